import { anomalyAt, type Emit } from '../events/events.js';
import type { Stamp } from '../events/stamp.js';
import type { StreamReader } from '../net/tcp-stream.js';
import { readDisDatagram, searchSignal, signalBytes } from './signal.js';

const NOTHING = Buffer.alloc(0);
/** A Signal PDU is recognised by this many of its first bytes. */
const RECOGNISED_BY = 24;

/** Finds Link 16 Signal PDUs in a TCP stream, from any starting point, and passes over all else. */
export class DisStreamReader implements StreamReader {
  isRecognised = false;
  private rest: Buffer = NOTHING;

  constructor(
    private readonly flow: number,
    private readonly emit: Emit,
  ) {}

  data(segment: Buffer, start: number, stop: number, stamp: Stamp): void {
    const fresh = segment.subarray(start, stop);
    const bytes = this.rest.length > 0 ? Buffer.concat([this.rest, fresh]) : fresh;
    let from = 0;
    let at = searchSignal(bytes, from, bytes.length);
    for (; at >= 0; at = searchSignal(bytes, from, bytes.length)) {
      const end = at + signalBytes(bytes, at, bytes.length);
      if (end > bytes.length) break;
      this.isRecognised = true;
      readDisDatagram(this.flow, bytes, at, end, false, stamp, this.emit);
      from = end;
    }
    this.rest = Buffer.from(bytes.subarray(at >= 0 ? at : Math.max(from, bytes.length - RECOGNISED_BY)));
  }

  gap(missingBytes: number, since: number, stamp: Stamp): void {
    const detail = missingBytes > 0 ? `${missingBytes} bytes of the TCP stream are missing` : 'the TCP stream jumps';
    if (this.isRecognised)
      this.emit(anomalyAt(stamp, { name: 'tcp.gap', detail, lookBack: Math.max(0, stamp.time - since) }));
    this.rest = NOTHING;
  }

  end(stamp: Stamp): void {
    const detail = `the TCP stream ends ${this.rest.length} bytes into a PDU`;
    if (this.isRecognised && searchSignal(this.rest, 0, this.rest.length) === 0)
      this.emit(anomalyAt(stamp, { name: 'capture.cut-packet', detail }));
    this.rest = NOTHING;
  }
}
