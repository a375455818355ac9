import { readU16 } from '../capture/record.js';
import type { AnomalyName } from '../events/anomalies.js';
import { anomalyAt, type Emit } from '../events/events.js';
import type { Envelope } from '../events/message.js';
import { splitMessages } from '../events/split-messages.js';
import { type Stamp, stampOf } from '../events/stamp.js';
import { readBits, WORD_BYTES, writeBits } from '../jseries/words.js';

/** Byte offsets in a Link 16 Signal PDU (SISO-STD-002). Numbers before `stream` are big-endian. */
const AT = {
  version: 0,
  exercise: 1,
  type: 2,
  family: 3,
  timestamp: 4,
  length: 8,
  entity: 12,
  radio: 18,
  encoding: 20,
  linkType: 22,
  dataLength: 28,
  data: 32,
  npg: 32,
  net: 34,
  crypto: 35,
  messageType: 37,
  edition: 38,
  transmitTime: 44,
  stream: 52,
} as const;

export const PDU_HEADER_BYTES = 12;
export const HEADER_WORD_BYTES = 6;
/** The site and application, "HLA4" in ASCII, of a PDU that is our record of an HLA interaction. */
const FROM_HLA = { site: 0x484c, application: 0x4134 };
const SIGNAL = 26;
const RADIO_FAMILY = 4;
const LINK_16 = 100;
const BITS_BEFORE_WORDS = 208;
export const HOUR = 3_600_000_000;
const MESSAGE_TYPES = ['', 'RTT A/B', 'RTT Reply', 'Voice CVSD', 'Voice LPC10', 'Voice LPC12', 'LET', 'VMF'];

/** Where the next Link 16 Signal PDU of a datagram starts, passing over other PDUs, or -1. */
export function findSignal(bytes: Buffer, from: number, end: number): number {
  for (let at = from; at + AT.linkType + 2 <= end;) {
    if (bytes[at + AT.version] < 1 || bytes[at + AT.version] > 7) break;
    const isSignal = bytes[at + AT.type] === SIGNAL && (bytes[at + AT.family] & ~RADIO_FAMILY) === 0;
    if (isSignal && readU16(bytes, at + AT.linkType, false) === LINK_16) return at;
    const length = readU16(bytes, at + AT.length, false);
    // Some senders leave the length out, and then only the next PDU's own header shows where it starts.
    if (length < PDU_HEADER_BYTES)
      return bytes[at + AT.version] >= 4 ? searchSignal(bytes, at + PDU_HEADER_BYTES, end) : -1;
    at = afterPadding(bytes, at + length, end);
  }
  return -1;
}

/** The same among bytes whose PDU bounds are not known. */
export function searchSignal(bytes: Buffer, from: number, end: number): number {
  const searched = bytes.subarray(0, Math.max(0, end - AT.linkType + 1));
  for (let type = searched.indexOf(SIGNAL, from + AT.type); type >= 0; type = searched.indexOf(SIGNAL, type + 1)) {
    const at = type - AT.type;
    const isHeader =
      bytes[at + AT.version] >= 4 && bytes[at + AT.version] <= 7 && (bytes[at + AT.family] & ~RADIO_FAMILY) === 0;
    if (isHeader && readU16(bytes, at + AT.linkType, false) === LINK_16) return at;
  }
  return -1;
}

/** Its lengths must agree too, or other traffic would now and then seem to hold one. */
export function holdsSignal(bytes: Buffer, start: number, end: number): boolean {
  for (let at = searchSignal(bytes, start, end); at >= 0; at = searchSignal(bytes, at + 1, end)) {
    const length = signalBytes(bytes, at, end);
    if (at + length <= end && length === readU16(bytes, at + AT.length, false)) return true;
  }
  return false;
}

/** How many bytes the Signal PDU at `at` takes; Infinity while its header is not whole. */
export function signalBytes(bytes: Buffer, at: number, end: number): number {
  if (at + AT.stream > end) return Infinity;
  const { neededBytes } = measure(bytes, at, Infinity);
  const length = readU16(bytes, at + AT.length, false);
  return length > neededBytes && length < neededBytes + 8 ? length : neededBytes;
}

