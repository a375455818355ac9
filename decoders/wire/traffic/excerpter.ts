import { SECOND } from '../../common/quantity.js';
import type { CaptureRecord, Mark, Packet } from '../capture/record.js';
import { HIDES_MESSAGES } from '../events/anomalies.js';
import type { WireOptions } from '../events/carrier.js';
import type { Anomaly, NodeStatus } from '../events/events.js';
import type { JMessage } from '../events/message.js';
import { IpPacket, PROTOCOL } from '../net/ip.js';
import { findIpHeader } from '../net/link-layer.js';
import { MAX_TUNNEL_DEPTH, findInnerIp } from '../net/tunnels.js';
import { TrafficDecoder } from './decoder.js';

/** Longer than a message can wait behind a hole in a TCP stream. */
const WAIT = 15 * SECOND;
const MAX_WAITING = 400_000;
/** A message's earlier pieces are looked for among so many frames, and in a stream no further back than so many bytes. */
const FRAMES_SEARCHED = 5000;
const LONGEST_PACKET_BYTES = 600;

interface Entry {
  packet: Packet;
  isKept: boolean;
  /** The losses that came to light with it, or since the packet before. */
  marks: Mark[];
}

/**
 * Picks from a capture the frames that carry the wanted messages. Each real loss becomes a mark, since the gaps that
 * showed it cannot be told from those of the cutting.
 */
export class Excerpter {
  private readonly waiting = new Map<number, Entry>();
  private marks: Mark[] = [];
  private readonly decoder: TrafficDecoder;
  private readonly ip = new IpPacket();
  private nextRelease = -Infinity;

  constructor(
    options: WireOptions,
    isWanted: (event: JMessage | NodeStatus | Anomaly) => boolean,
    private readonly keep: (record: CaptureRecord) => void,
  ) {
    this.decoder = new TrafficDecoder((event) => {
      if (event.kind === 'anomaly') {
        if (HIDES_MESSAGES[event.name] && isWanted(event)) this.marks.push(markOf(event));
      } else if ((event.kind === 'message' || event.kind === 'status') && isWanted(event)) this.keepFrameOf(event);
    }, options);
  }

  push(record: CaptureRecord): void {
    if (record.kind === 'mark') return this.decoder.push(record);
    const entry: Entry = { packet: record, isKept: false, marks: [] };
    this.waiting.set(record.frame, entry);
    this.decoder.push(record);
    entry.marks = this.marks.splice(0);
    if (record.time < this.nextRelease && this.waiting.size < MAX_WAITING) return;
    this.nextRelease = record.time + WAIT;
    this.release(({ time }) => time < record.time - WAIT || this.waiting.size > MAX_WAITING / 2);
  }

  end(): void {
    this.decoder.end();
    this.release(() => true);
    this.marks.forEach((mark) => this.keep(mark));
  }

  private release(isDue: (packet: Packet) => boolean): void {
    for (const [frame, { packet, isKept, marks }] of this.waiting) {
      if (!isDue(packet)) return;
      this.waiting.delete(frame);
      marks.forEach((mark) => this.keep(mark));
      if (isKept) this.keep(packet);
    }
  }

  private keepFrameOf(event: JMessage | NodeStatus): void {
    const entry = this.waiting.get(event.frame);
    if (!entry) return;
    entry.isKept = true;
    const isInPlace = event.kind === 'message' && event.bytes === entry.packet.bytes;
    if (!isInPlace) this.keepEarlierPieces(entry.packet);
  }

  /** The other fragments of its datagram, or the segments before it in its stream. */
  private keepEarlierPieces(last: Packet): void {
    const whole = this.wholeOf(last);
    let bytes = 0;
    for (let back = 1; whole && back <= FRAMES_SEARCHED && bytes < LONGEST_PACKET_BYTES; back++) {
      const entry = this.waiting.get(last.frame - back);
      if (!entry || this.wholeOf(entry.packet) !== whole) continue;
      entry.isKept = true;
      if (!this.ip.isFragment) bytes += this.ip.end - this.ip.start;
    }
  }

  /** Names the datagram or the stream that a frame is a piece of. Undefined for a whole datagram. */
  private wholeOf({ linkType, bytes, start, end }: Packet): string | undefined {
    const { ip } = this;
    let at = findIpHeader(linkType, bytes, start, end);
    for (let depth = 0; at >= 0 && depth <= MAX_TUNNEL_DEPTH && ip.read(bytes, at, end); depth++) {
      const hosts = bytes.toString('hex', ip.addressAt, ip.addressAt + ip.addressBytes);
      if (ip.isFragment) return `${hosts} datagram ${ip.id}`;
      if (ip.protocol === PROTOCOL.tcp) return `${hosts} stream ${bytes.toString('hex', ip.start, ip.start + 4)}`;
      at = findInnerIp(ip);
    }
    return undefined;
  }
}

function markOf({ time, name, detail, lookBack, units, continues, count }: Anomaly): Mark {
  return { kind: 'mark', time, fault: { name, detail, lookBack, units, continues, count } };
}
