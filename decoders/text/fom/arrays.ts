import { at, InputError, unknownName } from '../../common/input-error.js';
import { type Codec, type HlaValue, notA } from './codec.js';
import type { Reader } from './cursor.js';

const PADDINGS = new Map([
  ['RPRpaddingTo32Array', 4],
  ['RPRpaddingTo64Array', 8],
]);
const ENCODINGS = ['HLAfixedArray', 'HLAvariableArray', 'RPRlengthlessArray', 'RPRnullTerminatedArray'];
const ZERO = Buffer.of(0);

export function arrayCodec(element: Codec, cardinality: string, encoding: string): Codec {
  const padding = PADDINGS.get(encoding);
  if (padding) return paddingCodec(padding);
  if (!ENCODINGS.includes(encoding)) throw unknownName('encoding', encoding, [...ENCODINGS, ...PADDINGS.keys()]);
  const [outer, ...inner] = cardinality.split(',');
  if (inner.length > 0) return arrayCodec(arrayCodec(element, inner.join(), encoding), outer, encoding);
  const [least, most] = boundsOf(outer.trim());
  if (encoding === 'HLAfixedArray' && least !== most)
    throw new InputError(`a fixed array cannot have the cardinality ${outer}`);
  if (encoding === 'RPRnullTerminatedArray' && (!element.packing || element.boundary > 1))
    throw new InputError('only characters and octets can end at a zero');
  const checked = (count: number): number => {
    if (count >= least && count <= most) return count;
    throw new InputError(`it has ${count} elements, where its datatype takes ${outer.trim()}`);
  };
  const readCount = (reader: Reader): number | undefined => {
    if (encoding === 'HLAfixedArray') return least;
    if (encoding === 'HLAvariableArray') return checked(reader.take(4).readInt32BE());
    if (encoding === 'RPRlengthlessArray') return element.packing && checked(Math.ceil(reader.left / element.boundary));
    if (reader.beforeZero() < 0) throw new InputError('it does not end with a zero');
    return checked(reader.beforeZero());
  };
  return {
    boundary: Math.max(element.boundary, encoding === 'HLAvariableArray' ? 4 : 1),
    read(reader) {
      const count = readCount(reader);
      const value = element.packing
        ? unpack(reader.take((count ?? 0) * element.boundary), element.packing)
        : readList(reader, element, count);
      if (count === undefined) checked(value.length);
      if (encoding === 'RPRnullTerminatedArray') reader.take(1);
      return value;
    },
    write(writer, value) {
      const items = element.packing ? pack(value, element.packing) : value;
      if (!Array.isArray(items) && !(element.packing && items instanceof Uint8Array)) throw notA('a list', value);
      const count = Buffer.alloc(4);
      count.writeInt32BE(checked(element.packing ? items.length / element.boundary : items.length));
      if (encoding === 'HLAvariableArray') writer.put(count);
      if (items instanceof Uint8Array) writer.put(items);
      else
        items.forEach((item, index) => {
          writer.align(element.boundary);
          at(`element ${index}`, () => element.write(writer, item));
        });
      if (encoding !== 'RPRnullTerminatedArray') return;
      if (items.includes(0)) throw new InputError('it holds a zero, which would end it');
      writer.put(ZERO);
    },
  };
}

function paddingCodec(boundary: number): Codec {
  return {
    boundary: 1,
    isPadding: true,
    read(reader) {
      reader.align(boundary);
      return [];
    },
    write: (writer) => writer.align(boundary),
  };
}

function boundsOf(cardinality: string): [least: number, most: number] {
  if (/^dynamic$/i.test(cardinality)) return [0, Infinity];
  const match = /^(\d+)$|^\[\s*(\d+)\s*\.\.\s*(\d+)\s*\]$/.exec(cardinality);
  if (!match) throw new InputError(`the cardinality "${cardinality}" is not a number, [LEAST..MOST] or Dynamic`);
  return [Number(match[1] ?? match[2]), Number(match[1] ?? match[3])];
}

/** With no count, it takes all that is left. */
function readList(reader: Reader, element: Codec, count: number | undefined): HlaValue[] {
  const list: HlaValue[] = [];
  while (list.length < (count ?? Infinity)) {
    reader.align(element.boundary);
    if (count === undefined && reader.left === 0) break;
    list.push(element.read(reader));
  }
  return list;
}

function unpack(bytes: Buffer, packing: Codec['packing']): Uint8Array | string {
  if (packing === 'ascii') return bytes.toString('latin1');
  return packing === 'octets' ? Buffer.from(bytes) : Buffer.from(bytes).swap16().toString('utf16le');
}

function pack(value: HlaValue, packing: Codec['packing']): Uint8Array {
  if (packing === 'octets') {
    if (value instanceof Uint8Array) return value;
    if (Array.isArray(value) && value.every((item) => item === (Number(item) & 255)))
      return Buffer.from(value as number[]);
    throw notA('bytes', value);
  }
  if (typeof value !== 'string') throw notA('a string', value);
  if (packing === 'unicode') return Buffer.from(value, 'utf16le').swap16();
  if (/[\u0100-\uffff]/.test(value)) throw notA('ASCII', value);
  return Buffer.from(value, 'latin1');
}
