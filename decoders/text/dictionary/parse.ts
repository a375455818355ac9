import { TRACK_BITS } from '../../wire/jseries/numbers.js';
import { formatSlot } from '../../wire/jseries/words.js';
import { at, InputError, unknownName, refusalOr } from '../../common/input-error.js';
import { readTable } from '../document/table.js';
import { Dictionary } from './dictionary.js';
import { type Condition, Field } from './field.js';
import { Layout } from './layout.js';
import { COLUMNS, fieldName, parseRaw, parseRow, type Row } from './rows.js';

const MAX_PROBLEMS_SHOWN = 25;
const MAX_ROWS_PER_TYPE = 4000;

/** Runs one check, and keeps its complaint for later so that the user sees every bad row at once. */
type Attempt = (row: number, check: () => void) => void;

/** Reads a dictionary from CSV text. `name` stands for the file in messages. */
export function parseDictionary(text: string, name = 'dictionary'): Dictionary {
  const problems: [row: number, message: string][] = [];
  const attempt: Attempt = (row, check) => {
    const refusal = refusalOr(check);
    if (refusal instanceof InputError) problems.push([row, `${name}: row ${row}: ${refusal.message}`]);
  };
  const rows: Row[] = [];
  const table = at(name, () => readTable(text, COLUMNS));
  if (table.length === 0) throw new InputError(`${name}: the dictionary has a header but no fields`);
  for (const source of table) attempt(source.line, () => rows.push(parseRow(source)));
  const layouts = groupBy(rows, (row) => row.message).map((group) => {
    if (group.length > MAX_ROWS_PER_TYPE) throw new InputError(`${name}: over ${MAX_ROWS_PER_TYPE} rows for one type`);
    return buildLayout(group, attempt);
  });
  if (problems.length > 0) {
    const shown = problems.sort((a, b) => a[0] - b[0]).slice(0, MAX_PROBLEMS_SHOWN);
    const more = problems.length > shown.length ? [`and ${problems.length - shown.length} more`] : [];
    throw new InputError([...shown.map(([, message]) => message), ...more].join('\n'));
  }
  return new Dictionary(
    name,
    text,
    layouts.sort((a, b) => a.type - b.type),
  );
}

function buildLayout(rows: Row[], attempt: Attempt): Layout {
  const conditions = new Map<Field, string>();
  // Consts are never pieces of one another, so any number of them may be called "spare".
  for (const pieces of groupBy(
    rows,
    (row) => `${row.name}/${row.when}/${row.type === 'const' && !row.shift ? row.row : ''}`,
  )) {
    attempt(pieces[pieces.length - 1].row, () => conditions.set(buildField(pieces), pieces[0].when));
  }
  const fields = [...conditions.keys()];
  for (const [field, when] of conditions) {
    if (when) attempt(field.pieces[0].row, () => (field.when = parseCondition(when, field, fields)));
  }
  fields.forEach((field, index) => {
    if (conditions.get(field) && !field.when) return;
    attempt(field.pieces[0].row, () => fields.slice(0, index + 1).forEach((other) => checkApart(field, other)));
  });
  return new Layout(rows[0].message, fields);
}

