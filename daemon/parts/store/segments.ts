import {
  closeSync,
  fdatasyncSync,
  fsyncSync,
  ftruncateSync,
  openSync,
  readFileSync,
  rmSync,
  statSync,
  truncateSync,
  writeSync,
} from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { CaptureParser } from '../../../decoders/wire/capture/parser.js';
import { PcapngWriter } from '../../../decoders/wire/capture/pcapng-writer.js';
import { isPcapng } from '../../../decoders/wire/capture/pcapng.js';
import type { CaptureRecord } from '../../../decoders/wire/capture/record.js';
import { onFile } from '../../base/text-file.js';
import { firstFrameOf, segmentName, segmentsOf } from './run-folder.js';

/** A packet file, as far as it has been written. */
export interface Segment {
  name: string;
  bytes: number;
  lastTime: number;
  lastFrame: number;
}

/** Writes one lane of a run's packets as pcapng files, starting a new one at a size. */
export class SegmentWriter {
  /** What is yet to be written, oldest first. */
  private readonly unwritten: { segment: Segment; bytes: Buffer }[] = [];
  private current: { segment: Segment; writer: PcapngWriter; size: number } | undefined;

  constructor(
    private readonly folder: string,
    private readonly lane: string,
    private readonly rotateBytes: number,
    private readonly isTaken: (name: string) => boolean,
  ) {}

  get pendingBytes(): number {
    return this.unwritten.reduce((sum, { bytes }) => sum + bytes.length, this.current?.writer.pendingBytes ?? 0);
  }

  /** `lastFrame` is the number of the run's latest frame, this record included. */
  write(record: CaptureRecord, lastFrame: number): void {
    if (this.current && this.current.size + this.current.writer.pendingBytes >= this.rotateBytes) {
      this.gather();
      this.current = undefined;
    }
    this.current ??= this.begin(record.kind === 'packet' ? lastFrame : lastFrame + 1);
    this.current.writer.write(record);
    this.current.segment.lastTime = record.time;
    this.current.segment.lastFrame = lastFrame;
  }

  /** Tells `written` of each segment that has grown. A write that fails leaves its file as it was, to be tried again. */
  flush(written: (segment: Segment) => void): void {
    this.gather();
    for (let next = this.unwritten.at(0); next; next = this.unwritten.at(0)) {
      const { segment, bytes } = next;
      const path = join(this.folder, segment.name);
      onFile(path, () => append(path, bytes, segment.bytes));
      segment.bytes += bytes.length;
      this.unwritten.shift();
      written(segment);
    }
  }

  private begin(firstFrame: number): NonNullable<SegmentWriter['current']> {
    let name = segmentName(this.lane, firstFrame);
    // A segment may hold marks and no frame, and so leave its number to the next.
    for (let copy = 1; this.isTaken(name); copy++) name = segmentName(this.lane, firstFrame, copy);
    return { segment: { name, bytes: 0, lastTime: 0, lastFrame: 0 }, writer: new PcapngWriter(), size: 0 };
  }

  private gather(): void {
    const { current } = this;
    if (!current || current.writer.pendingBytes === 0) return;
    current.size += current.writer.pendingBytes;
    this.unwritten.push({ segment: current.segment, bytes: current.writer.take() });
  }
}

function append(path: string, bytes: Buffer, length: number): void {
  const file = openSync(path, 'a');
  try {
    for (let done = 0; done < bytes.length;) done += writeSync(file, bytes, done);
    // On the disk before the rows that name these packets are committed.
    fdatasyncSync(file);
  } catch (error) {
    ftruncateSync(file, length);
    throw error;
  } finally {
    closeSync(file);
  }
  if (length === 0 && process.platform !== 'win32') syncFolder(dirname(path));
}

function syncFolder(path: string): void {
  const folder = openSync(path, 'r');
  try {
    fsyncSync(folder);
  } finally {
    closeSync(folder);
  }
}

/**
 * Packets are written before the rows that describe them are committed. This cuts each file back to what the database
 * knows of, and returns the whole records that lay beyond, for the caller to take in again.
 */
export function recoverTails(
  folder: string,
  committed: ReadonlyMap<string, Segment>,
  lastFrame: number,
): CaptureRecord[] {
  return [...segmentsOf(folder).values()].flat().flatMap((path) => {
    const known = committed.get(basename(path))?.bytes ?? 0;
    if (known > 0 && statSync(path).size <= known) return [];
    // Retention forgets a segment and then deletes it; a crash may come between the two.
    const wasRetired = known === 0 && firstFrameOf(basename(path)) <= lastFrame;
    const bytes = wasRetired ? Buffer.alloc(0) : onFile(path, () => readFileSync(path));
    const parser = new CaptureParser({ storedFrames: true });
    if (known > 0) parser.push(bytes.subarray(0, known));
    const tail = bytes.length >= 4 && isPcapng(bytes) ? parser.push(bytes.subarray(known)) : [];
    onFile(path, () => (known > 0 ? truncateSync(path, known) : rmSync(path)));
    return tail;
  });
}
