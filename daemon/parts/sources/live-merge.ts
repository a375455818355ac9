import type { CaptureRecord } from '../../../decoders/wire/capture/record.js';
import { Fifo } from '../../base/fifo.js';

/** One source's records, waiting their turn. Each record is also a promise that none earlier will follow. */
export class Feed {
  /** The time up to which this source has delivered everything. */
  watermark = -Infinity;
  /** Whether the others wait for this source. */
  holdsBack = true;
  /** How many of its records have been taken. */
  taken = 0;
  private readonly queue = new Fifo<CaptureRecord>();

  constructor(readonly name: string) {}

  get length(): number {
    return this.queue.length;
  }

  get nextTime(): number {
    return this.queue.first?.time ?? Infinity;
  }

  add(records: readonly CaptureRecord[]): void {
    for (const record of records) {
      this.queue.push(record);
      if (record.time > this.watermark) this.watermark = record.time;
    }
  }

  take(): CaptureRecord {
    this.taken += 1;
    return this.queue.shift();
  }
}

interface MergeOutput {
  record(record: CaptureRecord, feed: Feed | undefined): void;
  /** A record from before the time that has been reached. Without this, it goes to `record` as it is. */
  late?(record: CaptureRecord, feed: Feed): void;
  /** Called before time moves on to `time`. */
  advancing?(time: number): void;
}

/** Merges live sources into time order. Time moves only as far as every source has spoken for. */
export class LiveMerge {
  readonly feeds: Feed[] = [];

  constructor(
    private readonly output: MergeOutput,
    /** The time that has been reached. */
    public time = -Infinity,
  ) {}

  open(name: string): Feed {
    const feed = new Feed(name);
    this.feeds.push(feed);
    return feed;
  }

  release(): void {
    const holding = this.feeds.filter(({ holdsBack }) => holdsBack).map(({ watermark }) => watermark);
    const limit = holding.length > 0 ? Math.min(...holding) : Math.max(...this.feeds.map(({ watermark }) => watermark));
    if (limit > this.time) this.output.advancing?.(limit);
    let tickTime = -Infinity;
    for (;;) {
      let first: Feed | undefined;
      let second = Infinity;
      for (const feed of this.feeds) {
        const firstTime = first?.nextTime ?? Infinity;
        second = Math.min(second, Math.max(firstTime, feed.nextTime));
        if (feed.nextTime < firstTime) first = feed;
      }
      const until = Math.min(second, Math.max(limit, this.time));
      if (!first || first.nextTime > until) break;
      while (first.length > 0 && first.nextTime <= until) {
        const record = first.take();
        const isTick = record.kind === 'mark' && !record.fault;
        if (record.time < this.time && this.output.late) {
          if (!isTick) this.output.late(record, first);
          continue;
        }
        this.time = Math.max(this.time, record.time);
        tickTime = isTick ? record.time : -Infinity;
        if (!isTick) this.output.record(record, first);
      }
    }
    if (tickTime > -Infinity) this.output.record({ kind: 'mark', time: tickTime }, undefined);
  }
}
