import { InputError } from '../../common/input-error.js';

/** The frames of the HLA 4 Federate Protocol. Reprinted with permission from IEEE 1516.1(TM)-2025. */
export const FRAME = {
  newSession: 1,
  sessionStatus: 2,
  heartbeat: 3,
  heartbeatReply: 4,
  terminate: 5,
  terminated: 6,
  resume: 10,
  resumeStatus: 11,
  call: 20,
  callReply: 21,
  callback: 22,
  callbackReply: 23,
} as const;

export const PROTOCOL_VERSION = 1;
export const NO_NUMBER = 0x80000000;
const MAX_HLA_FRAME_BYTES = 32 << 20;
const HEADER_BYTES = 24;

export interface Frame {
  sequence: number;
  session: bigint;
  /** The number of the last call, callback or reply that its sender has received. */
  lastReceived: number;
  type: number;
  payload: Buffer;
}

export function isNumbered(sequence: number): boolean {
  return sequence < NO_NUMBER;
}

export function nextNumber(sequence: number): number {
  return (sequence + 1) % NO_NUMBER;
}

/** Whether `sequence` comes after `earlier`, allowing for the wrap. Every number comes after none. */
export function isAfter(sequence: number, earlier: number): boolean {
  const ahead = (sequence - earlier + NO_NUMBER) % NO_NUMBER;
  return !isNumbered(earlier) || (ahead > 0 && ahead < NO_NUMBER / 2);
}

export function encodeNumbers(...numbers: number[]): Buffer {
  const bytes = Buffer.allocUnsafe(4 * numbers.length);
  numbers.forEach((number, index) => bytes.writeUInt32BE(number, 4 * index));
  return bytes;
}

/** The number at `index` among those that a payload begins with. */
export function numberIn({ type, payload }: Frame, index: number): number {
  if (payload.length < 4 * index + 4) throw new InputError(`a frame of type ${type} is too short`);
  return payload.readUInt32BE(4 * index);
}

export function encodeFrame({ sequence, session, lastReceived, type, payload }: Frame): Buffer {
  const size = HEADER_BYTES + payload.length;
  if (size > MAX_HLA_FRAME_BYTES) throw new InputError(`a call of ${size} bytes is over the limit of 32 MiB`);
  const bytes = Buffer.allocUnsafe(size);
  bytes.writeUInt32BE(size, 0);
  bytes.writeUInt32BE(sequence, 4);
  bytes.writeBigUInt64BE(session, 8);
  bytes.writeUInt32BE(lastReceived, 16);
  bytes.writeUInt32BE(type, 20);
  bytes.set(payload, HEADER_BYTES);
  return bytes;
}

/** Cuts one connection's bytes into frames. */
export class FrameReader {
  private chunks: Buffer[] = [];
  private held = 0;
  private needed = 4;

  /** Throws at a size that no frame can have, after the frames before it. */
  *read(chunk: Buffer): Generator<Frame> {
    this.chunks.push(chunk);
    this.held += chunk.length;
    while (this.held >= this.needed) {
      const bytes = this.chunks.length === 1 ? this.chunks[0] : Buffer.concat(this.chunks);
      const size = bytes.readUInt32BE(0);
      if (size < HEADER_BYTES || size > MAX_HLA_FRAME_BYTES)
        throw new InputError(`a frame claims to have ${size} bytes, and one has from 24 bytes to 32 MiB`);
      const isWhole = bytes.length >= size;
      this.chunks = [isWhole ? bytes.subarray(size) : bytes];
      this.held = this.chunks[0].length;
      this.needed = isWhole ? 4 : size;
      if (isWhole)
        yield {
          sequence: bytes.readUInt32BE(4),
          session: bytes.readBigUInt64BE(8),
          lastReceived: bytes.readUInt32BE(16),
          type: bytes.readUInt32BE(20),
          payload: bytes.subarray(HEADER_BYTES, size),
        };
    }
  }
}
