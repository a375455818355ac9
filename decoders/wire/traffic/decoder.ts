import { MILLISECOND } from '../../common/quantity.js';
import type { CaptureRecord, Packet } from '../capture/record.js';
import type { AnomalyName, Fault } from '../events/anomalies.js';
import type { WireOptions } from '../events/carrier.js';
import type { EntityState } from '../events/entity-state.js';
import { anomalyAt, type Emit, type TrafficEvent } from '../events/events.js';
import { NO_SITES } from '../events/stamp.js';
import { FragmentTable, type Unfinished } from '../net/fragments.js';
import { IpPacket, PROTOCOL } from '../net/ip.js';
import { findIpHeader, OTHER_ETHER_TYPE, UNKNOWN_LINK } from '../net/link-layer.js';
import { findInnerIp, MAX_TUNNEL_DEPTH } from '../net/tunnels.js';
import { CaptureClock } from './capture-clock.js';
import { CARRIERS, findCarrier } from './carriers.js';
import { Copies } from './copies.js';
import { OtherTraffic } from './other-traffic.js';
import { TcpReader } from './tcp-reader.js';
import { UdpReader } from './udp-reader.js';

const HOUSEKEEPING_PERIOD = 100 * MILLISECOND;
const MAX_EVENTS_BEHIND_HOLE = 200_000;
const MAX_HOST_PAIRS = 16384;
const ICMP = [1, 58];
/** What cutting packets out would cause. An excerpt has marks for those that its whole capture had. */
const SIGNS_OF_CUTTING = new Set<AnomalyName>([
  'simple.sequence-gap',
  'simple.counting',
  'simple.sync',
  'tcp.gap',
  'ip.fragment',
  'capture.cut-packet',
]);

/**
 * Turns captured packets into messages, statuses and anomalies, in time order. While a TCP stream waits for a hole
 * to be filled, all later events wait with it, so that nothing is judged ahead of a message that was captured.
 */
export class TrafficDecoder {
  /** Every packet record, ours or not. */
  packets = 0;
  /** Packets that held neither SIMPLE nor Link 16 in DIS. */
  foreignPackets = 0;
  /** Link types whose frames could not be looked into. */
  readonly unknownLinkTypes = new Set<number>();
  /** Counted only until the first message, unless `countsAllOtherTraffic`. */
  readonly otherTraffic = new OtherTraffic();
  countsAllOtherTraffic = false;
  /** Foreign packets with SIMPLE or DIS somewhere within, as in a wrapper that is not read. */
  readonly unopenedTraffic = new OtherTraffic();
  /** The source address of each of the first flows, by its id. */
  readonly sources: string[] = [];
  private isCountingOthers = true;
  private frame = 0;
  private flowCount = 0;
  private nextHousekeeping = -Infinity;
  private excerptUntil = -Infinity;
  private isHolding = false;
  private held: (TrafficEvent | EntityState)[] = [];
  private deliverEntity: ((state: EntityState) => void) | undefined;

  private readonly hostsOfUdpFlows = new Set<string>();
  private readonly ip = new IpPacket();
  private readonly clock = new CaptureClock();
  private readonly fragments = new FragmentTable((datagram, cause) => this.abandon(datagram, cause));
  private readonly udp: UdpReader;
  private readonly tcp: TcpReader;
  private readonly emit: Emit;

  constructor(
    private readonly deliver: Emit,
    private readonly options: WireOptions = {},
    copies = new Copies(),
  ) {
    const { dis_exercise: exercise } = options;
    this.emit = (event) => {
      if (event.kind === 'message') {
        if (exercise !== undefined && (event.exercise ?? exercise) !== exercise)
          return this.otherTraffic.count(`DIS exercise ${event.exercise}`);
        this.isCountingOthers = this.countsAllOtherTraffic;
      } else if (event.kind === 'anomaly' && event.time <= this.excerptUntil && SIGNS_OF_CUTTING.has(event.name))
        return;
      this.pass(event);
    };
    this.tcp = new TcpReader(this.emit, (ip) => this.addFlow(ip), copies, options);
    this.udp = new UdpReader(
      this.emit,
      (ip) => {
        const { header, addressAt, addressBytes } = ip;
        if (this.hostsOfUdpFlows.size < MAX_HOST_PAIRS) {
          this.hostsOfUdpFlows.add(header.toString('hex', addressAt, addressAt + addressBytes));
        }
        return this.addFlow(ip);
      },
      copies,
      options,
    );
  }

  /** Has DIS Entity States read too, and delivered in their place among the events. */
  readEntities(deliver: (state: EntityState) => void): void {
    const { dis_exercise: exercise } = this.options;
    this.deliverEntity = deliver;
    this.udp.onEntity = (state) => state.exercise === (exercise ?? state.exercise) && this.pass(state);
  }

  push(record: CaptureRecord): void {
    if (record.kind === 'packet') {
      this.packets += 1;
      this.frame = record.frame;
      this.advance(record.time, record.time >= this.nextHousekeeping);
      if (!this.readPacket(record)) this.foreignPackets += 1;
    } else {
      this.excerptUntil = Math.max(this.excerptUntil, record.fault?.excerpt?.until ?? -Infinity);
      // The fault comes first: it may excuse a deadline that the new time would otherwise fail.
      if (record.fault) this.report(record.time, record.fault);
      if (record.time > 0) this.advance(Math.max(record.time, this.clock.time), true);
    }
  }

