import { readU32 } from '../capture/record.js';
import { DisStreamReader } from '../dis/stream.js';
import type { AnomalyName } from '../events/anomalies.js';
import type { WireOptions } from '../events/carrier.js';
import { anomalyAt, type Emit, namingSender } from '../events/events.js';
import type { Stamp } from '../events/stamp.js';
import { FlowTable } from '../net/flow-table.js';
import type { IpPacket } from '../net/ip.js';
import { type StreamReader, TcpStream } from '../net/tcp-stream.js';
import { SimpleFlow } from '../simple/flow.js';
import { SimpleStreamReader } from '../simple/framing.js';
import { SYNC } from '../simple/packet.js';
import type { Copies } from './copies.js';
import { Route } from './route.js';

const MAX_HELD_TCP_BYTES = 64 << 20;
const MIN_HEADER_BYTES = 20;
/** A Signal PDU's type and family. */
const DIS_MARK = Buffer.of(26, 4);
const SYN = 0x02;
const RST = 0x04;

interface Flow {
  route: Route;
  stream: TcpStream;
  reader: EitherReader;
  /** Whether the stream has shown sync bytes, and so is worth waiting for. */
  mayBeOurs: boolean;
}

/** Reassembles every TCP stream, since SIMPLE has no port of its own, and looks for SIMPLE and DIS in each. */
export class TcpReader {
  private stamp: Stamp | undefined;
  private heldBytes = 0;
  private readonly waiting = new Set<Flow>();
  private readonly flows = new FlowTable<Flow>((flow, mustGo) => this.evict(flow, mustGo));

  constructor(
    private readonly emit: Emit,
    private readonly newFlowId: (ip: IpPacket) => number,
    private readonly copies: Copies,
    private readonly options: WireOptions,
  ) {}

  /** The time of the oldest segment that may hold messages and waits behind a hole; Infinity when there is none. */
  get waitingSince(): number {
    if (this.waiting.size === 0) return Infinity;
    let oldest = Infinity;
    for (const flow of this.waiting) if (flow.mayBeOurs) oldest = Math.min(oldest, flow.stream.waitingSince);
    return oldest;
  }

  /** Returns whether the segment belongs to a stream of ours. */
  read(ip: IpPacket, stamp: Stamp): boolean {
    const { bytes, end } = ip;
    if (ip.start + MIN_HEADER_BYTES > end) return false;
    const start = Math.min(end, ip.start + Math.max(MIN_HEADER_BYTES, (bytes[ip.start + 12] >> 4) * 4));
    const flags = bytes[ip.start + 13];
    this.stamp = stamp;
    // Each site's view of a connection is reassembled apart, since a link's own record has sequence numbers of its own.
    const site = stamp.sites.at(0);
    const flow = this.flows.find(ip, site) ?? (start < end || flags & SYN ? this.addFlow(ip, site) : undefined);
    if (!flow || flags & RST) return flow?.mayBeOurs ?? false;

    flow.mayBeOurs ||=
      flow.reader.isRecognised || [SYNC, DIS_MARK].some((mark) => bytes.subarray(start, end).includes(mark));
    const sequence = readU32(bytes, ip.start + 4, false) | 0;
    this.change(flow, () => {
      if (flags & SYN) flow.stream.open(sequence);
      flow.stream.push({ sequence: flags & SYN ? (sequence + 1) | 0 : sequence, bytes, start, end, stamp });
    });
    if (ip.missing > 0) flow.reader.report('capture.cut-packet', 'the snap length cut a TCP segment short', stamp);
    if (this.heldBytes > MAX_HELD_TCP_BYTES) this.expire(Infinity);
    return flow.mayBeOurs;
  }

  expire(now: number): void {
    for (const flow of this.waiting) this.change(flow, () => flow.stream.expire(now));
  }

  close(): void {
    for (const flow of this.flows.flows()) this.change(flow, () => flow.stream.close());
  }

  private addFlow(ip: IpPacket, site: string | undefined): Flow {
    const route = new Route(this.newFlowId(ip), ip);
    const reader = new EitherReader(route.flow, namingSender(route.source, this.emit), this.options);
    this.copies.open(route);
    return this.flows.add(ip, { route, reader, stream: new TcpStream(reader), mayBeOurs: false }, site);
  }

  /** Keeps account of what `work` makes the flow hold or release. */
  private change(flow: Flow, work: () => void): void {
    const before = flow.stream.heldBytes;
    work();
    if (flow.stream.heldBytes === before) return;
    this.heldBytes += flow.stream.heldBytes - before;
    if (flow.stream.heldBytes > 0) this.waiting.add(flow);
    else this.waiting.delete(flow);
  }

  /** Foreign streams go first. */
  private evict(flow: Flow, mustGo: boolean): boolean {
    if (flow.reader.isRecognised && !mustGo) return false;
    this.change(flow, () => flow.stream.close());
    this.copies.close(flow.route);
    if (this.stamp) flow.reader.report('limit.flows', 'too many TCP streams; this one was forgotten', this.stamp);
    return true;
  }
}

/** Reads a stream as SIMPLE and as DIS, until one of them has been recognised. */
class EitherReader implements StreamReader {
  private readonly simple: SimpleStreamReader;
  private readonly dis: DisStreamReader;

  constructor(
    flow: number,
    private readonly emit: Emit,
    options: WireOptions,
  ) {
    this.simple = new SimpleStreamReader(new SimpleFlow(flow, emit, options));
    this.dis = new DisStreamReader(flow, emit);
  }

  get isRecognised(): boolean {
    return this.simple.flow.isRecognised || this.dis.isRecognised;
  }

  data(bytes: Buffer, start: number, end: number, stamp: Stamp): void {
    if (!this.dis.isRecognised) this.simple.data(bytes, start, end, stamp);
    if (!this.simple.flow.isRecognised) this.dis.data(bytes, start, end, stamp);
  }

  gap(missingBytes: number, since: number, stamp: Stamp): void {
    for (const reader of [this.simple, this.dis]) reader.gap(missingBytes, since, stamp);
  }

  end(stamp: Stamp): void {
    for (const reader of [this.simple, this.dis]) reader.end(stamp);
  }

  /** Trouble on a foreign stream is none of ours. */
  report(name: AnomalyName, detail: string, stamp: Stamp): void {
    if (this.simple.flow.isRecognised) this.simple.flow.report(name, detail, stamp);
    else if (this.dis.isRecognised) this.emit(anomalyAt(stamp, { name, detail }));
  }
}
