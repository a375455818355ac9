import { InputError } from '../../common/input-error.js';
import type { ValueNames } from './value-names.js';

/** How the bits of an `octal`, `hex` or `text` field are written, however many they are. */
export interface Spelling {
  /** The bits of one digit or character. */
  size: number;
  /** For text, the character of each code. */
  alphabet?: readonly string[];
  format(bits: bigint): string;
  parse(text: string): bigint;
}

/** With leading zeros, so that a code keeps its length. */
export function digits(type: 'octal' | 'hex', width: number): Spelling {
  const [radix, prefix, pattern] = type === 'hex' ? [16, '0x', /^(?:0x)?([\da-f]+)$/i] : [8, '0o', /^(?:0o)?([0-7]+)$/];
  const length = Math.ceil(width / Math.log2(radix));
  return {
    size: Math.log2(radix),
    format: (bits) => bits.toString(radix).toUpperCase().padStart(length, '0'),
    parse(text) {
      const found = pattern.exec(text.trim())?.[1];
      if (found === undefined || BigInt(prefix + found) >> BigInt(width) > 0n)
        throw new InputError(
          `"${text}" is not ${type === 'hex' ? 'hexadecimal' : 'octal'} digits within ${width} bits`,
        );
      return BigInt(prefix + found);
    },
  };
}

/** The first character is in the lowest bits. Spaces and zero bytes that pad the end are left out. */
export function characters(width: number, charBits: number, names: ValueNames): Spelling {
  if (width % charBits !== 0)
    throw new InputError(`${width} bits are no whole number of characters of ${charBits} bits; set char_bits`);
  const alphabet = alphabetOf(charBits, names);
  const [count, size] = [width / charBits, BigInt(charBits)];
  const padding = Math.max(0, alphabet.indexOf(' '));
  return {
    size: charBits,
    alphabet,
    format: (bits) =>
      Array.from(
        { length: count },
        (_, index) => alphabet[Number(BigInt.asUintN(charBits, bits >> (BigInt(index) * size)))],
      )
        .join('')
        .replace(/[ \0]+$/, ''),
    parse(text) {
      const codes = [...text].map((letter) =>
        Math.max(alphabet.indexOf(letter), alphabet.includes(letter) ? -1 : alphabet.indexOf(letter.toUpperCase())),
      );
      if (codes.length > count || codes.includes(-1))
        throw new InputError(`"${text}" is not up to ${count} characters that the field can hold`);
      return Array.from(
        { length: count },
        (_, index) => BigInt(codes[index] ?? padding) << (BigInt(index) * size),
      ).reduce((a, b) => a | b);
    },
  };
}

/** ASCII, which six bits begin at the space, unless `values` gives the codes as in `0..25=A..Z|26=space`. */
function alphabetOf(charBits: number, { entries }: ValueNames): string[] {
  if (entries.length === 0 && charBits < 6)
    throw new InputError(`characters of ${charBits} bits need their codes under "values", as in 0..25=A..Z`);
  return Array.from({ length: 2 ** charBits }, (_, code) => {
    if (entries.length === 0) return String.fromCharCode(charBits === 6 ? code + 32 : code);
    const entry = entries.find(({ ranges }) => ranges.has(code));
    if (!entry) return '?';
    if (/^(space|blank)$/i.test(entry.name)) return ' ';
    const isRun = /^.\s*(\.\.|-)\s*.$/u.test(entry.name);
    return isRun ? String.fromCharCode(entry.name.charCodeAt(0) + code - entry.ranges.list[0][0]) : entry.name;
  });
}
