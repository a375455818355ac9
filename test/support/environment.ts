import { spawnSync } from 'node:child_process';
import { existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const SHARED = join(ROOT, '../shared');

process.env.PATH += ':/usr/sbin:/sbin';

export function which(tool) {
  return spawnSync('sh', ['-c', 'command -v "$0"', tool], { encoding: 'utf8' }).stdout.trim();
}

/** For `skipIf`. Under CI a missing tool is a failure. */
export function lacks(...tools) {
  const missing = tools.filter((tool) => !which(tool));
  if (missing.length > 0 && process.env.CI) throw new Error(`CI needs ${missing.join(', ')}`);
  if (missing.length > 0) console.warn(`skipping tests that need ${missing.join(', ')}`);
  return missing.length > 0;
}

/** The data in ../shared is not part of the project, so a checkout may well be without it. */
export function lacksShared() {
  if (!existsSync(SHARED)) console.warn('skipping tests that need ../shared');
  return !existsSync(SHARED);
}

let scratch;

/** setup.ts calls this after each test file. */
export function removeScratch() {
  if (scratch) rmSync(scratch, { recursive: true, force: true, maxRetries: 5 });
  scratch = undefined;
}

/** A path that nothing has yet, in a folder of its own. */
export function scratchPath(name = 'scratch') {
  scratch ??= mkdtempSync(join(tmpdir(), 'jverdict-test-'));
  return join(mkdtempSync(join(scratch, 'case-')), name);
}

export function scratchFile(name, content, beside?) {
  const path = beside ? join(dirname(beside), name) : scratchPath(name);
  writeFileSync(path, content);
  return path;
}
