import { InputError } from '../../common/input-error.js';
import { Reader, Writer } from './cursor.js';

/**
 * A value of a FOM's datatype: a number, or a bigint if it has 64 bits; a boolean; an enumerator's name; a string for an
 * array of characters, bytes for one of octets, and a list for any other; an object for a record.
 */
export type HlaValue = number | bigint | boolean | string | Uint8Array | HlaValue[] | HlaValues;

export interface HlaValues {
  [name: string]: HlaValue;
}

export interface Codec {
  /** Its octet boundary: it begins at a multiple of this. */
  boundary: number;
  /** How an array of it is given, where that is not as a list. */
  packing?: 'octets' | 'ascii' | 'unicode';
  /** Set for one that only fills up to a boundary, and has no value. */
  isPadding?: boolean;
  /** Set for a variant record, which some senders pad to its longest alternative. */
  mayBePadded?: boolean;
  read(reader: Reader): HlaValue;
  write(writer: Writer, value: HlaValue): void;
}

export function decodeValue(codec: Codec, bytes: Uint8Array): HlaValue {
  const reader = new Reader(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length));
  const value = codec.read(reader);
  reader.align(codec.boundary);
  if (reader.left > 0 && !codec.mayBePadded)
    throw new InputError(`it has ${bytes.length} bytes, where its datatype takes ${reader.offset}`);
  return value;
}

export function encodeValue(codec: Codec, value: HlaValue): Buffer {
  const writer = new Writer();
  codec.write(writer, value);
  return writer.bytes;
}

export function notA(what: string, value: HlaValue): InputError {
  const shown = typeof value === 'object' ? (Array.isArray(value) ? 'a list' : 'an object') : `"${String(value)}"`;
  return new InputError(`${shown.slice(0, 80)} is not ${what}`);
}
