import { InputError } from '../../common/input-error.js';
import { numberIn, parseDistance, parseDuration, SECOND } from '../../common/quantity.js';
import { formatTime } from '../../common/time.js';
import { formatTrack, formatUnit, MAX_TRACK, parseTrack, parseUnit } from '../../wire/jseries/numbers.js';
import { formatType, parseType } from '../../wire/jseries/types.js';
import type { Words } from '../../wire/jseries/words.js';
import { ABSENT, type Field, type FieldValue } from '../dictionary/field.js';

const MAX_EXACT_DIGITS = 13;

/** A number that is written as text of its own kind. */
export type Coded =
  { kind: 'track' | 'unit' | 'type' | 'time'; code: number } | { kind: 'enum'; code: number; field: Field };

/**
 * A string is text that has yet to meet its type: beside a track, `03000` is a track number. Null is "no statement",
 * and undefined a field that the message lacks.
 */
export type Value = Coded | number | boolean | string | null | undefined;

export function trackValue(code: number): Coded {
  return { kind: 'track', code };
}

/** The value of whichever of `fields` the message has. */
export function valueOf(fields: readonly Field[], words: Words): Value {
  for (const field of fields) {
    const raw = field.raw(words);
    if (raw !== ABSENT) return valueOfRaw(field, raw, words);
  }
  return undefined;
}

export function valueOfRaw(field: Field, raw: number, words?: Words): Value {
  if (raw === field.none) return null;
  if (field.type === 'track') return trackValue(raw);
  const isCode = field.type === 'enum' || ((field.type === 'octal' || field.type === 'hex') && !field.isWide);
  return isCode ? { kind: 'enum', code: raw, field } : field.decode(raw, words);
}

/** What an expression must know beforehand of a name that stands for these fields. */
export function kindOf(fields: readonly Field[]): { samples: Value[]; isText: boolean } {
  return {
    samples: fields.map((field) => valueOfRaw(field, field.none === 0 ? 1 : 0)),
    isText: fields.every(({ type }) => type === 'text'),
  };
}

export function toFieldValue(value: Value): FieldValue {
  if (value === undefined) return null;
  return typeof value === 'object' && value !== null ? value.code : value;
}

export function formatValue(value: Value): string {
  if (value === null) return 'no statement';
  if (value === undefined) return 'nothing';
  if (typeof value !== 'object') return String(value);
  if (value.kind === 'enum') return String(value.field.decode(value.code));
  return { track: formatTrack, unit: formatUnit, type: formatType, time: formatTime }[value.kind](value.code);
}

/** A number; text may carry a unit, and then gives metres or seconds. NaN when there is no value. */
export function toNumber(value: Value): number {
  if (value === null || value === undefined) return NaN;
  if (typeof value === 'object') return value.code;
  if (typeof value !== 'string') return Number(value);
  const number = numberIn(value) ?? { true: 1, yes: 1, false: 0, no: 0 }[value.toLowerCase()];
  if (typeof number === 'number') return number;
  if (/\d\s*(ms|s|min|h)$/i.test(value)) return parseDuration(value) / SECOND;
  if (/\d\s*(m|km|ft|nm|dm)$/i.test(value)) return parseDistance(value);
  throw new InputError(`"${value}" is not a number`);
}

export function isTrue(value: Value): boolean {
  if (typeof value === 'string') return !/^(|false|no|0)$/i.test(value);
  if (typeof value !== 'object' || value === null) return Boolean(value);
  return value.kind !== 'enum' || value.code !== 0;
}

/** Negative, zero or positive as `left` is below, equal to or above `right`; NaN when they cannot be ordered. */
export function compareValues(left: Value, right: Value): number {
  if (left === undefined || right === undefined) return NaN;
  if (left === null || right === null) return left === right ? 0 : NaN;
  if (typeof left !== 'string' || typeof right !== 'string')
    return numberBeside(left, right) - numberBeside(right, left);
  // The digits of a wide field are more than a number can tell apart.
  const difference =
    left.length > MAX_EXACT_DIGITS && right.length > MAX_EXACT_DIGITS
      ? NaN
      : (numberIn(left) ?? NaN) - (numberIn(right) ?? NaN);
  return Number.isNaN(difference) ? compareText(left, right) : difference;
}

/** Like `compareValues`, where digits are letters like any other. */
export function compareText(left: Value, right: Value): number {
  if (typeof left !== 'string' || typeof right !== 'string') {
    const isStated = [left, right].every((value) => value !== null && value !== undefined);
    return isStated ? compareText(formatValue(left), formatValue(right)) : compareValues(left, right);
  }
  const [one, other] = [left.toLowerCase(), right.toLowerCase()];
  return one === other ? 0 : one.localeCompare(other) || (one < other ? -1 : 1);
}

/** `value` as a number, reading text in the way that `other` is written. */
export function numberBeside(value: Value, other: Value): number {
  if (typeof value !== 'string' || typeof other !== 'object' || other === null) return toNumber(value);
  if (other.kind !== 'enum')
    return { track: parseTrack, unit: parseUnit, type: parseType, time: parseTime }[other.kind](value);
  const { field, code } = other;
  // A name may stand for a range, and then equals each value in it.
  return field.values.nameOf(code)?.toLowerCase() === value.toLowerCase() ? code : field.parse(value);
}

/** A track plus or minus a count is a track. */
export function withKindOf(original: Value, result: number): Value {
  if (!Number.isFinite(result)) return null;
  const isTrack = typeof original === 'object' && original?.kind === 'track';
  if (isTrack && !(Number.isInteger(result) && result >= 0 && result <= MAX_TRACK)) {
    throw new InputError(`${result} is beyond the track numbers`);
  }
  return isTrack ? trackValue(result) : result;
}

function parseTime(text: string): number {
  const time = /^\d{4}-\d\d-\d\d/.test(text) ? Date.parse(/[T ]\d[\d:.]*$/.test(text) ? `${text}Z` : text) : NaN;
  if (Number.isNaN(time)) throw new InputError(`"${text}" is not a time such as "2026-09-21T14:13:20Z"`);
  return time * 1000;
}
