import { InputError, unknownName } from '../../common/input-error.js';

/** The columns of one kind of table. */
export interface Columns {
  required: readonly string[];
  optional: readonly string[];
  /** What people call a column, in lower case and without punctuation or brackets. By default, its own name. */
  synonyms?: Readonly<Record<string, RegExp>>;
  /** Those whose heading may end in a unit that is not in brackets. */
  measured?: readonly string[];
  /** The unit that the rest of a heading gives, or ''. Undefined if the column is then no longer ours. */
  unitOf?: (column: string, remark: string) => string | undefined;
  /** Those that may hold a date. */
  dated?: readonly string[];
  /** Those in which an empty cell says something, so that a struck one must not pass for it. */
  emptyMeans?: Readonly<Record<string, 'any' | 'the same as above' | undefined>>;
  /** The one in which `#12` is a value, and begins no comment. */
  numbered?: string;
  /** Only a column's own name heads it. */
  isExact?: boolean;
  /** `#N/A` and its kind are text, as they were to the release that stored this table. */
  keepsErrorValues?: boolean;
}

export interface Heading {
  text: string;
  /** Without punctuation and remarks. */
  words: string;
  column?: string;
  unit: string;
}

export interface Header {
  /** From 1. */
  row: number;
  /** Where the rows below it start. */
  end: number;
  delimiter: string;
  headings: Heading[];
  missing: readonly string[];
}

export const LINES_SEARCHED_FOR_HEADER = 30;
const DELIMITERS = [',', ';', '\t', '|'];
const SUPERSEDED = /^(old|obsolete|deprecated|superseded|former|was|draft|proposed|unused|not used|ignored?)\b/;
const BRACKETED = /\(.*?\)|\[.*?\]/g;

/** The line that lacks the fewest required columns, and of those the first that names the most. */
export function findHeader(text: string, columns: Columns): Header {
  let best: Header = { row: 1, end: 0, delimiter: ',', headings: [], missing: columns.required };
  for (let row = 1, start = 0; row <= LINES_SEARCHED_FOR_HEADER; row++) {
    for (const delimiter of DELIMITERS) {
      const { cells, end } = cellsAt(text, start, delimiter);
      const headings = cells.map((cell) => readHeading(cell, columns));
      const missing = columns.required.filter((name) => !headings.some(({ column }) => column === name));
      const gain = best.missing.length - missing.length;
      if (gain > 0 || (gain === 0 && missing.length === 0 && countNamed(headings) > countNamed(best.headings)))
        best = { row, end, delimiter, headings, missing };
    }
    start = text.indexOf('\n', start) + 1;
    if (start === 0) break;
  }
  return best;
}

function countNamed(headings: Heading[]): number {
  return new Set(headings.flatMap(({ column }) => column ?? [])).size;
}

/** A quoted heading may hold the delimiter, or be wrapped over lines. */
function cellsAt(text: string, start: number, delimiter: string): { cells: string[]; end: number } {
  const cell = new RegExp(`( *"(?:[^"]|""){0,200}" *|[^${delimiter}\\n]*)([${delimiter}\\n]|$)`, 'y');
  const cells: string[] = [];
  cell.lastIndex = start;
  for (let match = cell.exec(text); match; match = match[2] === delimiter ? cell.exec(text) : null)
    cells.push(match[1].replaceAll('"', '').replace(/\s+/g, ' ').trim());
  return { cells, end: cell.lastIndex };
}

function readHeading(text: string, columns: Columns): Heading {
  const { synonyms = {}, measured = [], unitOf = () => '' } = columns;
  const lower = text.toLowerCase().slice(0, 200);
  const known = knownColumns(columns);
  if (columns.isExact) return { text, words: lower, column: known.find((name) => name === lower), unit: '' };

  const remarks = (lower.match(BRACKETED) ?? []).map((remark) => remark.slice(1, -1));
  // A raised number refers to a footnote.
  const bare = lower.replace(BRACKETED, '').replace(/\^\d+|[¹²³⁴-⁹]/g, '');
  const words = bare.match(/[\p{L}\p{N}]+/gu) ?? [];
  if (remarks.some((remark) => SUPERSEDED.test(remark))) return { text, words: lower, unit: '' };
  for (let count = words.length; count > 0; count--) {
    const name = words.slice(0, count).join(' ');
    const column = (count === words.length ? known : measured).find((one) =>
      Object.hasOwn(synonyms, one) ? synonyms[one].test(name) : one.replaceAll('_', ' ') === name,
    );
    const unit = column && unitOf(column, [...words.slice(count), ...remarks].join(' '));
    if (unit !== undefined) return { text, words: name, column, unit };
  }
  return { text, words: words.join(' '), unit: '' };
}

export function knownColumns({ required, optional }: Columns): string[] {
  return [...required, ...optional];
}

/** Columns of the user's own are welcome, but a misspelt one of ours would silently change every value. */
export function positionsOf({ headings, row }: Header, columns: Columns): Map<string, number> {
  const positions = new Map<string, number>();
  const known = knownColumns(columns);
  for (const name of known) {
    const all = headings.filter(({ column }) => column === name);
    // Our own word wins over another for the same thing.
    const exact = all.filter(({ text }) => text.toLowerCase() === name);
    const begun = all.filter(({ text }) => name.startsWith(text.toLowerCase().split(/\W|_/)[0]));
    const found = [exact, begun].find((some) => some.length > 0) ?? all;
    if (found.length > 1) {
      const as = exact.length > 0 ? '' : `, as "${found[0].text}" and "${found[1].text}"`;
      throw new InputError(`row ${row}: the column "${name}" appears twice${as}`);
    }
    if (found.length > 0) positions.set(name, headings.indexOf(found[0]));
  }
  for (const { words } of headings.filter(({ column }) => column === undefined)) {
    const twin = known.find((name) => !positions.has(name) && isMisspelling(words, name));
    if (twin) throw new InputError(`row ${row}: ${unknownName('column', words, [twin]).message}`);
  }
  return positions;
}

function isMisspelling(name: string, column: string): boolean {
  const letters = (word: string): string => [...word].sort().join('');
  return name === `${column}s` || column === `${name}s` || (name !== column && letters(name) === letters(column));
}