/** Reads each Link 16 Signal PDU of a datagram. `wasCut` says that the capture holds only its start. */
export function readDisDatagram(
  flow: number,
  bytes: Buffer,
  start: number,
  end: number,
  wasCut: boolean,
  stamp: Stamp,
  emit: Emit,
): void {
  const report = (name: AnomalyName, detail: string): void => emit(anomalyAt(stamp, { name, detail }));
  for (let at = findSignal(bytes, start, end); at >= 0;) {
    const size = at + AT.stream <= end ? measure(bytes, at, end) : undefined;
    if (!size || at + size.neededBytes > end) {
      if (!wasCut) report('dis.word-count', `the PDU needs more than the ${end - at} bytes that are left`);
      break;
    }
    if (bytes[at + AT.family] !== RADIO_FAMILY) report('dis.family', 'the protocol family is 0, not 4');
    const length = readU16(bytes, at + AT.length, false);
    const lengthHolds = length >= size.neededBytes && (wasCut || at + length <= end);
    if (!lengthHolds) report('dis.length', `the PDU length is ${length}, but it takes ${size.neededBytes} bytes`);
    if (size.mistake) report(...size.mistake);

    const messageType = bytes[at + AT.messageType];
    if (messageType === 0) {
      readWords(flow, bytes, at, size.words, stamp, emit);
    } else {
      const name = MESSAGE_TYPES[messageType] ?? `Message Type ${messageType}`;
      const body = bytes.subarray(at + AT.stream, at + size.neededBytes);
      emit({ kind: 'other', ...stampOf(stamp), transport: 'dis', name, body });
    }
    at = findSignal(bytes, afterPadding(bytes, at + (lengthHolds ? length : size.neededBytes), end), end);
  }
  if (wasCut) report('capture.cut-packet', 'the snap length cut a DIS datagram short');
}

interface Size {
  words: number;
  neededBytes: number;
  mistake?: [AnomalyName, string];
}

function measure(bytes: Buffer, at: number, end: number): Size {
  const dataLength = readU16(bytes, at + AT.dataLength, false);
  if (bytes[at + AT.messageType] !== 0) {
    const claimed = Math.max(AT.stream, AT.data + Math.ceil(dataLength / 8));
    return { words: 0, neededBytes: Math.min(claimed, end - at) };
  }
  const sized = (words: number, mistake?: Size['mistake']): Size => {
    const streamBytes = HEADER_WORD_BYTES + words * WORD_BYTES;
    // The 2006 edition's last bytes lie beyond its padding.
    return {
      words,
      neededBytes: AT.stream + (bytes[at + AT.edition] === 0 ? paddedTo4(streamBytes) : streamBytes),
      mistake,
    };
  };
  const words = readU16(bytes, at + AT.encoding, false) & 0x3fff;
  const bits = BITS_BEFORE_WORDS + words * 80;
  if (dataLength === bits || dataLength === paddedTo4(bits / 8) * 8) return sized(words);
  const wordsByLength = (dataLength - BITS_BEFORE_WORDS) / 80;
  if (dataLength !== bits / 8 && Number.isInteger(wordsByLength) && wordsByLength >= 0) {
    const detail = `the PDU counts ${words} J-words, but its data length holds ${wordsByLength}`;
    return sized(at + sized(wordsByLength).neededBytes <= end ? wordsByLength : words, ['dis.word-count', detail]);
  }
  return sized(words, ['dis.data-length', `the data length is ${dataLength}, not ${bits} bits`]);
}

function readWords(flow: number, bytes: Buffer, at: number, words: number, stamp: Stamp, emit: Emit): void {
  const streamBytes = HEADER_WORD_BYTES + words * WORD_BYTES;
  const is2006 = bytes[at + AT.edition] === 0;
  const from = at + AT.stream;
  const stream = is2006 ? Buffer.from(bytes.subarray(from, from + paddedTo4(streamBytes))).swap32() : bytes;
  const start = is2006 ? 0 : from;
  const isHla =
    readU16(bytes, at + AT.entity, false) === FROM_HLA.site &&
    readU16(bytes, at + AT.entity + 2, false) === FROM_HLA.application;
  const envelope: Envelope = {
    transport: isHla ? 'hla' : 'dis',
    unit: readBits(stream, start, 4, 15),
    npg: readU16(bytes, at + AT.npg, false),
    net: bytes[at + AT.net],
    serial: readBits(stream, start, 19, 16),
    flow,
    sequence: 0,
    sequenced: false,
    repeat: false,
    exercise: isHla ? undefined : bytes[at + AT.exercise],
  };
  splitMessages(stamp, envelope, stream, start + HEADER_WORD_BYTES, start + streamBytes, emit);
}

