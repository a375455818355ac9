import { InputError } from '../../common/input-error.js';

const TRACK_ALPHABET = '01234567ABCDEFGHJKLMNPQRSTUVWXYZ';

export const TRACK_BITS = 19;
export const MAX_TRACK = 2 ** TRACK_BITS - 1;

const OCTAL_TRIPLES = Array.from({ length: 512 }, (_, value) => value.toString(8).padStart(3, '0'));

/** A unit's 15 bits as five octal digits. */
export function formatUnit(unit: number): string {
  return formatTrack(((unit >> 12) << 14) | (unit & 0o7777));
}

export function parseUnit(text: string): number {
  const digits = text.trim();
  if (!/^[0-7]{1,5}$/.test(digits))
    throw new InputError(`"${text}" is not a unit: up to five octal digits, as in 00020`);
  return parseInt(digits, 8);
}

/** A track number's 19 bits as two letters or digits and three octal digits. */
export function formatTrack(track: number): string {
  return TRACK_ALPHABET[track >> 14] + TRACK_ALPHABET[(track >> 9) & 31] + OCTAL_TRIPLES[track & 511];
}

function trackIn(text: string): number | undefined {
  const characters = text.trim().toUpperCase();
  const full = characters.padStart(5, '0');
  if (characters === '' || !/^[0-7A-HJ-NP-Z]{2}[0-7]{3}$/.test(full)) return undefined;
  return (TRACK_ALPHABET.indexOf(full[0]) << 14) | (TRACK_ALPHABET.indexOf(full[1]) << 9) | parseInt(full.slice(2), 8);
}

export function parseTrack(text: string): number {
  const track = trackIn(text);
  if (track === undefined) throw new InputError(`"${text}" is not a track number such as 03000 or AB123`);
  return track;
}
