import { closeSync, existsSync, openSync, readSync, statSync, truncateSync } from 'node:fs';
import { basename, join } from 'node:path';
import { unlessRefused } from '../../../decoders/common/input-error.js';
import { CaptureParser } from '../../../decoders/wire/capture/parser.js';
import type { CaptureRecord } from '../../../decoders/wire/capture/record.js';
import { onFile } from '../../base/text-file.js';
import { replaceDurably } from './durable-file.js';
import { firstFrameOf, laneOf, MAIN_LANE, segmentsOf } from './run-folder.js';
import type { Segment } from './segments.js';

// Packets are written before the rows that describe them, so a kill can leave a file with a tail that the database does
// not know of. The packets stay where they are, and the database catches up.

const READ_BYTES = 256 << 10;

/** Every packet file, as far as the database knows it, with the main lane's first. */
export function surveySegments(folder: string, committed: Segment[], lastFrame: number): Segment[] {
  const known = new Map(committed.map((segment) => [segment.name, segment]));
  const found = [...segmentsOf(folder).values()].flat().map((path): Segment => {
    const name = basename(path);
    // Retention forgets a file and then deletes it. If a kill came between the two, it will get to this one again.
    const wasRetired = firstFrameOf(name) <= lastFrame;
    return known.get(name) ?? { name, bytes: wasRetired ? statSync(path).size : 0, lastTime: 0, lastFrame: 0 };
  });
  const isLate = ({ name }: Segment): number => Number(laneOf(name) !== MAIN_LANE);
  return found.sort((a, b) => isLate(a) - isLate(b));
}

export function hasTail(folder: string, { name, bytes }: Segment): boolean {
  return statSync(join(folder, name)).size > bytes;
}

/** The whole records of a tail, some at a time. `segment.bytes` grows past each batch before it is given. */
export function* readTail(folder: string, segment: Segment): Generator<CaptureRecord[]> {
  const path = join(folder, segment.name);
  const parser = new CaptureParser({ storedFrames: true });
  // The interfaces are described at its start.
  for (const chunk of chunksOf(path, 0, segment.bytes)) unlessRefused(() => parser.push(chunk));
  let offset = segment.bytes;
  for (const chunk of chunksOf(path, offset)) {
    const records = unlessRefused(() => parser.push(chunk));
    if (!records) return;
    segment.bytes = Math.max(segment.bytes, (offset += chunk.length) - parser.unreadBytes);
    yield records;
  }
}

/** Moves a tail to a file of its own, which nothing reads. */
export function setTailAside(folder: string, { name, bytes }: Segment): void {
  const path = join(folder, name);
  let copy = 1;
  while (existsSync(`${path}.tail-${copy}`)) copy += 1;
  onFile(path, () => {
    replaceDurably(`${path}.tail-${copy}`, chunksOf(path, bytes));
    truncateSync(path, bytes);
  });
}

function* chunksOf(path: string, from: number, to = Infinity): Generator<Buffer> {
  const file = onFile(path, () => openSync(path, 'r'));
  try {
    for (let offset = from; offset < to;) {
      const chunk = Buffer.allocUnsafe(Math.min(READ_BYTES, to - offset));
      const length = onFile(path, () => readSync(file, chunk, 0, chunk.length, offset));
      if (length === 0) return;
      offset += length;
      yield chunk.subarray(0, length);
    }
  } finally {
    closeSync(file);
  }
}
