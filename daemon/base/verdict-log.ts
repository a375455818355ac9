import type { Outcome, Verdict } from '../../detectors/verdict/verdict.js';
import { EXIT } from './exit-status.js';

/** Gathers verdicts; a revised one replaces its earlier self. */
export class VerdictLog {
  private readonly byId = new Map<number, Verdict>();

  add(verdict: Verdict): void {
    this.byId.set(verdict.id, verdict);
  }

  /** In time order. */
  get verdicts(): Verdict[] {
    return [...this.byId.values()].sort((a, b) => a.time - b.time || a.id - b.id);
  }
}

export function countOutcomes(verdicts: readonly Verdict[]): Record<Outcome, number> {
  const counts = { pass: 0, fail: 0, inconclusive: 0 };
  for (const { verdict } of verdicts) counts[verdict] += 1;
  return counts;
}

/** An empty capture is never green, and nor is a test whose SUT died or restarted. */
export function exitStatus(verdicts: readonly Verdict[]): number {
  const { pass, fail } = countOutcomes(verdicts);
  if (fail > 0) return EXIT.failed;
  const hasDied = verdicts.some(
    ({ source, reason }) => reason === 'silent' && (source === 'drive' || source === 'audit'),
  );
  return pass > 0 && !hasDied ? EXIT.passed : EXIT.undecided;
}
