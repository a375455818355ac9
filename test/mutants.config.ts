import { defineConfig } from 'vitest/config';
import usual from '../vitest.config.js';

// The tests that judge in their own process, and quickly. A mutant does not reach a command that a test starts.
const include = [
  'common/standing',
  'watch/requirements/{meaning,earned,everyday,files,contract,shipped}',
  'common/review/{review,loss,dictionary}',
  'watch/rules/missed',
].map((name) => `test/detectors/${name}.test.ts`);

export default defineConfig({ test: { ...usual.test, include, isolate: false, env: { FUZZ: '0.1' } } });
