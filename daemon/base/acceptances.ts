import type { AcceptanceView } from '../../dashboards/views/views.js';
import { formatTime } from '../../decoders/common/time.js';
import type { Verdict } from '../../detectors/common/verdict/verdict.js';
import { plural } from './terminal.js';

/** A known fail. What is left out matches anything. */
export type Acceptance = Omit<AcceptanceView, 'state' | 'fails'>;

/** The fails that are known, and what has become of each entry. */
export class Acceptances {
  /** By entry, the source and id of each fail that it describes. */
  private readonly matched: Map<Acceptance, Set<string>>;

  constructor(
    entries: readonly Acceptance[],
    private readonly clock: () => number,
  ) {
    this.matched = new Map(entries.map((entry) => [entry, new Set<string>()]));
  }

  get standing(): AcceptanceView[] {
    return [...this.matched].map(([entry, { size: fails }]) => {
      const state = this.hasExpired(entry) ? 'expired' : fails > 0 ? 'used' : 'unused';
      return { ...entry, state, fails };
    });
  }

  get warnings(): string[] {
    return this.standing.flatMap(({ place, state, until, why, fails }) => {
      const counted = fails > 0 ? `, so it does not accept ${plural(fails, 'fail')}` : '';
      if (state === 'expired') return `${place}: "${why}" expired after ${until}${counted}`;
      return state === 'unused' ? `${place}: "${why}" matches nothing; if that fail is fixed, remove the entry` : [];
    });
  }

  apply(verdict: Verdict): Verdict {
    if (verdict.verdict !== 'fail' && !verdict.revised) return verdict;
    const id = `${verdict.source} ${verdict.id}`;
    let accepted: string | undefined;
    for (const [entry, ids] of this.matched) {
      ids.delete(id);
      if (verdict.verdict !== 'fail' || !describes(entry, verdict)) continue;
      ids.add(id);
      if (!this.hasExpired(entry)) accepted ??= entry.why;
    }
    return accepted === undefined ? verdict : { ...verdict, accepted };
  }

  private hasExpired({ until }: Acceptance): boolean {
    return until !== undefined && formatTime(this.clock()).slice(0, until.length) > until;
  }
}

function describes(entry: Acceptance, verdict: Verdict): boolean {
  return (['test', 'unit', 'reason'] as const).every(
    (key) => entry[key] === undefined || entry[key].toLowerCase() === verdict[key]?.toLowerCase(),
  );
}
