import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    setupFiles: ['test/support/setup.ts'],
    testTimeout: 120_000,
    hookTimeout: 120_000,
    // Most of the time goes to waiting for other processes, so four files at once suit even two cores.
    maxWorkers: 4,
    expect: { requireAssertions: true, poll: { timeout: 60_000, interval: 50 } },
  },
});
