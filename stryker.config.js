// Mutation tests of the code that decides verdicts and exit statuses: npm run mutants
export default {
  testRunner: 'vitest',
  vitest: { configFile: 'test/mutants.config.ts', related: false },
  mutate: [
    'detectors/watch/requirements/*.ts',
    'detectors/common/review/{review,rulings,excuses}.ts',
    'detectors/common/loss/*.ts',
    'detectors/common/verdict/premise.ts',
    'detectors/common/verdict/standing.ts',
    'daemon/base/run-outcomes.ts',
    'daemon/parts/output/strict.ts',
  ],
  ignorePatterns: ['dist', 'docs', 'dashboards/console'],
  // The sandbox is not type-checked.
  disableTypeChecks: false,
  reporters: ['clear-text', 'progress-append-only', 'html', 'json'],
  clearTextReporter: { reportMutants: false, reportTests: false },
  incremental: true,
  // Each of these needs every test to be loaded anew.
  ignoreStatic: true,
  concurrency: 2,
  // A worker's memory grows with each mutant.
  maxTestRunnerReuse: 60,
  thresholds: { break: 80 },
};
