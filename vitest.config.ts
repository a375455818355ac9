import { defineConfig } from 'vitest/config';
import { BaseSequencer, type TestSpecification } from 'vitest/node';

const SLOW = /\/(package|recovery|console|nats[\w-]*|drive|capture|hla|cases|bundle|release)\.test/;

/** A slow file that started late would leave the other workers idle at the end. */
class SlowestFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]): Promise<TestSpecification[]> {
    const sorted = await super.sort(files);
    return sorted.toSorted((a, b) => Number(SLOW.test(b.moduleId)) - Number(SLOW.test(a.moduleId)));
  }
}

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    setupFiles: ['test/support/setup.ts'],
    testTimeout: 120_000,
    hookTimeout: 120_000,
    // Most of the time goes to waiting for other processes, so four files at once suit even two cores.
    maxWorkers: 4,
    sequence: { sequencer: SlowestFirst },
    expect: { requireAssertions: true, poll: { timeout: 60_000, interval: 50 } },
  },
});
