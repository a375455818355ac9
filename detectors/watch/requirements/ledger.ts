import { Series, type Trial } from '../../common/verdict/premise.js';
import type { Outcome } from '../../common/verdict/verdict.js';
import type { Key } from './groups.js';

const MAX_SERIES = 100_000;
const FRAMES_KEPT = 6;

/** How often a requirement was checked of one unit. */
export interface Check {
  id: string;
  unit: string;
  checked: number;
  violated: number;
  /** Excused, or still open when the input ended. */
  undecided: number;
  /** Not checked, for want of a value. Absent in the run folders of earlier releases. */
  skipped?: number;
}

/** One for each requirement and unit. */
export function sumChecks(added: readonly Check[], subtracted: readonly Check[] = []): Check[] {
  const sums = new Map<string, Required<Check>>();
  const count = ({ id, unit, ...counts }: Check, sign: number): void => {
    const sum = sums.get(`${unit} ${id}`) ?? { id, unit, checked: 0, violated: 0, undecided: 0, skipped: 0 };
    for (const key of ['checked', 'violated', 'undecided', 'skipped'] as const) sum[key] += sign * (counts[key] ?? 0);
    sums.set(`${unit} ${id}`, sum);
  };
  for (const check of added) count(check, 1);
  for (const check of subtracted) count(check, -1);
  return [...sums.values()];
}

export interface Counts extends Required<Omit<Check, 'id' | 'unit'>> {
  /** The violations that have gone to the review, whatever it makes of them. */
  alleged: number;
  /** Those that it has yet to rule on. */
  waiting: number;
  /** Why the latest of them that is undecided is so. */
  doubt: string | undefined;
  /** Of the first few that stand. */
  frames: number[];
}

/** The counts of one requirement in one exercise. */
export class Ledger {
  readonly units = new Map<number, Counts>();
  /** The same. Each check looks its unit up, for which an array is quicker. */
  private readonly byUnit: (Counts | undefined)[] = [];
  /** By unit and `per` value, the violations since it last complied. */
  private readonly series = new Map<number, Map<Key, Series>>();

  of(unit: number): Counts {
    return (this.byUnit[unit] ??= this.begin(unit));
  }

  noteCompliance(unit: number, per: Key): void {
    if (this.series.size > 0) this.series.get(unit)?.delete(per);
  }

  /** Returns what the violation's allegation must carry, to be counted as the review rules on it. */
  noteViolation(unit: number, per: Key): Required<Pick<Trial, 'series' | 'onSettled'>> {
    const byPer = this.series.get(unit) ?? new Map<Key, Series>();
    if (byPer.size >= MAX_SERIES) byPer.clear();
    const series = byPer.get(per) ?? new Series();
    this.series.set(unit, byPer.set(per, series));
    const counts = this.of(unit);
    const count = (outcome: Outcome | undefined, change: number): void => {
      if (outcome) counts[outcome === 'fail' ? 'violated' : 'undecided'] += change;
    };
    counts.alleged += 1;
    counts.waiting += 1;
    return {
      series,
      onSettled(finding, before) {
        if (!before) counts.waiting -= 1;
        if (finding?.verdict === 'inconclusive') counts.doubt = finding.reason ?? undefined;
        else if (finding && counts.frames.length < FRAMES_KEPT) counts.frames.push(...finding.frames);
        count(before, -1);
        count(finding?.verdict, 1);
      },
    };
  }

  private begin(unit: number): Counts {
    const counts = {
      checked: 0,
      violated: 0,
      undecided: 0,
      skipped: 0,
      alleged: 0,
      waiting: 0,
      doubt: undefined,
      frames: [],
    };
    this.units.set(unit, counts);
    return counts;
  }
}
