import { at, InputError } from '../../common/input-error.js';
import { parseInteger } from '../../common/quantity.js';
import { TRACK_BITS } from '../../wire/jseries/numbers.js';
import { Field, type FieldType, MAX_NUMBER_BITS } from './field.js';
import { Ranges } from './ranges.js';
import type { Row } from './rows.js';
import { characters, digits } from './spelling.js';
import { ValueNames } from './value-names.js';

const NO_NAMES = new ValueNames();
const OF_ANY_WIDTH: FieldType[] = ['octal', 'hex', 'text', 'spare'];

type SharedColumn = 'role' | 'scale' | 'offset' | 'unit' | 'none' | 'values' | 'legal' | 'charBits';

/** One field from the rows of its pieces. */
export function buildField(pieces: Row[], warn: (text: string) => void): Field {
  const byWorth = pieces.toSorted((a, b) => b.shift - a.shift);
  const { label } = pieces[0];
  byWorth.slice(1).forEach((piece, index) => {
    if (piece.shift + piece.bits <= byWorth[index].shift) return;
    throw new InputError(
      `${label} is also in row ${pieces[0].row}; pieces of one field need shifts that keep them apart`,
    );
  });
  const shared = <K extends SharedColumn>(column: K): Row[K] | undefined => {
    const given = pieces.find((piece) => piece[column] !== undefined)?.[column];
    if (pieces.some((piece) => (piece[column] ?? given) !== given))
      throw new InputError(`the pieces of ${label} disagree on its ${column}`);
    return given;
  };
  const width = byWorth[0].shift + byWorth[0].bits;
  // Lower pieces are often written as plain uint; the highest one holds the sign.
  let type = byWorth.find((piece) => piece.type !== 'uint')?.type ?? 'uint';
  if (width > MAX_NUMBER_BITS && !OF_ANY_WIDTH.includes(type)) {
    if (type !== 'uint' || (shared('scale') ?? 1) !== 1 || shared('offset'))
      throw new InputError(
        `${label} is over ${MAX_NUMBER_BITS} bits wide, too many for a number; give it the type hex`,
      );
    warn(`${label} is over ${MAX_NUMBER_BITS} bits wide, too many for a number, and is read as hex`);
    type = 'hex';
  }
  if (type === 'track' && width > TRACK_BITS) throw new InputError(`a track number has at most ${TRACK_BITS} bits`);
  const values = shared('values');
  if (type === 'const' && values === undefined)
    throw new InputError(`the const ${label} needs its value under "values"`);
  if (values && !['enum', 'const', 'text', 'bool', 'spare'].includes(type))
    warn(`the values of ${label} are not read, since it is no enum`);
  const rawOf = rawReader(label, type, width);
  const parsed = <T>(column: 'none' | 'values' | 'legal', parse: (text: string) => T): T | undefined => {
    const text = shared(column);
    return text === undefined ? undefined : at(column, () => parse(text));
  };
  const names =
    ((type === 'enum' || type === 'text') && parsed('values', (text) => ValueNames.parse(text, rawOf, 2 ** width))) ||
    NO_NAMES;
  const isCode = type === 'octal' || type === 'hex' || type === 'text';
  if (isCode && ((shared('scale') ?? 1) !== 1 || shared('offset')))
    throw new InputError(`${label} is ${type}, which has no scale or offset`);
  const none = parsed('none', rawOf);
  const required = type === 'const' ? parsed('values', rawOf) : undefined;
  const legal = parsed('legal', (text) => Ranges.parse(text, rawOf, 2 ** width));
  const ends = [legal, ...names.entries.map(({ ranges }) => ranges)].flatMap((ranges) => ranges?.list.flat() ?? []);
  const tooLarge = [none ?? 0, required ?? 0, ...ends].find((raw) => raw >= 2 ** width);
  if (tooLarge !== undefined) throw new InputError(`${tooLarge} does not fit the ${width} bits of ${label}`);
  return new Field({
    name: shared('role') ?? label,
    label,
    type,
    pieces: pieces.map(({ slot, start, bits, shift, row }) => ({ slot, start, bits, shift, row })),
    scale: shared('scale') ?? 1,
    offset: shared('offset') ?? 0,
    unit: shared('unit') ?? '',
    none,
    values: type === 'enum' ? names : NO_NAMES,
    legal,
    spelling:
      type === 'text'
        ? characters(width, shared('charBits') ?? 8, names)
        : type === 'octal' || type === 'hex'
          ? digits(type, width)
          : undefined,
    required,
  });
}

/** A raw value is a whole number. That of a signed field may be negative, and that of an octal code is in its own digits. */
export function rawReader(label: string, type: FieldType, width: number): (text: string) => number {
  return (text) => {
    if (type === 'octal' && /^[0-7]+$/.test(text)) return parseInt(text, 8);
    const raw = parseInteger(text, type === 'int' ? -Number.MAX_SAFE_INTEGER : 0, Number.MAX_SAFE_INTEGER);
    if (raw < -(2 ** (width - 1))) throw new InputError(`${raw} does not fit the ${width} bits of ${label}`);
    return raw < 0 ? raw + 2 ** width : raw;
  };
}
