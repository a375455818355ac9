import { join } from 'node:path';
import fc from 'fast-check';
import { afterAll } from 'vitest';
import { removeScratch } from './environment.js';

afterAll(removeScratch);

// FUZZ=100 makes the property and mutation tests a hundred times as long; SEED picks other cases.
fc.configureGlobal({ seed: Number(process.env.SEED ?? 5602), numRuns: 100 * Number(process.env.FUZZ ?? 1) });

// Where it is set, Node reads that file at every start. Only npm needs it, and package.test.ts gives it back.
process.env.CA_CERTS_FOR_NPM ??= process.env.NODE_EXTRA_CA_CERTS ?? '';
delete process.env.NODE_EXTRA_CA_CERTS;

if (process.env.CODE_CACHE && !process.env.NODE_OPTIONS?.includes('code-cache')) {
  const preload = JSON.stringify(join(import.meta.dirname, 'code-cache.cjs'));
  process.env.NODE_OPTIONS = `${process.env.NODE_OPTIONS ?? ''} --require ${preload}`;
}
