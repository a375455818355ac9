import { join } from 'node:path';
import { PcapngWriter } from '../../../decoders/wire/capture/pcapng-writer.js';
import type { CaptureRecord } from '../../../decoders/wire/capture/record.js';
import { onFile } from '../../base/text-file.js';
import { appendDurably } from './durable-file.js';
import { segmentName } from './run-folder.js';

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
      // On the disk before the rows that name these packets are committed.
      onFile(path, () => appendDurably(path, bytes, segment.bytes));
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
