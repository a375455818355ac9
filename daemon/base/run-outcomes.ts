import type { Changes } from '../../dashboards/views/changes.js';
import type { Suspect, Verdict } from '../../detectors/verdict/verdict.js';

type Stated = Pick<Verdict, 'unit' | 'test' | 'verdict' | 'reason' | 'detail' | 'source'>;

interface Fails {
  first: Stated;
  count: number;
  /** The ways in which they were found. */
  ways: Set<string>;
}

/** What a run has shown of each unit in each test, for comparing it with another. */
export class RunOutcomes {
  private readonly fails = new Map<string, Fails>();
  private readonly decided = new Set<string>();
  private readonly suspected: Set<string>;

  constructor(verdicts: Iterable<Stated>, suspects: readonly Pick<Suspect, 'unit' | 'test' | 'reason'>[]) {
    this.suspected = new Set(suspects.map(keyOf));
    for (const verdict of verdicts) {
      if (verdict.verdict !== 'inconclusive') this.decided.add(wayOf(verdict));
      // What a wrong dictionary leaves open may well be the same fail.
      if (verdict.reason === 'dictionary') this.suspected.add(wayOf(verdict));
      if (verdict.verdict !== 'fail') continue;
      const fails = this.fails.get(keyOf(verdict)) ?? { first: verdict, count: 0, ways: new Set<string>() };
      this.fails.set(keyOf(verdict), fails);
      fails.count += 1;
      fails.ways.add(wayOf(verdict));
    }
  }

  get hasDecided(): boolean {
    return this.decided.size > 0;
  }

  changesSince(old: RunOutcomes): Changes {
    const changes: Changes = { new: [], fixed: [], unchanged: [], untested: [] };
    const all = [...new Map([...old.fails, ...this.fails])].sort(([a], [b]) => (a < b ? -1 : 1));
    for (const [key, { first, ways }] of all) {
      const [before, now] = [old, this].map(({ fails }) => fails.get(key)?.count ?? 0);
      const wasTested =
        !this.suspected.has(key) && [...ways].every((way) => this.decided.has(way) && !this.suspected.has(way));
      const kind = before === 0 ? 'new' : now > 0 ? 'unchanged' : wasTested ? 'fixed' : 'untested';
      const { unit, test, reason, detail } = first;
      changes[kind].push({ unit, test, reason: reason ?? '', old: before, new: now, detail });
    }
    return changes;
  }
}

function keyOf({ unit, test, reason }: Pick<Stated, 'unit' | 'test' | 'reason'>): string {
  return JSON.stringify([unit, test, reason]);
}

/** A passive detector's pass says nothing of the driven test that has its name. An audit of that test does. */
function wayOf({ unit, test, source }: Stated): string {
  return [unit, source === 'audit' ? 'drive' : source, test].join(' ');
}
