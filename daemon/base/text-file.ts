import { readFileSync, statSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { decodeText } from '../../decoders/common/encoding.js';
import { at, errorCode, InputError, messageOf } from '../../decoders/common/input-error.js';
import { warnOnce } from './terminal.js';

const MAX_TEXT_FILE_BYTES = 16 << 20;

let codePage: string | undefined;

const CAUSES: Record<string, string> = {
  ENOENT: 'no such file or folder',
  EACCES: 'permission denied',
  EPERM: 'not permitted',
  EISDIR: 'this is a folder, not a file',
  ENOTDIR: 'part of the path is not a folder',
  EEXIST: 'a file is in the way',
  ENOSPC: 'the disk is full',
  EROFS: 'the file system is read-only',
};

/** A system error on `path`, in the user's terms. */
export function fileError(path: string, error: unknown): InputError {
  return new InputError(`${path}: ${CAUSES[errorCode(error) ?? ''] ?? messageOf(error)}`);
}

/** Runs a file operation, and turns its failure into an error that names `path`. */
export function onFile<T>(path: string, operation: () => T): T {
  try {
    return operation();
  } catch (error) {
    throw error instanceof InputError ? error : fileError(path, error);
  }
}

export interface TextFile {
  /** Its name in messages. */
  file: string;
  text: string;
}

export function readSmallFile(path: string): Buffer {
  return onFile(path, () => {
    if (statSync(path).size > MAX_TEXT_FILE_BYTES) throw new InputError(`${path}: larger than 16 MiB`);
    return readFileSync(path);
  });
}

/** Every text file that users write comes in through here, in whatever encoding they saved it. */
export function readTextFile(path: string): string {
  const bytes = readSmallFile(path);
  return at(path, () => decodeText(bytes, { codePage, onGuess: (guess) => warnOnce(`${path} ${guess}`) }));
}

/** Names the code page of all text files that are not Unicode. */
export function useCodePage(name: string | undefined): void {
  codePage = name;
}

/** The path of a file that ships with the package. */
export function shippedPath(relative: string): string {
  const root = import.meta.url.replace(/(dist\/)?(daemon\/base|cli)\/[^/]+$/, '');
  return fileURLToPath(new URL(relative, root));
}

export function ownPackage(): { version: string; description: string } {
  return JSON.parse(readFileSync(shippedPath('package.json'), 'utf8')) as ReturnType<typeof ownPackage>;
}
