import { readU16 } from '../capture/record.js';
import { WORD_BYTES } from '../jseries/words.js';
import { InputError } from '../../common/input-error.js';

/** Byte offsets in a SIMPLE packet. Numbers are little-endian, and the last two bytes are a checksum. */
export const AT = {
  length: 2,
  sequence: 4,
  sourceNode: 6,
  sourceSubnode: 7,
  destinationNode: 8,
  destinationSubnode: 9,
  size: 10,
  type: 11,
  body: 14,
} as const;

export const LINK16_AT = { subtype: 14, net: 16, npg: 18, unit: 22, wordCount: 24, loopback: 26, words: 28 } as const;

export const STATUS_AT = {
  subtype: 14,
  wordCount: 15,
  name: 16,
  hours: 26,
  node: 27,
  seconds: 28,
  minutes: 29,
  fileId: 50,
  role: 61,
  sync: 62,
  host: 63,
  unit: 64,
} as const;

export const SYNC = Buffer.of(0x49, 0x36);
export const MIN_PACKET_BYTES = 16;
const MAX_PACKET_BYTES = 518;
export const STATUS_BYTES = 78;
export const STATUS_NAME_BYTES = 10;
export const STATUS_FILE_ID_BYTES = 8;
export const TYPE = { link16: 1, status: 61 } as const;
export const SUBNODE = { link16: 206, status: 6 } as const;
export const FIXED_FORMAT = 2;
const MAX_WORDS_IN_PACKET = Math.floor((MAX_PACKET_BYTES - LINK16_AT.words - 2) / WORD_BYTES);

const BROADCAST_NODE = 129;

const TYPE_NAMES: Record<number, string> = {
  1: 'Link 16 Free Text',
  2: 'Link 11',
  3: 'Link 4',
  4: 'Link 22',
  5: 'IJMS',
  8: 'Variable Message Format',
  10: 'MIDS Terminal Specific Message',
  13: 'MIDS/JTIDS Voice',
  20: 'Link 11B',
  32: 'DIS PDU',
  61: 'Status/Configuration',
  62: 'E-mail/File Transfer',
  63: 'Round Trip Timing',
  65: 'Time Synchronisation',
  66: 'TSA Status',
  100: 'National Message',
};

export function nameOfPacketType(type: number): string {
  return TYPE_NAMES[type] ?? `Packet Type ${type}`;
}

export function hasSync(bytes: Buffer, at: number): boolean {
  return bytes[at] === 0x49 && bytes[at + 1] === 0x36;
}

export function lengthOf(bytes: Buffer, at: number): number {
  return readU16(bytes, at + AT.length, true);
}

/** The header gives the length twice, in bytes and in 16-bit words. */
export function lengthsAgree(bytes: Buffer, at: number): boolean {
  const length = lengthOf(bytes, at);
  return length >= MIN_PACKET_BYTES && length === bytes[at + AT.size] * 2 + 8;
}

export function checksumOf(bytes: Buffer, at: number, length: number): number {
  let sum = 0;
  for (let index = at; index < at + length - 2; index++) sum += bytes[index];
  return sum & 0xffff;
}

export function checksumHolds(bytes: Buffer, at: number, length: number): boolean {
  return checksumOf(bytes, at, length) === readU16(bytes, at + length - 2, true);
}

interface Header {
  sequence: number;
  node: number;
}

/** A fixed-format Link 16 packet that holds `words`, ten bytes each. */
export function encodeSimple(
  packet: Header & { unit: number; words: Buffer; npg?: number; net?: number; serial?: number },
): Buffer {
  const { unit, words, npg = 7, net = 0, serial = 0 } = packet;
  if (words.length > MAX_WORDS_IN_PACKET * WORD_BYTES) {
    throw new InputError(`a SIMPLE packet holds at most ${MAX_WORDS_IN_PACKET} J-words`);
  }
  const bytes = Buffer.allocUnsafe(LINK16_AT.words + words.length + 2).fill(0);
  bytes[LINK16_AT.subtype] = FIXED_FORMAT;
  bytes[LINK16_AT.net] = net;
  bytes.writeUInt16LE(npg, LINK16_AT.npg);
  bytes.writeUInt16LE(unit, LINK16_AT.unit);
  bytes.writeUInt16LE(words.length / 2, LINK16_AT.wordCount);
  bytes.writeUInt16LE(serial, LINK16_AT.loopback);
  bytes.set(words, LINK16_AT.words);
  return seal(bytes, packet, TYPE.link16, SUBNODE.link16);
}

/** The status of an active host in fine sync. `time` is in microseconds since 1970. */
export function encodeSimpleStatus(
  status: Header & { unit: number; name: string; time: number; fileId?: string },
): Buffer {
  const bytes = Buffer.alloc(STATUS_BYTES);
  const clock = new Date(status.time / 1000);
  bytes[STATUS_AT.subtype] = 1;
  bytes[STATUS_AT.wordCount] = (STATUS_BYTES - AT.body - 2) / 2;
  bytes.write(status.name, STATUS_AT.name, STATUS_NAME_BYTES, 'latin1');
  bytes[STATUS_AT.hours] = clock.getUTCHours();
  bytes[STATUS_AT.node] = status.node;
  bytes[STATUS_AT.seconds] = clock.getUTCSeconds();
  bytes[STATUS_AT.minutes] = clock.getUTCMinutes();
  bytes.write(status.fileId ?? '', STATUS_AT.fileId, STATUS_FILE_ID_BYTES, 'latin1');
  bytes[STATUS_AT.role] = 1;
  bytes[STATUS_AT.sync] = 3;
  bytes[STATUS_AT.host] = 1;
  bytes.writeUInt16LE(status.unit, STATUS_AT.unit);
  return seal(bytes, status, TYPE.status, SUBNODE.status);
}

function seal(bytes: Buffer, { sequence, node }: Header, type: number, subnode: number): Buffer {
  bytes.set(SYNC);
  bytes.writeUInt16LE(bytes.length, AT.length);
  bytes.writeUInt16LE(sequence & 0xffff, AT.sequence);
  bytes[AT.sourceNode] = node;
  bytes[AT.sourceSubnode] = bytes[AT.destinationSubnode] = subnode;
  bytes[AT.destinationNode] = BROADCAST_NODE;
  bytes[AT.size] = (bytes.length - 8) / 2;
  bytes[AT.type] = type;
  bytes.writeUInt16LE(checksumOf(bytes, 0, bytes.length), bytes.length - 2);
  return bytes;
}
