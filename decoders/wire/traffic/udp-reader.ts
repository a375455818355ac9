import { type Packet, readU16 } from '../capture/record.js';
import { DIS } from '../dis/carrier.js';
import { readEntities } from '../dis/entity.js';
import type { DatagramReader, WireOptions } from '../events/carrier.js';
import type { EntityState } from '../events/entity-state.js';
import { anomalyAt, type Emit, namingSender } from '../events/events.js';
import type { Stamp } from '../events/stamp.js';
import { FlowTable } from '../net/flow-table.js';
import type { IpPacket } from '../net/ip.js';
import { CARRIERS, findCarrier } from './carriers.js';
import type { Copies } from './copies.js';
import { Route } from './route.js';

const UDP_HEADER_BYTES = 8;

class Flow extends Route {
  /** One for each carrier. */
  readers: DatagramReader[] = [];
}

/** Finds the carriers in UDP datagrams, on any port. Only flows that carry them are remembered. */
export class UdpReader {
  /** Ground truth is read only if this is set. */
  onEntity: ((state: EntityState) => void) | undefined;
  private evictedOne = false;
  private readonly flows = new FlowTable<Flow>((flow) => {
    this.copies.close(flow);
    return (this.evictedOne = true);
  });

  constructor(
    private readonly emit: Emit,
    private readonly newFlowId: (ip: IpPacket) => number,
    private readonly copies: Copies,
    private readonly options: WireOptions,
  ) {}

  /** Returns whether the datagram was ours. */
  read(ip: IpPacket, stamp: Packet): boolean {
    const { bytes } = ip;
    const start = ip.start + UDP_HEADER_BYTES;
    if (start > ip.end) return false;
    const claimedEnd = ip.start + readU16(bytes, ip.start + 4, false);
    const wireEnd = claimedEnd >= start ? Math.min(claimedEnd, ip.end + ip.missing) : ip.end + ip.missing;
    const end = Math.min(wireEnd, ip.end);
    const wasCut = end < wireEnd;

    let flow = this.flows.find(ip);
    const carrier = findCarrier(bytes, start, end, wireEnd - start, flow !== undefined);
    if (this.onEntity && (carrier < 0 || CARRIERS[carrier] === DIS))
      readEntities(bytes, start, end, stamp, this.onEntity);
    if (carrier < 0) {
      const tooShortToTell = wasCut && end - start < 24;
      if (tooShortToTell) for (const reader of flow?.readers ?? []) reader.missed?.(stamp);
      return tooShortToTell && flow !== undefined;
    }

    flow ??= this.addFlow(ip, stamp);
    const original = this.copies.originalOf(ip, start, end, flow, stamp, this.emit);
    // Whichever side of a NAT a later packet is caught on, it continues the same sequence.
    if (original instanceof Flow) flow.readers = original.readers;
    else flow.readers[carrier].read(bytes, start, end, wasCut, stamp);
    return true;
  }

  private addFlow(ip: IpPacket, stamp: Stamp): Flow {
    const id = this.newFlowId(ip);
    const flow = this.flows.add(ip, new Flow(id, ip));
    this.copies.open(flow);
    const emit = namingSender(flow.source, this.emit);
    flow.readers = CARRIERS.map((carrier) => carrier.readerFor(id, emit, this.options));
    if (this.evictedOne) {
      this.emit(anomalyAt(stamp, { name: 'limit.flows', detail: 'too many UDP flows; the oldest were forgotten' }));
      this.evictedOne = false;
    }
    return flow;
  }
}