/** A Signal PDU that holds `words`, ten bytes each. `time` is in microseconds since 1970. */
export function encodeDisSignal(signal: {
  unit: number;
  words: Buffer;
  edition?: 2006 | 2021;
  npg?: number;
  net?: number;
  serial?: number;
  time?: number;
  exercise?: number;
  site?: number;
  application?: number;
}): Buffer {
  const { unit, words, edition = 2006, npg = 7, net = 0, serial = 0 } = signal;
  const bytes = radioPdu(SIGNAL, AT.stream + paddedTo4(HEADER_WORD_BYTES + words.length), signal);
  bytes.writeUInt16BE(0x4000 | (words.length / WORD_BYTES), AT.encoding);
  bytes.writeUInt16BE(LINK_16, AT.linkType);
  bytes.writeUInt16BE(BITS_BEFORE_WORDS + words.length * 8, AT.dataLength);
  bytes.writeUInt16BE(npg, AT.npg);
  bytes[AT.net] = net;
  bytes.fill(0xff, AT.crypto, AT.crypto + 2);
  bytes[AT.edition] = edition === 2006 ? 0 : 1;
  bytes.fill(0xff, AT.transmitTime, AT.stream);
  bytes.set(headerWord(unit, serial), AT.stream);
  bytes.set(words, AT.stream + HEADER_WORD_BYTES);
  if (edition === 2006) bytes.subarray(AT.stream).swap32();
  return bytes;
}

/** The record of an HLA interaction. `stream` is its header word and its J-words. */
export function encodeHlaSignal(
  stream: Buffer,
  about: { unit: number; npg: number; net: number; time: number },
): Buffer {
  const bytes = encodeDisSignal({ ...about, ...FROM_HLA, words: stream.subarray(HEADER_WORD_BYTES), edition: 2021 });
  bytes.set(stream, AT.stream);
  return bytes;
}

export function headerWord(unit: number, serial: number): Buffer {
  const bytes = Buffer.alloc(HEADER_WORD_BYTES);
  writeBits(bytes, 0, 4, 15, unit);
  writeBits(bytes, 0, 19, 16, serial);
  return bytes;
}

export interface RadioSender {
  unit: number;
  edition?: 2006 | 2021;
  time?: number;
  exercise?: number;
  site?: number;
  application?: number;
}

/** An empty PDU of the radio family, with the entity and the radio that tie a unit's PDUs together. */
export function radioPdu(type: number, length: number, sender: RadioSender): Buffer {
  const { unit, edition = 2006, time = 0, exercise = 1, site = 1, application = 1 } = sender;
  const bytes = Buffer.alloc(length);
  bytes.set([edition === 2006 ? 6 : 7, exercise, type, RADIO_FAMILY]);
  bytes.writeUInt32BE(timestampOf(time), AT.timestamp);
  bytes.writeUInt16BE(length, AT.length);
  [site, application, unit].forEach((part, index) => bytes.writeUInt16BE(part, AT.entity + index * 2));
  bytes.writeUInt16BE(1, AT.radio);
  return bytes;
}

/** A relative timestamp. One more makes it absolute. */
export function timestampOf(time: number): number {
  return Math.floor(((time % HOUR) / HOUR) * 2 ** 31) * 2;
}

function paddedTo4(length: number): number {
  return (length + 3) & ~3;
}

/** PDUs that share a datagram may be padded with zeros to a multiple of eight bytes. */
export function afterPadding(bytes: Buffer, at: number, end: number): number {
  let next = at;
  while (next < end && next < at + 7 && bytes[next] === 0) next += 1;
  return next;
}
