import { unknownName } from '../../common/input-error.js';
import { type Codec, type HlaValue, notA } from './codec.js';
import type { Datatype } from './datatypes.js';

type Basic = Extract<Datatype, { kind: 'basic' }>;

export function basicCodec(type: Basic): Codec {
  const { bytes, reading, isLittleEndian } = type;
  const inOrder = (given: Buffer): Buffer => (isLittleEndian ? Buffer.from(given).reverse() : given);
  return {
    boundary: 2 ** Math.ceil(Math.log2(bytes)),
    packing: bytes === 1 && reading === 'unsigned' ? 'octets' : undefined,
    read: (reader) => (reading === 'octets' ? reader.take(bytes) : readNumber(type, inOrder(reader.take(bytes)))),
    write(writer, value) {
      if (reading !== 'octets') return writer.put(inOrder(writeNumber(type, value)));
      if (!(value instanceof Uint8Array) || value.length !== bytes) throw notA(`${bytes} bytes`, value);
      writer.put(value);
    },
  };
}

function readNumber({ bytes, reading }: Basic, given: Buffer): number | bigint {
  if (reading === 'float') return bytes === 4 ? given.readFloatBE() : given.readDoubleBE();
  if (bytes === 8) return reading === 'signed' ? given.readBigInt64BE() : given.readBigUInt64BE();
  return reading === 'signed' ? given.readIntBE(0, bytes) : given.readUIntBE(0, bytes);
}

function writeNumber({ bytes, reading }: Basic, value: HlaValue): Buffer {
  const written = Buffer.allocUnsafe(8);
  if (reading === 'float') {
    if (typeof value !== 'number') throw notA('a number', value);
    return written.subarray(0, bytes === 4 ? written.writeFloatBE(value) : written.writeDoubleBE(value));
  }
  const whole = typeof value === 'number' && Number.isInteger(value) ? BigInt(value) : value;
  const cut = (big: bigint): bigint =>
    reading === 'signed' ? BigInt.asIntN(8 * bytes, big) : BigInt.asUintN(8 * bytes, big);
  if (typeof whole !== 'bigint' || cut(whole) !== whole)
    throw notA(`${reading === 'signed' ? 'a signed' : 'an unsigned'} integer of ${8 * bytes} bits`, value);
  written.writeBigUInt64BE(BigInt.asUintN(64, whole));
  return written.subarray(8 - bytes);
}

/** A value that has no name stays a number. False and true alone make a boolean. */
export function enumeratedCodec(representation: Codec, enumerators: readonly [string, number][]): Codec {
  const isBoolean = /^(hla)?false,0,(hla)?true,1$/i.test(String(enumerators.toSorted((a, b) => a[1] - b[1])));
  const names = new Map(enumerators.map(([name, value]) => [value, isBoolean ? value === 1 : name]));
  const values = new Map(enumerators);
  return {
    boundary: representation.boundary,
    read(reader) {
      const value = representation.read(reader);
      return names.get(Number(value)) ?? value;
    },
    write(writer, value) {
      const number = typeof value === 'string' ? values.get(value) : value;
      if (number === undefined) throw unknownName('enumerator', value as string, values.keys());
      representation.write(writer, isBoolean && typeof number === 'boolean' ? Number(number) : number);
    },
  };
}
