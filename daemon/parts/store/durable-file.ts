import { closeSync, fdatasyncSync, fsyncSync, ftruncateSync, openSync, renameSync, rmSync, writeSync } from 'node:fs';
import { dirname } from 'node:path';

/** Adds to a file that has `length` bytes, and returns once they are on the disk. If that fails, the file is as it was. */
export function appendDurably(path: string, bytes: Buffer, length: number): void {
  const file = openSync(path, 'a');
  try {
    for (let done = 0; done < bytes.length;) done += writeSync(file, bytes, done);
    fdatasyncSync(file);
  } catch (error) {
    ftruncateSync(file, length);
    throw error;
  } finally {
    closeSync(file);
  }
  if (length === 0) syncFolder(dirname(path));
}

/** Whatever happens meanwhile, the file is either as it was or whole. */
export function replaceDurably(path: string, pieces: Iterable<Buffer>): void {
  const draft = `${path}.new`;
  rmSync(draft, { force: true });
  let length = 0;
  for (const bytes of pieces) {
    appendDurably(draft, bytes, length);
    length += bytes.length;
  }
  renameSync(draft, path);
  syncFolder(dirname(path));
}

function syncFolder(path: string): void {
  if (process.platform === 'win32') return;
  const folder = openSync(path, 'r');
  try {
    fsyncSync(folder);
  } finally {
    closeSync(folder);
  }
}
