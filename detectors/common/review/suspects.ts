import { formatUnit } from '../../../decoders/wire/jseries/numbers.js';
import type { Finding, Suspect } from '../verdict/verdict.js';

/** The loss of any of about this many messages makes a sound episode look like a fault: a report, a J7.2 or a J7.0. */
const MESSAGES_AT_RISK = 2;
/** A sound unit would have so many excused episodes by no more than this chance. */
const SIGNIFICANCE = 1e-5;
const LEAST_EPISODES = 4;

interface Count {
  unit: number;
  test: string;
  reason: string;
  occasions: number;
  excused: number;
}

/** Finds the units whose would-be fails are excused by loss far more often than their loss explains. */
export class Suspects {
  private readonly byUnit = new Map<number, Count[]>();

  constructor(private readonly lossShare: (unit: number) => number) {}

  /** An occasion on which the unit could have failed for this reason. */
  countOccasion(unit: number, test: string, reason: string): void {
    const count = this.find(unit, test, reason);
    if (count) count.occasions += 1;
    else this.byUnit.set(unit, [...(this.byUnit.get(unit) ?? []), { unit, test, reason, occasions: 1, excused: 0 }]);
  }

  /** A fail that a loss has excused. Only the kinds whose occasions are counted can be weighed. */
  countExcused({ unit, test, reason, source }: Finding): void {
    const count = source === 'detector' || source === 'requirement' ? this.find(unit, test, reason) : undefined;
    if (count) count.excused += 1;
  }

  list(isJudged: (unit: number) => boolean): Suspect[] {
    const suspects = [...this.byUnit.values()].flat().flatMap(({ unit, test, reason, occasions, excused }) => {
      if (excused < LEAST_EPISODES || !isJudged(unit)) return [];
      const chance = 1 - (1 - this.lossShare(unit)) ** MESSAGES_AT_RISK;
      const trials = Math.max(occasions, excused);
      const expected = trials * chance;
      // However long the run, an error in the estimate of loss must not be enough.
      if (excused < 2 * expected || binomialTail(excused, trials, chance) > SIGNIFICANCE) return [];
      return { unit: formatUnit(unit), test, reason, episodes: excused, expected: Math.round(expected * 10) / 10 };
    });
    return suspects.sort((a, b) => a.unit.localeCompare(b.unit) || a.reason.localeCompare(b.reason));
  }

  private find(unit: number, test: string, reason: string | null): Count | undefined {
    return this.byUnit.get(unit)?.find((count) => count.reason === reason && count.test === test);
  }
}

/** The chance of at least `hits` in so many trials, for `hits` above the mean. */
function binomialTail(hits: number, trials: number, chance: number): number {
  let logTerm = hits * Math.log(chance) + (trials - hits) * Math.log1p(-chance);
  for (let index = 0; index < hits; index++) logTerm += Math.log((trials - index) / (index + 1));
  // Each further term is at most this share of the one before.
  const ratio = ((trials - hits) / (hits + 1)) * (chance / (1 - chance));
  return Math.exp(logTerm) / (1 - ratio);
}
