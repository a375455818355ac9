import { MILLISECOND } from '../../common/quantity.js';
import { readU16 } from '../capture/record.js';
import type { DatagramReader } from '../events/carrier.js';
import { anomalyAt, type Emit } from '../events/events.js';
import type { Stamp } from '../events/stamp.js';
import { FlowTable } from '../net/flow-table.js';
import type { IpPacket } from '../net/ip.js';
import { CARRIERS, findCarrier } from './carriers.js';

const UDP_HEADER_BYTES = 8;
/** A mirror port's second copy follows the first at once. */
const COPY_SPAN = 10 * MILLISECOND;
const COPIES_REMEMBERED = 8;

interface Flow {
  /** One for each carrier. */
  readers: DatagramReader[];
  recent: RecentDatagrams;
}

/** Finds the carriers in UDP datagrams, on any port. Only flows that carry them are remembered. */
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
    const carrier = findCarrier(bytes, start, end, wireEnd - start, flow !== undefined);
    if (carrier < 0) {
      const tooShortToTell = wasCut && end - start < 24;
      if (tooShortToTell) for (const reader of flow?.readers ?? []) reader.missed?.(stamp);
      return tooShortToTell && flow !== undefined;
    }

    flow ??= this.addFlow(ip, stamp);
    if (flow.recent.isCopy(ip.id, bytes, start, end, stamp)) {
      this.emit(anomalyAt(stamp, { name: 'capture.duplicate', detail: 'the frame was captured twice, and read once' }));
    } else {
      flow.readers[carrier].read(bytes, start, end, wasCut, stamp);
    }
    return true;
  }

  private addFlow(ip: IpPacket, stamp: Stamp): Flow {
    const id = this.newFlowId(ip);
    const readers = CARRIERS.map((carrier) => carrier.readerFor(id, this.emit));
    const flow = this.flows.add(ip, { readers, recent: new RecentDatagrams() });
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
