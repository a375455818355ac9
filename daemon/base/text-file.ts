import { isUtf8 } from 'node:buffer';
import { readFileSync, statSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { decodeText } from '../../decoders/common/encoding.js';
import { at, errorCode, InputError, messageOf } from '../../decoders/common/input-error.js';
import { warn } from './terminal.js';

const MAX_TEXT_FILE_BYTES = 16 << 20;

const guessed = new Set<string>();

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

/** Every text file that users write comes in through here, in whatever encoding they saved it. */
export function readTextFile(path: string): string {
  const bytes = onFile(path, () => {
    if (statSync(path).size > MAX_TEXT_FILE_BYTES) throw new InputError(`${path}: larger than 16 MiB`);
    return readFileSync(path);
  });
  const text = at(path, () => decodeText(bytes));
  // Nothing in such a file says which code page it is in.
  const isGuessed = !isUtf8(bytes) && !bytes.includes(0) && !/^<\?xml[^>]*encoding=/.test(text);
  if (isGuessed && guessed.size < guessed.add(path).size)
    warn(`${path} is not UTF-8, and is read as Windows-1252; if its letters come out wrong, save it as UTF-8`);
  return text;
}

/** The path of a file that ships with the package. */
export function shippedPath(relative: string): string {
  const root = import.meta.url.replace(/(dist\/)?(daemon\/base|cli)\/[^/]+$/, '');
  return fileURLToPath(new URL(relative, root));
}
