import type { Stamp } from '../events/stamp.js';
import type { StreamReader } from '../net/tcp-stream.js';
import type { SimpleFlow } from './flow.js';
import { AT, checksumHolds, hasSync, lengthOf, lengthsAgree, MIN_PACKET_BYTES, SUBNODE, SYNC, TYPE } from './packet.js';

const NOTHING = Buffer.alloc(0);

/**
 * Whether a datagram is SIMPLE, though perhaps damaged. Two sync bytes alone are not enough: one in 65,536 foreign
 * datagrams starts with them.
 */
export function looksLikeSimple(bytes: Buffer, start: number, end: number, wireBytes: number): boolean {
  const fillsDatagram = end - start >= 4 && lengthOf(bytes, start) === wireBytes && wireBytes >= MIN_PACKET_BYTES;
  if (end - start < AT.body) return fillsDatagram && hasSync(bytes, start);
  const agrees = lengthsAgree(bytes, start);
  const [type, subnode] = [bytes[start + AT.type], bytes[start + AT.destinationSubnode]];
  const isAddressed =
    (type === TYPE.link16 && subnode === SUBNODE.link16) || (type === TYPE.status && subnode === SUBNODE.status);
  return hasSync(bytes, start) ? agrees || fillsDatagram || isAddressed : agrees && isAddressed;
}

export function holdsSimple(bytes: Buffer, start: number, end: number): boolean {
  for (let at = nextHeader(bytes, start, end, true); at < end; at = nextHeader(bytes, at + 1, end, true))
    if (at + lengthOf(bytes, at) <= end && isSound(bytes, at)) return true;
  return false;
}

/** Reads each packet of a datagram. `wasCut` says that the capture holds only its start. */
export function readSimpleDatagram(
  flow: SimpleFlow,
  bytes: Buffer,
  start: number,
  end: number,
  wasCut: boolean,
  stamp: Stamp,
): void {
  let at = start;
  let isAfterPacket = false;
  while (at < end) {
    const length = lengthOf(bytes, at);
    const isWhole = at + MIN_PACKET_BYTES <= end && at + length <= end;
    if (isWhole && isSound(bytes, at)) {
      flow.read(bytes, at, length, stamp);
      at += length;
      isAfterPacket = true;
    } else if (wasCut && !isWhole) {
      break;
    } else if (bytes.subarray(at, end).every((byte) => byte === 0)) {
      return; // Padding.
    } else if (isAfterPacket && !hasSync(bytes, at) && !looksLikeSimple(bytes, at, end, 0)) {
      return flow.noteTrailer(end - at, stamp);
    } else {
      isAfterPacket = false;
      rejectDamaged(flow, bytes, at, end, stamp);
      at = nextHeader(bytes, at + 1, end, true);
    }
  }
  if (wasCut) flow.reject('capture.cut-packet', 'the snap length cut a SIMPLE packet short', bytes, at, stamp);
}

/** Finds SIMPLE packets in a TCP stream, from any starting point. It is silent until it has seen a sound one. */
export class SimpleStreamReader implements StreamReader {
  private rest: Buffer = NOTHING;
  /** False at the start and after damage, until a header is found again. */
  private inStep = false;

  constructor(readonly flow: SimpleFlow) {}

  data(segment: Buffer, start: number, stop: number, stamp: Stamp): void {
    const joined = this.rest.length > 0;
    const bytes = joined ? Buffer.concat([this.rest, segment.subarray(start, stop)]) : segment;
    const end = joined ? bytes.length : stop;
    let at = joined ? 0 : start;
    for (;;) {
      if (!this.inStep) at = nextHeader(bytes, at, end, false);
      if (at + MIN_PACKET_BYTES > end) break;
      const length = lengthOf(bytes, at);
      const hasHeader = hasSync(bytes, at) && lengthsAgree(bytes, at);
      if (hasHeader && at + length > end) break;
      if (hasHeader && checksumHolds(bytes, at, length)) {
        this.flow.read(bytes, at, length, stamp);
        this.inStep = true;
        at += length;
      } else {
        const isOurs = this.flow.isRecognised || looksLikeSimple(bytes, at, end, 0);
        if (this.inStep || (isOurs && bytes[at + AT.destinationSubnode] === SUBNODE.link16)) {
          rejectDamaged(this.flow, bytes, at, Infinity, stamp);
        }
        this.inStep = false;
        at += 1;
      }
    }
    this.rest = at < end ? Buffer.from(bytes.subarray(at, end)) : NOTHING;
  }

  gap(missingBytes: number, since: number, stamp: Stamp): void {
    const what = missingBytes > 0 ? `${missingBytes} bytes of the TCP stream are missing` : 'the TCP stream jumps';
    if (this.flow.isRecognised) this.flow.report('tcp.gap', what, stamp, Math.max(0, stamp.time - since));
    this.reset();
  }

  end(stamp: Stamp): void {
    if (this.inStep && this.rest.length > 0) {
      this.flow.report('capture.cut-packet', `the TCP stream ends ${this.rest.length} bytes into a packet`, stamp);
    }
    this.reset();
  }

  private reset(): void {
    this.rest = NOTHING;
    this.inStep = false;
  }
}

function isSound(bytes: Buffer, at: number): boolean {
  return hasSync(bytes, at) && lengthsAgree(bytes, at) && checksumHolds(bytes, at, lengthOf(bytes, at));
}

/** The next place where a packet may start. Unless `isFinal`, a header that is not yet whole counts. */
function nextHeader(bytes: Buffer, from: number, end: number, isFinal: boolean): number {
  const searched = bytes.subarray(0, end);
  for (let at = searched.indexOf(SYNC, from); at >= 0; at = searched.indexOf(SYNC, at + 1)) {
    if (at + MIN_PACKET_BYTES > end) return isFinal ? end : at;
    if (lengthsAgree(bytes, at)) return at;
  }
  return !isFinal && end > from && bytes[end - 1] === SYNC[0] ? end - 1 : end;
}

function rejectDamaged(flow: SimpleFlow, bytes: Buffer, at: number, end: number, stamp: Stamp): void {
  const length = lengthOf(bytes, at);
  const size = bytes[at + AT.size];
  if (!hasSync(bytes, at)) {
    flow.reject('simple.sync', 'a packet does not start with the sync bytes 49 36', bytes, at, stamp);
  } else if (at + MIN_PACKET_BYTES > end || at + length > end) {
    flow.reject('simple.length', `only ${end - at} bytes are left, too few for the packet`, bytes, at, stamp);
  } else if (lengthsAgree(bytes, at)) {
    flow.reject('simple.checksum', 'the checksum does not match the packet', bytes, at, stamp);
  } else {
    const sizeIsWrong = at + length === end || (length >= MIN_PACKET_BYTES && checksumHolds(bytes, at, length));
    const detail = `the length field says ${length} bytes and the size field ${size * 2 + 8}`;
    flow.reject(sizeIsWrong ? 'simple.size' : 'simple.length', detail, bytes, at, stamp);
  }
}
