import { readU16 } from '../capture/record.js';
import { findSignal, readDisDatagram } from '../dis/signal.js';
import { FlowTable } from '../net/flow-table.js';
import type { IpPacket } from '../net/ip.js';
import { SimpleFlow } from '../simple/flow.js';
import { looksLikeSimple, readSimpleDatagram } from '../simple/framing.js';
import { hasSync } from '../simple/packet.js';
import { MILLISECOND } from '../text/quantity.js';
import { anomalyAt, type Emit, type Stamp } from './events.js';

const UDP_HEADER_BYTES = 8;
/** A mirror port's second copy follows the first at once. */
const COPY_SPAN = 10 * MILLISECOND;
const COPIES_REMEMBERED = 8;

interface Flow {
  id: number;
  simple: SimpleFlow;
  recent: RecentDatagrams;
}

/** Finds SIMPLE and DIS in UDP datagrams, on any port. Only flows that carry them are remembered. */
export class UdpReader {
  private evictedOne = false;
  private readonly flows = new FlowTable<Flow>(() => (this.evictedOne = true));

  constructor(
    private readonly emit: Emit,
    private readonly newFlowId: (ip: IpPacket) => number,
  ) {}

  /** Returns whether the datagram was ours. */
  read(ip: IpPacket, stamp: Stamp): boolean {
    const { bytes } = ip;
    const start = ip.start + UDP_HEADER_BYTES;
    if (start > ip.end) return false;
    const claimedEnd = ip.start + readU16(bytes, ip.start + 4, false);
    const wireEnd = claimedEnd >= start ? Math.min(claimedEnd, ip.end + ip.missing) : ip.end + ip.missing;
    const end = Math.min(wireEnd, ip.end);
    const wasCut = end < wireEnd;

    let flow = this.flows.find(ip);
    const isSimple =
      (flow !== undefined && hasSync(bytes, start) && start + 2 <= end) ||
      looksLikeSimple(bytes, start, end, wireEnd - start);
    const isDis = !isSimple && findSignal(bytes, start, end) >= 0;
    if (!isSimple && !isDis) {
      const tooShortToTell = wasCut && end - start < 24;
      if (tooShortToTell) flow?.simple.report('capture.cut-packet', 'the snap length cut a datagram short', stamp);
      return tooShortToTell && flow !== undefined;
    }

    flow ??= this.addFlow(ip, stamp);
    if (flow.recent.isCopy(ip.id, bytes, start, end, stamp)) {
      this.emit(anomalyAt(stamp, { name: 'capture.duplicate', detail: 'the frame was captured twice, and read once' }));
    } else if (isSimple) {
      readSimpleDatagram(flow.simple, bytes, start, end, wasCut, stamp);
    } else {
      readDisDatagram(flow.id, bytes, start, end, wasCut, stamp, this.emit);
    }
    return true;
  }

  private addFlow(ip: IpPacket, stamp: Stamp): Flow {
    const id = this.newFlowId(ip);
    const flow = this.flows.add(ip, { id, simple: new SimpleFlow(id, this.emit), recent: new RecentDatagrams() });
    if (this.evictedOne) {
      this.emit(anomalyAt(stamp, { name: 'limit.flows', detail: 'too many UDP flows; the oldest were forgotten' }));
      this.evictedOne = false;
    }
    return flow;
  }
}

/** Tells the same IP packet captured twice from a sender's real repeat, which has another IP id or comes later. */
class RecentDatagrams {
  private readonly entries = Array.from({ length: COPIES_REMEMBERED }, () => {
    return { id: -1, time: -Infinity, site: '', bytes: undefined as Buffer | undefined, start: 0, end: 0 };
  });
  private newest = 0;

  isCopy(id: number, bytes: Buffer, start: number, end: number, { time, sites }: Stamp): boolean {
    const site = sites.length > 0 ? sites[0] : '';
    for (let age = 0; age < COPIES_REMEMBERED; age++) {
      const entry = this.entries[(this.newest + COPIES_REMEMBERED - age) % COPIES_REMEMBERED];
      if (Math.abs(time - entry.time) > COPY_SPAN) {
        // Letting go keeps a quiet flow from pinning the large buffers that packets point into.
        entry.bytes = undefined;
        break;
      }
      if (entry.id === id && entry.site === site && entry.bytes && entry.end - entry.start === end - start) {
        let index = 0;
        while (start + index < end && bytes[start + index] === entry.bytes[entry.start + index]) index += 1;
        if (start + index === end) return true;
      }
    }
    this.newest = (this.newest + 1) % COPIES_REMEMBERED;
    const entry = this.entries[this.newest];
    entry.id = id;
    entry.time = time;
    entry.site = site;
    entry.bytes = bytes;
    entry.start = start;
    entry.end = end;
    return false;
  }
}
