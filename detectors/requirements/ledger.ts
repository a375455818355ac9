import { type Allegation, WITHHELD } from '../doubt/premise.js';
import type { Outcome } from '../verdict/verdict.js';
import type { Key } from './groups.js';

const MAX_RUNS = 100_000;

/** How often a requirement was checked of one unit. */
export interface Check {
  id: string;
  unit: string;
  checked: number;
  violated: number;
  /** Excused, or still open when the input ended. */
  undecided: number;
}

type Counts = Omit<Check, 'id' | 'unit'>;

/** The counts of one requirement in one exercise. It also lets a run of violations give one verdict. */
export class Ledger {
  readonly units = new Map<number, Counts>();
  /** By unit and `per` value, the worst verdict that the present run has been given. */
  private readonly runs = new Map<number, Map<Key, { given?: Outcome }>>();

  /** By unit, the violations that have gone to the review, and those that it has settled. */
  private readonly reviews = new Map<number, { alleged: number; settled: number }>();

  isAwaitingReview(unit: number): boolean {
    return this.reviews.get(unit)?.alleged !== this.reviews.get(unit)?.settled;
  }

  hasVerdict(unit: number): boolean {
    return this.reviews.has(unit);
  }

  of(unit: number): Counts {
    let counts = this.units.get(unit);
    if (!counts) this.units.set(unit, (counts = { checked: 0, violated: 0, undecided: 0 }));
    return counts;
  }

  noteCompliance(unit: number, per: Key): void {
    if (this.runs.size > 0) this.runs.get(unit)?.delete(per);
  }

  /** Counts a violation once the review has settled it, and withholds a verdict that would only repeat its run's. */
  settlement(unit: number, per: Key): Allegation['onSettled'] {
    const runs = this.runs.get(unit) ?? new Map<Key, { given?: Outcome }>();
    if (runs.size >= MAX_RUNS) runs.clear();
    const run = runs.get(per) ?? {};
    this.runs.set(unit, runs.set(per, run));
    const review = this.reviews.get(unit) ?? { alleged: 0, settled: 0 };
    this.reviews.set(unit, review);
    review.alleged += 1;
    return (finding) => {
      review.settled += 1;
      if (!finding) return;
      this.of(unit)[finding.verdict === 'fail' ? 'violated' : 'undecided'] += 1;
      if (run.given === 'fail' || run.given === finding.verdict) return WITHHELD;
      run.given = finding.verdict;
    };
  }
}
