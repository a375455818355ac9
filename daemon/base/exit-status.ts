import type { Outcome } from '../../detectors/common/verdict/verdict.js';

export const EXIT = { passed: 0, failed: 1, couldNotRun: 2, undecided: 3 } as const;

export const EXIT_OF_RESULT: Record<Outcome, number> = {
  pass: EXIT.passed,
  fail: EXIT.failed,
  inconclusive: EXIT.undecided,
};
