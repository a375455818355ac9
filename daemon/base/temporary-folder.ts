import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { stemOf } from '../../decoders/common/file-name.js';

const folders: string[] = [];

/** A run folder that goes when the process does, named after `input`. */
export function temporaryFolder(input: string): string {
  const folder = mkdtempSync(join(tmpdir(), 'jverdict-'));
  if (folders.push(folder) === 1)
    process.on('exit', () => folders.forEach((path) => rmSync(path, { recursive: true, force: true })));
  return join(folder, stemOf(resolve(input === '-' ? 'stdin' : input)));
}
