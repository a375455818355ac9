import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { stemOf } from '../../decoders/common/file-name.js';

/** A run folder that goes when the process does, named after `input`. */
export function temporaryFolder(input: string): string {
  const folder = mkdtempSync(join(tmpdir(), 'jverdict-'));
  process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
  return join(folder, stemOf(resolve(input === '-' ? 'stdin' : input)));
}
