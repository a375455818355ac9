export const EXIT = { passed: 0, failed: 1, couldNotRun: 2, undecided: 3 } as const;
