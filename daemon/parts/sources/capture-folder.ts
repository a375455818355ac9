import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { InputError, messageOf, rethrowUnless } from '../../../decoders/common/input-error.js';
import { warn } from '../../base/terminal.js';
import { onFile } from '../../base/text-file.js';
import { type Batches, readCaptureFile } from './capture-file.js';
import { mergeByTime } from './merge.js';

/**
 * Reads a folder of capture files, such as a ring buffer leaves, in the order of their times and not of their names.
 * A file is open only while its time has come.
 */
export async function* readCaptureFolder(folder: string, files: ReadonlyMap<string, Batches>): Batches {
  const sources: Batches[] = [];
  const refusals: string[] = [];
  for (const [file, batches] of files) {
    try {
      sources.push(beginningAt(await firstTimeOf(file), batches));
    } catch (error) {
      rethrowUnless(error, InputError);
      refusals.push(messageOf(error));
    }
  }
  if (sources.length === 0)
    throw new InputError(`${folder}: this folder is not a run folder, and holds no capture file`);
  for (const refusal of refusals) warn(`passed over ${refusal}`);
  yield* mergeByTime(sources, { renumber: true });
}

export function filesIn(folder: string): string[] {
  const names = onFile(folder, () => readdirSync(folder)).filter((name) => !name.startsWith('.'));
  return names
    .sort()
    .map((name) => join(folder, name))
    .filter((path) => statSync(path, { throwIfNoEntry: false })?.isFile());
}

async function firstTimeOf(file: string): Promise<number> {
  for await (const batch of readCaptureFile(file)) if (batch.length > 0) return batch[0].time;
  return 0;
}

async function* beginningAt(time: number, batches: Batches): Batches {
  yield [{ kind: 'mark', time }];
  yield* batches;
}
