import { InputError } from './input-error.js';

export const MILLISECOND = 1000;
export const SECOND = 1_000_000;

const NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$|^0x[\da-f]+$/i;

/** Whether `mark` in `text` could as well be grouping thousands as marking decimals. */
export function isAmbiguous(text: string, mark: ',' | '.'): boolean {
  return /^[-+]?[1-9]\d{0,2}([.,])\d{3}$/.exec(text.trim())?.[1] === mark;
}

export function ambiguity(text: string): InputError {
  return new InputError(
    `"${text}" could be ${text.replace(/[.,]/, '')} or ${Number(text.replace(',', '.'))}; write the one that you mean`,
  );
}

/** A decimal or hexadecimal number, with a point or an unambiguous comma as its decimal mark; otherwise undefined. */
export function numberIn(text: string): number | undefined {
  if (isAmbiguous(text, ',')) return undefined;
  const plain = text.trim().replace('\u2212', '-').replace(',', '.');
  const value = NUMBER.test(plain) ? Number(plain) : NaN;
  return Number.isFinite(value) ? value : undefined;
}

export function parseNumber(text: string): number {
  const value = numberIn(text);
  if (value === undefined) throw isAmbiguous(text, ',') ? ambiguity(text) : new InputError(`"${text}" is not a number`);
  return value;
}

export function parseInteger(text: string, least: number, most: number): number {
  if (isAmbiguous(text, ',') || isAmbiguous(text, '.')) throw ambiguity(text);
  const value = numberIn(text);
  if (value === undefined || !Number.isInteger(value) || value < least || value > most) {
    throw new InputError(
      `"${text}" is not a whole number from ${least} ${most < Number.MAX_SAFE_INTEGER ? `to ${most}` : 'up'}`,
    );
  }
  return value;
}

function parseQuantity(text: string, factors: Record<string, number>, example: string): number {
  const [, digits = '', unit = ''] = /^(.*?)\s*([a-z]*)$/is.exec(text.trim().toLowerCase()) ?? [];
  if (isAmbiguous(digits, ',')) throw ambiguity(digits);
  const value = numberIn(digits);
  if (value === undefined || !Object.hasOwn(factors, unit)) throw new InputError(`"${text}" is not ${example}`);

  return value * factors[unit];
}

const MICROSECONDS = { '': SECOND, ms: MILLISECOND, s: SECOND, min: 60 * SECOND, h: 3600 * SECOND, d: 86400 * SECOND };
const METRES = { '': 1, m: 1, km: 1000, ft: 0.3048, nm: 1852, dm: 1828.8 };
const BYTES = { '': 1, b: 1, kb: 1e3, mb: 1e6, gb: 1e9, tb: 1e12, kib: 2 ** 10, mib: 2 ** 20, gib: 2 ** 30 };

/** Whole microseconds. A bare number is in seconds. */
export function parseDuration(text: string): number {
  const duration = Math.round(parseQuantity(text, MICROSECONDS, 'a time such as 500ms, 5s or 2min'));
  if (duration < 0 || duration > 3650 * MICROSECONDS.d) throw new InputError(`"${text}" is not from 0 to ten years`);
  return duration;
}

/** Metres. A bare number is in metres. */
export function parseDistance(text: string): number {
  return parseQuantity(text, METRES, 'a distance such as 1000m, 1.5km or 2nm');
}

export function parseSize(text: string): number {
  const size = Math.round(parseQuantity(text, BYTES, 'a size such as 100MB or 2GiB'));
  if (size <= 0) throw new InputError(`"${text}" is not above zero`);
  return size;
}

export function formatDuration(microseconds: number): string {
  return `${Number((microseconds / SECOND).toFixed(3))} s`;
}

export function parseShare(text: string): number {
  const share = text.endsWith('%') ? parseNumber(text.slice(0, -1)) / 100 : parseNumber(text);
  if (!(share >= 0 && share < 1)) throw new InputError(`"${text}" is not a share below one, such as 5% or 0.05`);
  return share;
}
