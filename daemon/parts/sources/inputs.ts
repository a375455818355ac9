import { statSync } from 'node:fs';
import { concatMap, defer, from, type Observable } from 'rxjs';
import { InputError } from '../../../decoders/common/input-error.js';
import type { CaptureRecord } from '../../../decoders/wire/capture/record.js';
import { onFile } from '../../base/text-file.js';
import { isRunFolder, segmentsOf } from '../store/run-folder.js';
import { type Batches, readCaptureFile } from './capture-file.js';
import { filesIn, readCaptureFolder } from './capture-folder.js';
import { mergeByTime } from './merge.js';

interface Inputs {
  batches: Batches;
  /** The size of all the files; NaN when a pipe is among them. */
  totalBytes: number;
}

/** Opens capture files, folders of them, `-` and run folders as one stream in time order. `onBytes` sees all that is read. */
export function openInputs(paths: readonly string[], onBytes?: (path: string, bytes: Buffer) => void): Inputs {
  const runFolders = runFoldersAmong(paths);
  let totalBytes = 0;
  const open = (path: string, storedFrames: boolean, input = path): Batches => {
    const stats = path === '-' ? undefined : onFile(path, () => statSync(path));
    totalBytes += stats?.isFile() ? stats.size : NaN;
    return readCaptureFile(path, { storedFrames, onBytes: onBytes && ((bytes) => onBytes(input, bytes)) });
  };
  const sources = paths.map((path) => {
    if (!isFolder(path)) return open(path, false);
    if (!runFolders.includes(path)) {
      const files = new Map(filesIn(path).map((file) => [file, open(file, false, path)]));
      return readCaptureFolder(path, files);
    }
    return readRunFolder(path, undefined, (file) => open(file, true, path));
  });
  const merged = mergeByTime(sources, { renumber: true });
  const isOne = paths.length === 1 && (runFolders.length > 0 || !isFolder(paths[0]));
  return { batches: isOne ? merged : withoutComparisons(merged), totalBytes };
}

/** A run folder's packets in time order, with their own frame numbers. `choose` picks among the files of each lane. */
export function readRunFolder(
  folder: string,
  choose = (files: string[]): string[] => files,
  open = (file: string): Batches => readCaptureFile(file, { storedFrames: true }),
): Batches {
  const lanes = [...segmentsOf(folder).values()].map((files) => inTurn(choose(files).map((file) => open(file))));
  return mergeByTime(lanes, { renumber: false });
}

/** Among other inputs, a verdict that an excerpt does not list may be theirs, and must not be kept back unseen. */
async function* withoutComparisons(batches: Batches): Batches {
  for await (const batch of batches) {
    for (const record of batch) if (record.kind === 'mark' && record.fault?.excerpt) record.fault.excerpt.compared = [];
    yield batch;
  }
}

/** Refuses inputs that are not there. */
export function runFoldersAmong(paths: readonly string[]): string[] {
  if (paths.filter((path) => path === '-').length > 1) throw new InputError('stdin can be read only once');
  return paths.filter(isFolder).filter(isRunFolder);
}

function isFolder(path: string): boolean {
  return path !== '-' && onFile(path, () => statSync(path)).isDirectory();
}

async function* inTurn(sources: Batches[]): Batches {
  for (const source of sources) yield* source;
}

/**
 * The records of capture files or run folders, merged by time.
 *
 * @example readCaptures(['north.pcap', 'south.pcapng.gz']).pipe(decodeTraffic())
 */
export function readCaptures(paths: readonly string[]): Observable<CaptureRecord> {
  return defer(() => from(openInputs(paths).batches)).pipe(concatMap((batch) => batch));
}
