import { readdirSync, statSync } from 'node:fs';
import { basename, dirname, isAbsolute, join, relative, resolve } from 'node:path';
import { stemOf } from '../../decoders/common/file-name.js';
import { InputError, unknownName } from '../../decoders/common/input-error.js';
import type { Files } from '../../detectors/drive/file/place.js';
import { readTableFile } from './table-file.js';
import { warnOnce } from './terminal.js';
import { readTextFile, shippedPath, type TextFile } from './text-file.js';

const FOLDERS = {
  test: 'detectors/watch/rules',
  flow: 'detectors/watch/flows/shipped',
  'set of requirements': 'detectors/watch/requirements/shipped',
  'rule set': 'detectors/drive/rule-sets/shipped',
};
type Kind = keyof typeof FOLDERS;

/** The paths of the shipped files of one kind, by name. */
export function shipped(kind: Kind): Map<string, string> {
  const folder = shippedPath(FOLDERS[kind]);
  const files = readdirSync(folder, { recursive: true, encoding: 'utf8' }).filter((file) =>
    /\.(yaml|flow)$/.test(file),
  );
  files.sort((a, b) => (basename(a) < basename(b) ? -1 : 1));
  return new Map(files.map((file) => [stemOf(file), join(folder, file)]));
}

function read(file: string): TextFile {
  return { file, text: readTextFile(file) };
}

export function beside(name: string, from: string | undefined): string {
  if (from === undefined || isAbsolute(name)) return name;
  const path = resolve(dirname(from), name);
  return isAbsolute(from) ? path : relative('.', path);
}

/** The user's own file if there is one, else the shipped one of that name. */
export function readNamed(kind: Kind, name: string, from?: string): TextFile {
  const path = beside(name, from);
  const siblings =
    from !== undefined && kind === 'test' ? ['.yaml', '.yml', '.xml'].map((extension) => path + extension) : [];
  const own = [path, ...siblings].find(
    (file) => statSync(file, { throwIfNoEntry: false })?.isDirectory() === false && (file !== from || file === path),
  );
  const file = own ?? shipped(kind).get(name.toLowerCase());
  if (file === undefined && !/[./]/.test(name)) throw unknownName(kind, name, shipped(kind).keys());
  return read(file ?? path);
}

export const localFiles: Files = {
  readTest: (name, from) => readNamed('test', name, from),
  readTable: (name, from, columns) => readTableFile(beside(name, from), columns),
  warn: warnOnce,
};

/** For a test that came from a browser: it reaches the shipped tests, and no other file on this machine. */
export const shippedFilesOnly: Files = {
  readTest(name) {
    const file = shipped('test').get(name.toLowerCase());
    if (file === undefined) throw unknownName('shipped test', name, shipped('test').keys());
    return read(file);
  },
  readTable() {
    throw new InputError('an uploaded test cannot read files; give it to --drive or jverdict drive instead');
  },
};
