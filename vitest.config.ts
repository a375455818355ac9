import { dirname, join, relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import { defineConfig, type Plugin } from 'vitest/config';
import { BaseSequencer, type TestSpecification } from 'vitest/node';

const ROOT = dirname(fileURLToPath(import.meta.url));
const SLOW = /\/(package|recovery|console|nats[\w-]*|drive|capture|hla|cases|bundle|release)\.test/;

/** A slow file that started late would leave the other workers idle at the end. */
class SlowestFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]): Promise<TestSpecification[]> {
    const sorted = await super.sort(files);
    return sorted.toSorted((a, b) => Number(SLOW.test(b.moduleId)) - Number(SLOW.test(a.moduleId)));
  }
}

/**
 * Gives the tests the modules in dist/, which Node loads itself. Vitest would turn each use of an import in the sources
 * into a call of a getter, and that slows judging. Only test/run asks for this, since it has just built them.
 */
const fromBuild: Plugin = {
  name: 'from-build',
  enforce: 'pre',
  resolveId(source, importer) {
    if (!importer || !source.startsWith('.')) return undefined;
    const path = relative(ROOT, join(dirname(importer), source));
    return /^(daemon|dashboards|decoders|detectors)\//.test(path) ? join(ROOT, 'dist', path) : undefined;
  },
};

export default defineConfig({
  plugins: process.env.FROM_BUILD ? [fromBuild] : [],
  test: {
    include: ['test/**/*.test.ts'],
    setupFiles: ['test/support/setup.ts'],
    server: { deps: { external: [/\/dist\/(daemon|dashboards|decoders|detectors)\//] } },
    testTimeout: 120_000,
    hookTimeout: 120_000,
    // Most of the time goes to waiting for other processes, so four files at once suit even two cores.
    maxWorkers: 4,
    // A worker goes on to the next file with the code that it has loaded and optimised.
    isolate: false,
    unstubEnvs: true,
    restoreMocks: true,
    sequence: { sequencer: SlowestFirst },
    expect: { requireAssertions: true, poll: { timeout: 60_000, interval: 50 } },
  },
});
