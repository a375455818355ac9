import { at, InputError } from '../../common/input-error.js';
import { parseInteger } from '../../common/quantity.js';
import { isUnit, unitSymbol } from '../../common/unit-names.js';
import { formatType, parseType, type TypeCode } from '../../wire/jseries/types.js';
import { DATA_BITS, FIRST_CONTINUATION, formatSlot, headerBits, type Slot } from '../../wire/jseries/words.js';
import type { TableRow } from '../document/table.js';
import type { FieldType, Piece } from './field.js';
import { fieldName, parseFieldType } from './names.js';

/** Eight words, less their headers. */
const MAX_FIELD_BITS = 8 * DATA_BITS;
const LOOKS_LIKE_DATE = /^\d+([-/.]\d+){2}|^(\d+[-. ]+)?(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)/i;
const SPARE = /^(spares?|reserved|unused|disused|not_used)?(_?\d+)?$/;

/** One row of a dictionary file. What the row leaves empty is undefined. */
export interface Row extends Piece {
  message: TypeCode;
  label: string;
  role: string | undefined;
  type: FieldType;
  scale: number | undefined;
  offset: number | undefined;
  unit: string | undefined;
  none: string | undefined;
  values: string | undefined;
  legal: string | undefined;
  charBits: number | undefined;
  when: string;
}

/** A row that leaves its message or its word empty continues the row `above`. */
export function parseRow(source: TableRow, above: Row | undefined): Row {
  const optional = <T>(column: string, parse: (text: string) => T): T | undefined => {
    const text = source.cell(column);
    return text === '' ? undefined : at(column, () => parse(text));
  };
  const required = <T>(column: string, parse: (text: string) => T, fallback?: T): T => {
    const value = optional(column, parse) ?? fallback;
    if (value === undefined) throw new InputError(`${column} is empty`);
    return value;
  };
  const message = required('message', parseType, above?.message);
  const isSpare = SPARE.test(fieldName(source.cell('field')));
  const type = required('type', parseFieldType, isSpare && source.cell('field') ? 'spare' : undefined);
  const row: Row = {
    row: source.line,
    message,
    slot: required('word', (text) => parseSlot(text, message), message === above?.message ? above.slot : undefined),
    label: required('field', fieldName, type === 'spare' ? 'spare' : undefined),
    role: optional('role', fieldName),
    start: required('start', (text) => parseInteger(text, 0, DATA_BITS - 1)),
    bits: required('bits', (text) => parseInteger(text.replace(/\s*bits?$/i, ''), 1, DATA_BITS)),
    type,
    scale: optional('scale', () => parseScale(source.measure('scale').amount, source)),
    offset: optional('offset', () => source.number(source.measure('offset').amount)),
    unit: unitOf(source),
    none: optional('none', String),
    values: optional('values', String),
    legal: optional('legal', String),
    charBits: optional('char_bits', (text) => parseInteger(text, 1, 8)),
    shift: optional('shift', (text) => parseInteger(text, 0, MAX_FIELD_BITS - 1)) ?? 0,
    when: source
      .cell('when')
      .toLowerCase()
      .replace(/\s*([=|])\s*/g, '$1')
      .replace('==', '='),
  };
  checkBits(
    row,
    optional('end', (text) => parseInteger(text, 0, Number.MAX_SAFE_INTEGER)),
  );
  return row;
}

export function isCalledSpare({ label }: Row): boolean {
  return SPARE.test(label);
}

function checkBits({ label, role, slot, start, bits }: Row, end: number | undefined): void {
  if (label === '__proto__' || role === '__proto__') throw new InputError('a field cannot be called __proto__');
  if (end !== undefined && end !== start + bits - 1)
    throw new InputError(
      `${label} has ${bits} bits from bit ${start}, so it ends at bit ${start + bits - 1}, not ${end}`,
    );
  if (start + bits > DATA_BITS) throw new InputError(`${label} ends at bit ${start + bits - 1}, past bit 69`);
  if (start < headerBits(slot)) {
    throw new InputError(`${label} overlaps the header of word ${formatSlot(slot)}, bits 0 to ${headerBits(slot) - 1}`);
  }
}

/** Also `Initial`, `Extension 0` and `J3.2C1`. */
function parseSlot(text: string, message: TypeCode): Slot {
  const own = text.toUpperCase().startsWith(formatType(message)) ? text.slice(formatType(message).length) : text;
  const [, kind, digits] = /^\s*(I|E|C|initial|ext|extension|cont|continuation)(?: word)?\s?(\d*)$/i.exec(own) ?? [];
  const number = digits ? Number(digits) : NaN;
  const letter = kind?.[0].toUpperCase();
  if (letter === 'I' && !digits) return 0;
  if (letter === 'E' && number < FIRST_CONTINUATION - 1) return 1 + number;
  if (letter === 'C' && number < 32) return FIRST_CONTINUATION + number;
  throw new InputError(`"${text}" is not I, E0 to E6, or C0 to C31`);
}

/** A resolution or an offset may bring its unit along. */
function unitOf(source: TableRow): string | undefined {
  const measures = ['scale', 'offset'].map((column) => source.measure(column));
  const beside = measures.map(({ own = '', unit }) => (source.cell('unit') ? own : unit));
  const unknown = beside.find((unit) => unit !== '' && unit !== source.cell('unit') && !isUnit(unit));
  if (unknown) throw new InputError(`"${unknown}" follows a number, and is no unit that is known; put it under unit`);
  const units = [...new Set([source.cell('unit'), ...beside].filter(Boolean).map(unitSymbol))];
  if (units.length > 1) throw new InputError(`the unit is given as both ${units.join(' and ')}`);
  return units.at(0);
}

function parseScale(written: string, source: TableRow): number {
  if (LOOKS_LIKE_DATE.test(source.cell('scale')))
    throw new InputError(`"${source.cell('scale')}" is a date; the spreadsheet may have made it of 1/2 or the like`);
  const text = written.replace(/[⁻⁰¹²³⁴-⁹]+/g, (raised) => `^${raised.normalize('NFKC')}`);
  const [top, bottom = '1', extra] = text.split('/');
  const power = (part: string): number => {
    const [, base = part, exponent = '1'] = /^(.+?)(?:\^|\*\*)(.+)$/.exec(part) ?? [];
    return source.number(base.trim()) ** source.number(exponent.trim());
  };
  const scale = power(top) / power(bottom);
  if (extra !== undefined || scale === 0 || !Number.isFinite(scale)) {
    throw new InputError(`"${text}" is not a number or fraction other than zero`);
  }
  return scale;
}