function buildField(pieces: Row[]): Field {
  const byWorth = pieces.toSorted((a, b) => b.shift - a.shift);
  const { name } = pieces[0];
  byWorth.slice(1).forEach((piece, index) => {
    if (piece.shift + piece.bits <= byWorth[index].shift) return;
    throw new InputError(
      `${name} is also in row ${pieces[0].row}; pieces of one field need shifts that keep them apart`,
    );
  });
  const shared = <K extends 'scale' | 'offset' | 'unit' | 'none' | 'values'>(column: K): Row[K] => {
    const given = [...new Set(pieces.map((piece) => piece[column]).filter((value) => value !== undefined))];
    if (given.length > 1) throw new InputError(`the pieces of ${name} disagree on its ${column}`);
    return given[0];
  };
  // Lower pieces are often written as plain uint; the highest one holds the sign.
  const type = byWorth.find((piece) => piece.type !== 'uint')?.type ?? 'uint';
  const values = shared('values');
  if (type === 'const' && values === undefined)
    throw new InputError(`the const ${name} needs its value under "values"`);
  const field = new Field({
    name,
    type,
    pieces: pieces.map(({ slot, start, bits, shift, row }) => ({ slot, start, bits, shift, row })),
    scale: shared('scale') ?? 1,
    offset: shared('offset') ?? 0,
    unit: shared('unit') ?? '',
    none: shared('none'),
    names: type === 'enum' && values ? at('values', () => parseNames(values)) : new Map(),
    required: type === 'const' && values ? at('values', () => parseRaw(values)) : undefined,
  });
  if (type === 'track' && field.width > TRACK_BITS)
    throw new InputError(`a track number has at most ${TRACK_BITS} bits`);
  const tooLarge = [field.none ?? 0, field.required ?? 0, ...field.names.keys()].find((raw) => raw >= 2 ** field.width);
  if (tooLarge !== undefined) throw new InputError(`${tooLarge} does not fit the ${field.width} bits of ${name}`);
  return field;
}

function parseNames(text: string): Map<number, string> {
  const names = new Map<number, string>();
  for (const entry of text.split('|').filter((part) => part.trim() !== '')) {
    const [, raw, name] = /^([^=]+)=(.*\S.*)$/s.exec(entry) ?? [];
    if (!name) throw new InputError(`"${entry}" is not of the form 0=name`);
    if (names.has(parseRaw(raw))) throw new InputError(`the value ${raw.trim()} is named twice`);
    names.set(parseRaw(raw), name.trim());
  }
  return names;
}

function parseCondition(text: string, dependent: Field, fields: Field[]): Condition {
  const [name, values] = text.split('=');
  if (!values) throw new InputError(`when: "${text}" is not of the form action=0`);
  const field = fields.find((candidate) => candidate.name === fieldName(name));
  if (!field)
    throw unknownName(
      'field in "when"',
      name,
      fields.map((candidate) => candidate.name),
    );
  for (let link: Field | undefined = field; link; link = link.when?.field) {
    if (link === dependent) throw new InputError(`when: ${dependent.name} depends on itself`);
  }
  return { field, values: values.split('|').map((value) => at('when', () => field.encode(value))) };
}

function checkApart(field: Field, other: Field): void {
  if (field !== other && areExclusive(field, other)) return;
  if (field !== other && field.name === other.name && field.type !== 'const') {
    throw new InputError(`${field.name} is also in row ${other.pieces[0].row}, and both can apply at once`);
  }
  for (const piece of field.pieces) {
    const clash = other.pieces.find(({ slot, start, bits, row }) => {
      return row !== piece.row && slot === piece.slot && start < piece.start + piece.bits && piece.start < start + bits;
    });
    if (!clash) continue;
    const place = `bit ${Math.max(piece.start, clash.start)} of word ${formatSlot(piece.slot)}`;
    throw new InputError(`${field.name} overlaps ${other.name} (row ${clash.row}) at ${place}`);
  }
}

function areExclusive(a: Field, b: Field): boolean {
  const chain = ({ when }: Field): Condition[] => (when ? [when, ...chain(when.field)] : []);
  return chain(a).some((first) => {
    return chain(b).some(
      ({ field, values }) => field === first.field && !values.some((raw) => first.values.includes(raw)),
    );
  });
}

function groupBy<T>(items: T[], keyOf: (item: T) => string | number): T[][] {
  const groups = new Map<string | number, T[]>();
  for (const item of items) {
    const group = groups.get(keyOf(item));
    if (group) group.push(item);
    else groups.set(keyOf(item), [item]);
  }
  return [...groups.values()];
}
