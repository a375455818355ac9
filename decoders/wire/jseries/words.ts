import type { TypeCode } from './types.js';

/**
 * A J-word is ten bytes, read as one little-endian number.
 *
 *   bits 0-1    format: 0 initial, 1 continuation, 2 extension
 *   initial     2-6 label, 7-9 sublabel, 10-12 how many words follow
 *   continuation  2-6 its number
 *   bits 70-79  parity and padding
 */
export const WORD_BYTES = 10;
export const DATA_BITS = 70;
export const MAX_FOLLOWING_WORDS = 7;
export const FORMAT = { initial: 0, continuation: 1, extension: 2 } as const;

/** A word's place in its message: 0 is I, 1 to 7 are E0 to E6, and 8 + n is Cn. */
export type Slot = number;
export const FIRST_CONTINUATION: Slot = 8;

/** The words of one message: `wordCount` of them from `bytes[start]`. */
export interface Words {
  readonly bytes: Buffer;
  readonly start: number;
  readonly wordCount: number;
}

export interface TypedWords extends Words {
  readonly type: TypeCode;
}

export function wordsIn(bytes: Buffer): TypedWords {
  return { type: typeOfWord(bytes, 0), bytes, start: 0, wordCount: bytes.length / WORD_BYTES };
}

export function bytesOf({ bytes, start, wordCount }: Words): Buffer {
  return bytes.subarray(start, start + wordCount * WORD_BYTES);
}

/** Each word as twenty hexadecimal digits, in SIMPLE's byte order. */
export function formatWords({ bytes, start, wordCount }: Words): string[] {
  const hex = bytes.toString('hex', start, start + wordCount * WORD_BYTES);
  return Array.from({ length: wordCount }, (_, index) => hex.slice(index * 20, index * 20 + 20));
}

/** The words as text, without the parity and padding that each link fills in for itself. */
export function contentOf(words: Words): string {
  const own = Buffer.from(bytesOf(words));
  for (let at = 0; at < own.length; at += WORD_BYTES) own.writeUInt16LE(own[at + 8] & 0x3f, at + 8);
  return own.toString('hex');
}

export function typeOfWord(bytes: Buffer, at: number): TypeCode {
  return (((bytes[at] >> 2) & 31) << 3) | (bytes[at] >> 7) | ((bytes[at + 1] & 3) << 1);
}

export function followingWords(bytes: Buffer, at: number): number {
  return (bytes[at + 1] >> 2) & 7;
}

export function formatSlot(slot: Slot): string {
  if (slot === 0) return 'I';
  return slot < FIRST_CONTINUATION ? `E${slot - 1}` : `C${slot - FIRST_CONTINUATION}`;
}

/** How many low bits of a word are its header. */
export function headerBits(slot: Slot): number {
  if (slot === 0) return 13;
  return slot < FIRST_CONTINUATION ? 2 : 7;
}

/** The slot of each word, in order. */
export function slotsOf({ bytes, start, wordCount }: Words): Slot[] {
  const slots = wordCount > 0 ? [0] : [];
  for (let index = 1, extensions = 0; index < wordCount; index++) {
    const first = bytes[start + index * WORD_BYTES];
    slots.push((first & 3) === FORMAT.extension ? ++extensions : FIRST_CONTINUATION + ((first >> 2) & 31));
  }
  return slots;
}

/** Where the word in `slot` starts, or -1 when the message lacks it. */
export function findWord({ bytes, start, wordCount }: Words, slot: Slot): number {
  if (slot === 0) return start;
  let extensions = 0;
  for (let at = start + WORD_BYTES; at < start + wordCount * WORD_BYTES; at += WORD_BYTES) {
    const found = (bytes[at] & 3) === FORMAT.extension ? ++extensions : FIRST_CONTINUATION + ((bytes[at] >> 2) & 31);
    if (found === slot) return at;
  }
  return -1;
}

/** A word that holds nothing but its header. */
export function blankWord(slot: Slot, type: TypeCode): Buffer {
  const word = Buffer.alloc(WORD_BYTES);
  if (slot === 0) word.writeUInt16LE(((type >> 3) << 2) | ((type & 7) << 7));
  else
    word[0] = slot < FIRST_CONTINUATION ? FORMAT.extension : FORMAT.continuation | ((slot - FIRST_CONTINUATION) << 2);
  return word;
}

/** Reads up to 53 bits of the word at `at`. */
export function readBits(bytes: Buffer, at: number, lowest: number, count: number): number {
  // Four bytes that end within the word hold most fields whole.
  const first = lowest < 56 ? lowest >> 3 : 6;
  const shift = lowest - first * 8;
  if (shift + count > 32 || count > 30) return readWideBits(bytes, at, lowest, count);
  const from = at + first;
  const value = bytes[from] | (bytes[from + 1] << 8) | (bytes[from + 2] << 16) | (bytes[from + 3] << 24);
  return (value >> shift) & ((1 << count) - 1);
}

function readWideBits(bytes: Buffer, at: number, lowest: number, count: number): number {
  return readBits(bytes, at, lowest, 24) + readBits(bytes, at, lowest + 24, count - 24) * 0x1000000;
}

export function writeBits(bytes: Buffer, at: number, lowest: number, count: number, value: number): void {
  for (let bit = lowest, rest = value; bit < lowest + count;) {
    const width = Math.min(8 - (bit & 7), lowest + count - bit);
    const mask = (1 << width) - 1;
    const index = at + (bit >> 3);
    bytes[index] = (bytes[index] & ~(mask << (bit & 7))) | ((rest & mask) << (bit & 7));
    rest = Math.floor(rest / (mask + 1));
    bit += width;
  }
}
