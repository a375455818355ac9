import type { Fault } from '../events/anomalies.js';
import type { Stamp } from '../events/stamp.js';

/** One captured frame: `bytes[start..end]`. It points into the buffer that was read, so that nothing is copied. */
export interface Packet extends Stamp {
  kind: 'packet';
  /** A LINKTYPE_ value. */
  linkType: number;
  bytes: Buffer;
  start: number;
  end: number;
  /** The frame's length on the wire; more than was captured when the snap length cut it. */
  wireLength: number;
  /** Tells apart the interfaces and files of one site, which may each have captured the same packet. */
  tap?: number;
}

/** News from the capture itself: that time has reached `time`, and perhaps that something went wrong. */
export interface Mark {
  kind: 'mark';
  time: number;
  fault?: Fault;
}

export type CaptureRecord = Packet | Mark;

/** No link carries more; a record that claims to is damaged. */
export const MAX_FRAME_BYTES = 1 << 20;

/** One capture file format. */
export interface RecordFormat {
  /** Adds the whole records at the start of `bytes` to `records`, and returns how many bytes it used up. */
  read(bytes: Buffer, records: CaptureRecord[]): number;
  /** Adds the records that waited for the end of the file. */
  end?(records: CaptureRecord[]): void;
  /** The time of the latest record. */
  readonly time: number;
}

export function readU16(bytes: Buffer, offset: number, littleEndian: boolean): number {
  return littleEndian ? bytes[offset] | (bytes[offset + 1] << 8) : (bytes[offset] << 8) | bytes[offset + 1];
}

export function readU32(bytes: Buffer, offset: number, littleEndian: boolean): number {
  const first = readU16(bytes, offset, littleEndian);
  const second = readU16(bytes, offset + 2, littleEndian);
  return littleEndian ? second * 0x10000 + first : first * 0x10000 + second;
}