  /** Reads a record that is known to be out of order, without taking it for a step of the clock. */
  pushLate(record: CaptureRecord): void {
    if (record.kind === 'mark') return record.fault && this.report(record.time, record.fault);
    this.packets += 1;
    if (!this.readPacket(record)) this.foreignPackets += 1;
  }

  end(): void {
    this.flush();
    this.tcp.close();
    if (Number.isFinite(this.clock.time)) this.tick(this.clock.time);
  }

  private addFlow(ip: IpPacket): number {
    if (++this.flowCount <= MAX_HOST_PAIRS) this.sources[this.flowCount] = ip.endpoint('source');
    return this.flowCount;
  }

  private readPacket(packet: Packet): boolean {
    const { ip } = this;
    const at = findIpHeader(packet.linkType, packet.bytes, packet.start, packet.end);
    if (at === UNKNOWN_LINK) this.unknownLinkTypes.add(packet.linkType);
    if (at < 0 || !ip.read(packet.bytes, at, packet.end)) {
      if (this.isCountingOthers) this.otherTraffic.countFrame(OTHER_ETHER_TYPE - at);
      if (holdsCarrier(packet)) this.unopenedTraffic.countFrame(OTHER_ETHER_TYPE - at);
      return false;
    }
    const isOurs = this.readIp(ip, packet);
    if (isOurs) return true;
    if (this.isCountingOthers) this.otherTraffic.countPacket(ip);
    // A fragment waits for its rest, and ICMP quotes the packet that it complains of.
    if (!ip.isFragment && !ICMP.includes(ip.protocol) && holdsCarrier(ip)) this.unopenedTraffic.countPacket(ip);
    return false;
  }

  private readIp(ip: IpPacket, packet: Packet): boolean {
    for (let depth = 0; ; depth++) {
      if (ip.isFragment && !this.fragments.add(ip, packet)) return false;
      const inner = depth < MAX_TUNNEL_DEPTH ? findInnerIp(ip) : -1;
      if (inner < 0) break;
      if (!ip.read(ip.bytes, inner, ip.end)) return false;
    }
    if (ip.protocol === PROTOCOL.udp) return this.udp.read(ip, packet);
    if (ip.protocol !== PROTOCOL.tcp) return false;
    const isOurs = this.tcp.read(ip, packet);
    if (isOurs) this.release();
    return isOurs;
  }

  private advance(time: number, isHousekeepingDue: boolean): void {
    const step = this.clock.advance(time);
    if (!step && !isHousekeepingDue) return;
    if (step) this.flush();
    this.nextHousekeeping = time + HOUSEKEEPING_PERIOD;
    this.fragments.expire(time);
    this.tcp.expire(this.held.length > MAX_EVENTS_BEHIND_HOLE ? Infinity : time);
    this.release();
    this.tick(time);
    if (step) this.report(time, step);
  }

  /** Gives up on everything that is still awaited. */
  private flush(): void {
    this.isHolding = true;
    this.fragments.expire(Infinity);
    this.tcp.expire(Infinity);
    this.release();
  }

  private release(): void {
    const until = this.tcp.waitingSince;
    this.isHolding = until < Infinity;
    if (this.held.length === 0 || (this.isHolding && this.held[0].time >= until)) return;
    const events = this.held.sort((a, b) => a.time - b.time);
    const firstKept = events.findIndex((event) => event.time >= until);
    this.held = firstKept < 0 ? [] : events.splice(firstKept);
    for (const event of events) this.hand(event);
  }

  private pass(event: TrafficEvent | EntityState): void {
    if (this.isHolding) this.held.push(event);
    else this.hand(event);
  }

  private hand(event: TrafficEvent | EntityState): void {
    if (event.kind === 'entity') this.deliverEntity?.(event);
    else this.deliver(event);
  }

  private tick(time: number): void {
    this.emit({ kind: 'clock', time, correction: this.clock.correction });
  }

  private report(time: number, fault: Fault): void {
    this.pass(anomalyAt({ time, nanos: 0, frame: this.frame, sites: NO_SITES }, fault));
  }

  /** A lost fragment of foreign traffic is no anomaly, and TCP shows its own gaps. */
  private abandon({ first, hosts, pieces, protocol }: Unfinished, cause: 'timeout' | 'limit'): void {
    const head = pieces.find((piece) => piece.offset === 0)?.bytes;
    const isOurs = head ? findCarrier(head, 8, head.length, 0, false) >= 0 : this.hostsOfUdpFlows.has(hosts);
    if (protocol !== PROTOCOL.udp || !isOurs) return;

    const name = cause === 'limit' ? 'limit.fragments' : 'ip.fragment';
    this.emit(anomalyAt(first, { name, detail: 'a fragmented datagram was never completed' }));
  }
}

function holdsCarrier({ bytes, start, end }: Pick<Packet, 'bytes' | 'start' | 'end'>): boolean {
  return CARRIERS.some((carrier) => carrier.isAmong(bytes, start, end));
}
