import { SECOND } from '../../common/quantity.js';
import { type Stamp, stampOf } from '../events/stamp.js';
import type { IpPacket } from './ip.js';

export const MAX_UNFINISHED_DATAGRAMS = 4096;
const MAX_PIECES = 1024;
const MAX_DATAGRAM_BYTES = 65535;
const TIMEOUT = 30 * SECOND;

export interface Unfinished {
  first: Stamp;
  /** The source and destination addresses, in hexadecimal. */
  hosts: string;
  protocol: number;
  pieces: { offset: number; bytes: Buffer }[];
  heldBytes: number;
  length: number | undefined;
}

/** Reassembles IP fragments. A datagram that never completes goes to `abandon`. */
export class FragmentTable {
  private readonly unfinished = new Map<string, Unfinished>();
  /** The pieces of recent datagrams, so that a mirror port's second copy of one does not look like a loss. */
  private readonly finished = new Map<string, Unfinished['pieces']>();

  constructor(private readonly abandon: (datagram: Unfinished, cause: 'timeout' | 'limit') => void) {}

  /** When this fragment completes its datagram, makes `ip` that datagram and returns true. */
  add(ip: IpPacket, stamp: Stamp): boolean {
    const hosts = ip.header.toString('hex', ip.addressAt, ip.addressAt + ip.addressBytes);
    const key = `${hosts}/${ip.protocol}/${ip.id}`;
    const piece: Unfinished['pieces'][number] = {
      offset: ip.fragmentOffset,
      bytes: Buffer.from(ip.bytes.subarray(ip.start, ip.end)),
    };
    const isCopy = (other: typeof piece): boolean => other.offset === piece.offset && other.bytes.equals(piece.bytes);
    let datagram = this.unfinished.get(key);
    if (datagram?.pieces.some(isCopy)) return false;
    if (!datagram) {
      if (this.finished.get(key)?.slice(-1).some(isCopy)) return false;
      if (this.unfinished.size >= MAX_UNFINISHED_DATAGRAMS) this.giveUp(this.unfinished.keys().next().value, 'limit');
      datagram = { first: stampOf(stamp), hosts, protocol: ip.protocol, pieces: [], heldBytes: 0, length: undefined };
      this.unfinished.set(key, datagram);
    }
    datagram.pieces.push(piece);
    datagram.heldBytes += piece.bytes.length;
    if (!ip.moreFragments) datagram.length = piece.offset + piece.bytes.length + ip.missing;
    const whole = assemble(datagram);
    if (!whole) {
      if (datagram.pieces.length > MAX_PIECES || datagram.heldBytes > MAX_DATAGRAM_BYTES) this.giveUp(key, 'limit');
      return false;
    }
    this.unfinished.delete(key);
    if (this.finished.size >= 64) this.finished.clear();
    this.finished.set(key, datagram.pieces);
    Object.assign(ip, {
      bytes: whole,
      start: 0,
      end: whole.length,
      missing: 0,
      fragmentOffset: 0,
      moreFragments: false,
    });
    return ip.skipExtensionHeaders();
  }

  expire(now: number): void {
    for (const [key, { first }] of this.unfinished) {
      if (first.time + TIMEOUT > now) break;
      this.giveUp(key, 'timeout');
    }
  }

  private giveUp(key: string | undefined, cause: 'timeout' | 'limit'): void {
    const datagram = this.unfinished.get(key ?? '');
    this.unfinished.delete(key ?? '');
    if (datagram) this.abandon(datagram, cause);
  }
}

function assemble({ pieces, length, heldBytes }: Unfinished): Buffer | undefined {
  if (length === undefined || heldBytes < length) return undefined;
  const whole = Buffer.alloc(length);
  let filled = 0;
  for (const { offset, bytes } of pieces.toSorted((a, b) => a.offset - b.offset)) {
    if (offset > filled || offset > length) return undefined;
    bytes.copy(whole, offset);
    filled = Math.max(filled, offset + bytes.length);
  }
  return filled >= length ? whole : undefined;
}
