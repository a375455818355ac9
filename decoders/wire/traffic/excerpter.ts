import { SECOND } from '../../common/quantity.js';
import { type CaptureRecord, type Mark, type Packet, readU32 } from '../capture/record.js';
import { HIDES_MESSAGES } from '../events/anomalies.js';
import type { WireOptions } from '../events/carrier.js';
import type { EntityState } from '../events/entity-state.js';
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

/** A frame's part of a datagram or a stream. Only that of a stream has a position and a length. */
interface Piece {
  whole: string;
  position: number;
  bytes: number;
}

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

  /** Keeps the frames of some ground truth too. */
  keepEntities(isWanted: (state: EntityState) => boolean): void {
    this.decoder.readEntities((state) => isWanted(state) && this.keepFrameOf(state));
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

  private keepFrameOf(event: JMessage | NodeStatus | EntityState): void {
    const entry = this.waiting.get(event.frame);
    if (!entry) return;
    entry.isKept = true;
    const isInPlace = event.kind === 'message' && event.bytes === entry.packet.bytes;
    if (!isInPlace) this.keepEarlierPieces(entry.packet);
  }

  /** The other fragments of its datagram, or the segments before it in its stream. Those may have been captured later. */
  private keepEarlierPieces(last: Packet): void {
    const own = this.pieceIn(last);
    for (let step = 2, found = 0; own && step <= 2 * FRAMES_SEARCHED && found < LONGEST_PACKET_BYTES; step++) {
      const entry = this.waiting.get(last.frame + (step >> 1) * (step % 2 ? 1 : -1));
      const other = entry && this.pieceIn(entry.packet);
      if (!entry || other?.whole !== own.whole) continue;
      const distance = (own.position - other.position) | 0;
      if (other.bytes > 0 && (distance <= 0 || distance - other.bytes >= LONGEST_PACKET_BYTES)) continue;
      entry.isKept = true;
      found += other.bytes;
    }
  }

  /** Undefined for a whole datagram. */
  private pieceIn({ linkType, bytes, start, end }: Packet): Piece | undefined {
    const { ip } = this;
    let at = findIpHeader(linkType, bytes, start, end);
    for (let depth = 0; at >= 0 && depth <= MAX_TUNNEL_DEPTH && ip.read(bytes, at, end); depth++) {
      const hosts = bytes.toString('hex', ip.addressAt, ip.addressAt + ip.addressBytes);
      if (ip.isFragment) return { whole: `${hosts} datagram ${ip.id}`, position: 0, bytes: 0 };
      if (ip.protocol === PROTOCOL.tcp) {
        const length = ip.end - ip.start - (bytes[ip.start + 12] >> 4) * 4;
        const whole = `${hosts} stream ${bytes.toString('hex', ip.start, ip.start + 4)}`;
        return length > 0 ? { whole, position: readU32(bytes, ip.start + 4, false), bytes: length } : undefined;
      }
      at = findInnerIp(ip);
    }
    return undefined;
  }
}

function markOf({ time, name, detail, lookBack, units, continues, count }: Anomaly): Mark {
  return { kind: 'mark', time, fault: { name, detail, lookBack, units, continues, count } };
}
