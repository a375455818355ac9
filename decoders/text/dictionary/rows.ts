import { parseType, type TypeCode } from '../../wire/jseries/types.js';
import { DATA_BITS, FIRST_CONTINUATION, formatSlot, headerBits, type Slot } from '../../wire/jseries/words.js';
import { at, InputError, oneOf } from '../../common/input-error.js';
import { parseInteger } from '../../common/quantity.js';
import type { TableRow } from '../document/table.js';
import { FIELD_TYPES, type FieldType, type Piece } from './field.js';

export const COLUMNS = {
  required: ['message', 'word', 'field', 'start', 'bits', 'type'],
  optional: ['scale', 'offset', 'unit', 'none', 'values', 'shift', 'when'],
};

/** The most bits that a JavaScript number holds exactly. */
const MAX_FIELD_BITS = 53;

/** One row of a dictionary file. What the row leaves empty is undefined. */
export interface Row extends Piece {
  message: TypeCode;
  name: string;
  type: FieldType;
  scale: number | undefined;
  offset: number | undefined;
  unit: string | undefined;
  none: number | undefined;
  values: string | undefined;
  when: string;
}

/** Field names match in any letter case, and a space in one is written `_` in filters and tests. */
export function fieldName(text: string): string {
  return text.trim().toLowerCase().replace(/\s+/g, '_');
}

export function parseRow(source: TableRow): Row {
  const optional = <T>(column: string, parse: (text: string) => T): T | undefined => {
    const text = source.cell(column);
    return text === '' ? undefined : at(column, () => parse(text));
  };
  const required = <T>(column: string, parse: (text: string) => T): T => {
    const value = optional(column, parse);
    if (value === undefined) throw new InputError(`${column} is empty`);
    return value;
  };
  const row: Row = {
    row: source.line,
    message: required('message', parseType),
    slot: required('word', parseSlot),
    name: required('field', fieldName),
    start: required('start', (text) => parseInteger(text, 0, DATA_BITS - 1)),
    bits: required('bits', (text) => parseInteger(text, 1, DATA_BITS)),
    type: required('type', (text) => oneOf('type', text, FIELD_TYPES)),
    scale: optional('scale', (text) => parseScale(text, source)),
    offset: optional('offset', (text) => source.number(text)),
    unit: optional('unit', (text) => text),
    none: optional('none', parseRaw),
    values: optional('values', (text) => text),
    shift: optional('shift', (text) => parseInteger(text, 0, MAX_FIELD_BITS - 1)) ?? 0,
    when: source
      .cell('when')
      .toLowerCase()
      .replace(/\s*([=|])\s*/g, '$1')
      .replace('==', '='),
  };
  checkBits(row);
  return row;
}

export function parseRaw(text: string): number {
  return parseInteger(text, 0, Number.MAX_SAFE_INTEGER);
}

function checkBits({ name, slot, start, bits, shift }: Row): void {
  if (name === '__proto__') throw new InputError('a field cannot be called __proto__');
  if (start + bits > DATA_BITS) throw new InputError(`${name} ends at bit ${start + bits - 1}, past bit 69`);
  if (start < headerBits(slot)) {
    throw new InputError(`${name} overlaps the header of word ${formatSlot(slot)}, bits 0 to ${headerBits(slot) - 1}`);
  }
  if (shift + bits > MAX_FIELD_BITS)
    throw new InputError(`${name} is over ${MAX_FIELD_BITS} bits wide; make it two fields`);
}

function parseSlot(text: string): Slot {
  const [, kind, digits] = /^([IEC])\s?(\d*)$/i.exec(text) ?? [];
  const number = digits ? Number(digits) : NaN;
  const letter = kind?.toUpperCase();
  if (letter === 'I' && !digits) return 0;
  if (letter === 'E' && number < FIRST_CONTINUATION - 1) return 1 + number;
  if (letter === 'C' && number < 32) return FIRST_CONTINUATION + number;
  throw new InputError(`"${text}" is not I, E0 to E6, or C0 to C31`);
}

function parseScale(text: string, source: TableRow): number {
  const [top, bottom = '1', extra] = text.split('/');
  const scale = source.number(top.trim()) / source.number(bottom.trim());
  if (extra !== undefined || scale === 0 || !Number.isFinite(scale)) {
    throw new InputError(`"${text}" is not a number or fraction other than zero`);
  }
  return scale;
}
