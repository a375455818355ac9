import { at, InputError, unknownName } from '../../common/input-error.js';
import { formatSlot } from '../../wire/jseries/words.js';
import { buildField, rawReader } from './build-field.js';
import type { Condition, Field } from './field.js';
import { Layout } from './layout.js';
import { fieldName } from './names.js';
import { Ranges } from './ranges.js';
import { isCalledSpare, type Row } from './rows.js';

/** Keeps the complaints for later, so that the user sees every bad row at once. */
export interface Complaints {
  attempt(row: number, check: () => void): void;
  warn(row: number, text: string): void;
}

/** The layout of one message type, from its rows. */
export function buildLayout(written: Row[], complaints: Complaints): Layout {
  const rows = withSpares(written);
  const conditions = new Map<Field, string>();
  // Consts and spares are never pieces of one another, so any number of them may have one name.
  const isSingle = ({ type, shift }: Row): boolean => type === 'spare' || (type === 'const' && !shift);
  for (const pieces of groupBy(rows, (row) => `${row.label}/${row.when}/${isSingle(row) ? row.row : ''}`)) {
    const { row } = pieces[pieces.length - 1];
    complaints.attempt(row, () =>
      conditions.set(
        buildField(pieces, (text) => complaints.warn(row, text)),
        pieces[0].when,
      ),
    );
  }
  const fields = [...conditions.keys()];
  const ownBits = new Map<string, Field>();
  for (const [field, when] of conditions) {
    if (when)
      complaints.attempt(field.pieces[0].row, () => (field.when = parseCondition(when, field, fields, ownBits)));
  }
  fields.forEach((field, index) => {
    if (conditions.get(field) && !field.when) return;
    complaints.attempt(field.pieces[0].row, () => {
      for (let other = 0; other <= index; other++) checkApart(field, fields[other]);
    });
  });
  return new Layout(rows[0].message, fields);
}

/** A plain number that is called "spare" in several places is no field in pieces. */
function withSpares(rows: Row[]): Row[] {
  const spares = rows.filter((row) => !row.shift && isCalledSpare(row));
  const isRepeated = (row: Row): boolean =>
    row.type === 'uint' &&
    spares.includes(row) &&
    spares.some((other) => other !== row && other.label === row.label && other.when === row.when);
  return rows.map((row) => (isRepeated(row) ? { ...row, type: 'spare' } : row));
}

/** A field that is in several rows may name itself: each row then scales one stretch of its raw values. */
function parseCondition(text: string, dependent: Field, fields: Field[], ownBits: Map<string, Field>): Condition {
  const [name, values] = text.split('=');
  if (!values) throw new InputError(`when: "${text}" is not of the form action=0`);
  const named = fields.filter((candidate) => [candidate.label, candidate.name].includes(fieldName(name)));
  if (named.length === 0)
    throw unknownName(
      'field in "when"',
      name,
      fields.map(({ label }) => label),
    );
  const span = 2 ** named[0].width;
  if (named.includes(dependent) && named.length > 1) {
    if (!named.every((other) => other.hasBitsOf(dependent)))
      throw new InputError(`when: the rows of the piecewise scale of ${dependent.label} need the same bits`);
    const field = ownBits.get(dependent.label) ?? Object.assign(dependent.with({}), { when: undefined });
    ownBits.set(dependent.label, field);
    const { list } = at('when', () => Ranges.parse(values, rawReader(field.label, field.type, field.width), span));
    // "No statement" is in no stretch of the scale, so the first row that has it takes it in.
    const { none } = dependent;
    const hasNone = none !== undefined && named.find((other) => other.none === none) === dependent;
    return { field, values: new Ranges(hasNone ? [...list, [none, none]] : list) };
  }
  const [field] = named;
  for (let link: Field | undefined = field; link; link = link.when?.field) {
    if (link === dependent) throw new InputError(`when: ${dependent.label} depends on itself`);
  }
  // The name of a value may hold anything, and may stand for a range.
  const lists = values.split('|').map((value) => {
    const entries = field.values.entries.filter((entry) => entry.name.toLowerCase() === value);
    const ranges =
      entries.length > 0
        ? entries.map((entry) => entry.ranges)
        : [at('when', () => Ranges.parse(value, (end) => field.encode(end), span))];
    return ranges.flatMap(({ list }) => list);
  });
  return { field, values: new Ranges(lists.flat()) };
}

function checkApart(field: Field, other: Field): void {
  const hasData = ({ type }: Field): boolean => type !== 'const' && type !== 'spare';
  const isSameName =
    field !== other && (field.name === other.name || field.label === other.label) && hasData(field) && hasData(other);
  for (const piece of field.pieces) {
    const clash = other.pieces.find(({ slot, start, bits, row }) => {
      return row !== piece.row && slot === piece.slot && start < piece.start + piece.bits && piece.start < start + bits;
    });
    if ((!clash && !isSameName) || (field !== other && areExclusive(field, other))) continue;
    if (isSameName || !clash) {
      const name = field.label === other.label ? field.label : field.name;
      throw new InputError(`${name} is also in row ${other.pieces[0].row}, and both can apply at once`);
    }
    if (field.hasBitsOf(other) && (field.when?.field === other || other.when?.field === field)) continue;
    const place = `bit ${Math.max(piece.start, clash.start)} of word ${formatSlot(piece.slot)}`;
    throw new InputError(`${field.label} overlaps ${other.label} (row ${clash.row}) at ${place}`);
  }
}

function areExclusive(a: Field, b: Field): boolean {
  const chain = ({ when }: Field): Condition[] => (when ? [when, ...chain(when.field)] : []);
  return chain(a).some((first) =>
    chain(b).some(({ field, values }) => field === first.field && !values.overlaps(first.values)),
  );
}

export function groupBy<T>(items: T[], keyOf: (item: T) => string | number): T[][] {
  const groups = new Map<string | number, T[]>();
  for (const item of items) {
    const group = groups.get(keyOf(item));
    if (group) group.push(item);
    else groups.set(keyOf(item), [item]);
  }
  return [...groups.values()];
}
