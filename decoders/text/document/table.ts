import { CsvError, parse } from 'csv-parse/sync';
import { InputError, messageOf, unknownName } from '../../common/input-error.js';
import { ambiguity, isAmbiguous, parseNumber } from '../../common/quantity.js';

export interface TableRow {
  /** The row's number as a spreadsheet shows it, from 1. */
  line: number;
  cell(column: string): string;
  /** Reads `text`, taken from this row, as a number in the file's own decimal style. */
  number(text: string): number;
}

export interface Columns {
  required: readonly string[];
  optional: readonly string[];
  /** Maps a heading, in lower case, to its column's name. */
  rename?: (heading: string) => string;
  /** Told the heading under which each column was found. */
  onRead?: (column: string, heading: string) => void;
  /** Told of each column that holds something and is not read. */
  onPassedOver?: (heading: string, row: number) => void;
}

interface Line {
  line: number;
  cells: string[];
}

interface Header {
  row: number;
  /** Where the rows below it start. */
  end: number;
  delimiter: string;
  headings: string[];
  names: string[];
  missing: readonly string[];
}

/** Stands for a line break within a workbook's cell. */
export const CELL_BREAK = '\u2028';

const DELIMITERS = [',', ';', '\t', '|'];
const LINES_SEARCHED_FOR_HEADER = 30;

export function hasHeader(text: string, columns: Columns): boolean {
  return findHeader(text, columns).missing.length === 0;
}

/** Reads a table as a spreadsheet saves it. The header is the first line that names every required column, so a title above it is passed over. */
export function readTable(text: string, columns: Columns): TableRow[] {
  const { row, end, delimiter, headings, names, missing } = findHeader(text, columns);
  if (missing.length > 0) throw new InputError(`row ${row}: the header lacks the column ${missing.join(', ')}`);
  const known = [...columns.required, ...columns.optional];
  const positions = positionsOf(headings, names, known, row);

  const rows = splitRows(text.slice(end), delimiter, row).filter(
    ({ cells }) => cells.some((cell) => cell !== '') && !cells[0].startsWith('#'),
  );
  headings.forEach((heading, position) => {
    if (positions.get(names[position]) === position) columns.onRead?.(names[position], heading);
    else if (rows.some(({ cells }) => cells[position])) columns.onPassedOver?.(heading, row);
  });
  const isCommaDecimal = (cell: string): boolean =>
    /^[-+]?\d+,\d+$/.test(cell) && (delimiter === ';' || !isAmbiguous(cell, ','));
  const hasDecimalCommas = rows.some(({ cells }) => cells.some(isCommaDecimal));
  const number = (value: string): number => parseCellNumber(value, hasDecimalCommas);
  return rows.map(({ line, cells }) => {
    if (cells.some((cell, position) => position >= names.length && cell !== '')) {
      throw new InputError(`row ${line}: more cells than the header has; quote any cell that holds "${delimiter}"`);
    }
    return { line, cell: (column) => cells[positions.get(column) ?? cells.length] ?? '', number };
  });
}

/** The line that lacks the fewest required columns. */
function findHeader(text: string, { required, rename = (heading) => heading }: Columns): Header {
  let best: Header = { row: 1, end: 0, delimiter: ',', headings: [], names: [], missing: required };
  for (let row = 1, start = 0; row <= LINES_SEARCHED_FOR_HEADER && best.missing.length > 0; row++) {
    for (const delimiter of DELIMITERS) {
      const { headings, end } = headingsAt(text, start, delimiter);
      const names = headings.map((heading) => rename(heading.toLowerCase()));
      const missing = required.filter((name) => !names.includes(name));
      if (missing.length < best.missing.length) best = { row, end, delimiter, headings, names, missing };
    }
    start = text.indexOf('\n', start) + 1;
    if (start === 0) break;
  }
  return best;
}

/** A quoted heading may hold the delimiter, or be wrapped over lines. */
function headingsAt(text: string, start: number, delimiter: string): { headings: string[]; end: number } {
  const cell = new RegExp(`( *"(?:[^"]|""){0,200}" *|[^${delimiter}\\n]*)([${delimiter}\\n]|$)`, 'y');
  const headings: string[] = [];
  cell.lastIndex = start;
  for (let match = cell.exec(text); match; match = match[2] === delimiter ? cell.exec(text) : null)
    headings.push(match[1].replaceAll('"', '').replace(/\s+/g, ' ').trim());
  return { headings, end: cell.lastIndex };
}

/** Columns of the user's own are welcome, but a misspelt one of ours would silently change every value. */
function positionsOf(headings: string[], names: string[], known: string[], row: number): Map<string, number> {
  const positions = new Map<string, number>();
  for (const column of known) {
    const all = [...names.keys()].filter((position) => names[position] === column);
    // Our own word wins over another for the same thing.
    const exact = all.filter((position) => headings[position].toLowerCase() === column);
    const begun = all.filter((position) => column.startsWith(headings[position].toLowerCase().split(/\W|_/)[0]));
    const [first, second] = [exact, begun].find((some) => some.length > 0) ?? all;
    if (second !== undefined) {
      const as = exact.length > 0 ? '' : `, as "${headings[first]}" and "${headings[second]}"`;
      throw new InputError(`row ${row}: the column "${column}" appears twice${as}`);
    }
    if (first !== undefined) positions.set(column, first);
  }
  for (const name of names.filter((other) => !known.includes(other))) {
    const twin = known.find((column) => !positions.has(column) && isMisspelling(name, column));
    if (twin) throw new InputError(`row ${row}: ${unknownName('column', name, [twin]).message}`);
  }
  return positions;
}

function isMisspelling(name: string, column: string): boolean {
  const letters = (word: string): string => [...word].sort().join('');
  return name === `${column}s` || column === `${name}s` || letters(name) === letters(column);
}

function splitRows(body: string, delimiter: string, rowsBefore: number): Line[] {
  try {
    const records = parse(body, { delimiter, trim: true, relax_column_count: true, relax_quotes: true });
    return records.map((cells, index) => ({ line: rowsBefore + index + 1, cells: cells.map((cell) => cell.trim()) }));
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    throw new InputError(`row ${rowsBefore + Number(error.records) + 1}: ${messageOf(error).split(':')[0]}`);
  }
}

/** Where commas mark decimals, a point may be grouping thousands. */
function parseCellNumber(text: string, hasDecimalCommas: boolean): number {
  if (hasDecimalCommas && isAmbiguous(text, '.')) throw ambiguity(text);
  return parseNumber(hasDecimalCommas && isAmbiguous(text, ',') ? text.replace(',', '.') : text);
}
