import { SECOND } from '../../common/quantity.js';
import { type Stamp, stampOf } from '../events/stamp.js';

/** How long a hole may wait for its retransmission. */
const HOLE_TIMEOUT = 10 * SECOND;
/** How long a stream that was picked up in the middle waits for earlier segments that were overtaken. */
const SETTLING_TIME = 2 * SECOND;
/** A segment this far from the stream belongs to a new connection on the same ports. */
const MAX_DISTANCE = 1 << 26;
/** What one held segment costs beyond its bytes. */
const SEGMENT_OVERHEAD = 256;

export interface StreamReader {
  data(bytes: Buffer, start: number, end: number, stamp: Stamp): void;
  /** Bytes are missing between what came at `since` and what comes at `stamp`. */
  gap(missingBytes: number, since: number, stamp: Stamp): void;
  /** The connection has ended; any further data belongs to another. */
  end(stamp: Stamp): void;
}

interface Segment {
  sequence: number;
  bytes: Buffer;
  start: number;
  end: number;
  stamp: Stamp;
}

/** One direction of a TCP connection, put back in order. Sequence numbers are compared modulo 2^32. */
export class TcpStream {
  /** The memory that segments behind a hole take. */
  heldBytes = 0;
  /** When the oldest of them came; Infinity when there are none. */
  waitingSince = Infinity;
  private held: Segment[] = [];
  private next: number | undefined;
  private initialSequence: number | undefined;
  private latest: Stamp | undefined;

  constructor(private readonly reader: StreamReader) {}

  open(sequence: number): void {
    if (sequence === this.initialSequence) return;
    const overtaken =
      this.next === undefined && this.held.every((held) => (held.sequence - sequence) >>> 0 < MAX_DISTANCE);
    if (!overtaken) this.close();
    this.initialSequence = sequence;
    this.next = (sequence + 1) | 0;
    this.drain();
  }

  /** A segment with no bytes still shows how far the sender has come. */
  push(segment: Segment): void {
    const anchor = this.next ?? this.held.at(0)?.sequence ?? segment.sequence;
    if (Math.abs((segment.sequence - anchor) | 0) > MAX_DISTANCE) {
      const since = this.latest?.time ?? segment.stamp.time;
      this.close();
      this.reader.gap(0, since, segment.stamp);
    }
    if (this.next !== undefined && ((segment.sequence - this.next) | 0) <= 0) {
      this.deliver(segment);
      if (this.held.length > 0) this.drain();
    } else if (segment.end > segment.start || (this.next !== undefined && ((segment.sequence - this.next) | 0) > 1)) {
      // One beyond is no hole: a FIN takes a sequence number.
      this.hold(segment);
    }
  }

  /** Stops waiting for whatever has been missing too long. */
  expire(now: number): void {
    while (
      this.waitingSince + (this.next === undefined ? SETTLING_TIME : HOLE_TIMEOUT) <= now &&
      this.held.length > 0
    ) {
      const [first] = this.held;
      const missing = (first.sequence - (this.next ?? first.sequence)) | 0;
      if (missing > 0) this.reader.gap(missing, this.latest?.time ?? first.stamp.time, first.stamp);
      this.next = first.sequence;
      this.drain();
    }
  }

  close(): void {
    this.expire(Infinity);
    if (this.latest) this.reader.end(this.latest);
    this.next = this.latest = undefined;
  }

  private hold({ sequence, bytes, start, end, stamp }: Segment): void {
    const copy = Buffer.from(bytes.subarray(start, end));
    let index = this.held.length;
    while (index > 0 && ((this.held[index - 1].sequence - sequence) | 0) > 0) index -= 1;
    this.held.splice(index, 0, { sequence, bytes: copy, start: 0, end: copy.length, stamp: stampOf(stamp) });
    this.heldBytes += copy.length + SEGMENT_OVERHEAD;
    this.waitingSince = Math.min(this.waitingSince, stamp.time);
  }

  private drain(): void {
    let count = 0;
    while (count < this.held.length && ((this.held[count].sequence - (this.next ?? 0)) | 0) <= 0) {
      this.heldBytes -= this.held[count].end + SEGMENT_OVERHEAD;
      this.deliver(this.delayed(this.held[count++]));
    }
    if (count === 0) return;
    this.held = this.held.slice(count);
    this.waitingSince = this.held.reduce((oldest, { stamp }) => Math.min(oldest, stamp.time), Infinity);
  }

  private deliver({ sequence, bytes, start, end, stamp }: Segment): void {
    const fresh = start + (((this.next ?? sequence) - sequence) | 0);
    if (fresh >= end) return;
    this.next = (sequence + end - start) | 0;
    this.latest = stamp;
    this.reader.data(bytes, fresh, end, stamp);
  }

  /** Bytes that overtook a hole reach the receiver only when it is filled. */
  private delayed(segment: Segment): Segment {
    const wait = (this.latest?.time ?? -Infinity) - segment.stamp.time;
    if (!this.latest || wait < 0 || wait > HOLE_TIMEOUT) return segment;
    return { ...segment, stamp: { ...stampOf(this.latest), frame: segment.stamp.frame } };
  }
}
