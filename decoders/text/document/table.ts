import { CsvError, parse } from 'csv-parse/sync';
import { at, InputError, messageOf } from '../../common/input-error.js';
import { ambiguity, isAmbiguous, parseNumber } from '../../common/quantity.js';
import { isUnit } from '../../common/unit-names.js';
import { type Columns, findHeader, type Header, knownColumns, positionsOf } from './header.js';

export interface TableRow {
  /** The row's number as a spreadsheet shows it, from 1. */
  line: number;
  cell(column: string): string;
  /** A cell's number and its unit: its own, or else that of its column, or ''. Other text is all `amount`. */
  measure(column: string): { amount: string; unit: string; own?: string; ofColumn: string };
  /** Reads `text`, taken from this row, as a number in the file's own decimal style. */
  number(text: string): number;
}

/** Told of whatever a table holds and is not read. */
export type Warn = (text: string) => void;

interface Line {
  line: number;
  cells: string[];
}

/** Stands for a line break within a workbook's cell. */
export const CELL_BREAK = '\u2028';

const MAX_ROWS_NAMED = 8;
/** As spreadsheets write them to CSV, in several languages. */
const ERROR_VALUE = /^(#(N\/[ABD]|NV|[\p{Lu}¡¿/0]{3,12}[!?])|Err:5\d\d)$/u;
/** Columns that plainly hold prose for people. */
const PROSE = /^(notes?|comments?|remarks?|descriptions?|rationale)$/;
const AMOUNT_AND_UNIT = /^([-+\u2212]?[\d.,][\d.,/^*\s\u2212-]*?(?:e[-+]?\d+)?)\s*([\p{L}°'][\p{L}°/. ]*)?$/iu;

/** Reads a table as a spreadsheet saves it. The header is the first line that names every required column, so a title above it is passed over. */
export function readTable(text: string, columns: Columns, warn: Warn): TableRow[] {
  const header = findHeader(text, columns);
  const { row, end, delimiter, headings, missing } = header;
  if (missing.length > 0) throw new InputError(`row ${row}: the header lacks the column ${missing.join(', ')}`);
  const positions = positionsOf(header, columns);
  const filled = splitRows(text.slice(end), delimiter, row).filter(({ cells }) => cells.some((cell) => cell !== ''));
  if (!columns.keepsErrorValues) refuseErrorValues(filled, positions);
  const rows = withoutComments(filled, columns, positions, warn);
  const units = new Map([...positions].map(([column, position]) => [column, headings[position].unit]));
  const above = (text.split('\n', row).at(-2) ?? '').split(delimiter).map((cell) => cell.trim());
  const unitsAbove = { line: row - 1, cells: above.map((cell) => (isUnit(unbracketed(cell)) ? cell : '')) };
  at(`row ${row - 1}`, () => readUnits(unitsAbove, columns, positions, units));
  if (rows.length > 0 && at(`row ${rows[0].line}`, () => readUnits(rows[0], columns, positions, units))) rows.shift();
  warnOfUnread(header, rows, columns, positions, warn);

  const isCommaDecimal = (cell: string): boolean =>
    /^[-+]?\d+,\d+$/.test(cell) && (delimiter === ';' || !isAmbiguous(cell, ','));
  const hasDecimalCommas = rows.some(({ cells }) => cells.some(isCommaDecimal));
  const number = (value: string): number => parseCellNumber(value, hasDecimalCommas);
  return rows.map(({ line, cells }) => {
    if (cells.some((cell, position) => position >= headings.length && cell !== '')) {
      throw new InputError(`row ${line}: more cells than the header has; quote any cell that holds "${delimiter}"`);
    }
    const cell = (column: string): string => cells[positions.get(column) ?? cells.length] ?? '';
    const measure: TableRow['measure'] = (column) => {
      const match = /^0x/i.test(cell(column)) ? null : AMOUNT_AND_UNIT.exec(cell(column));
      const [own, ofColumn] = [match?.at(2), units.get(column) ?? ''];
      return { amount: match?.[1] ?? cell(column), unit: match ? (own ?? ofColumn) : '', own, ofColumn };
    };
    return { line, cell, measure, number };
  });
}

/** "row 4 is" or "3 rows (4, 5, 9) are". */
export function namedRows(lines: number[]): string {
  if (lines.length === 1) return `row ${lines[0]} is`;
  return `${lines.length} rows (${lines.slice(0, MAX_ROWS_NAMED).join(', ')}${lines.length > MAX_ROWS_NAMED ? ', …' : ''}) are`;
}

function refuseErrorValues(rows: Line[], positions: Map<string, number>): void {
  const isComment = ([first, ...rest]: string[]): boolean =>
    first.startsWith('#') && (!ERROR_VALUE.test(first) || rest.every((cell) => cell === ''));
  for (const { line, cells } of rows)
    for (const [column, position] of positions)
      if (ERROR_VALUE.test(cells[position] ?? '') && !isComment(cells))
        throw new InputError(`row ${line}: ${column} holds the error ${cells[position]}`);
}

/** A comment that would do as a row may have been meant as one, so it is named. */
function withoutComments(rows: Line[], columns: Columns, positions: Map<string, number>, warn: Warn): Line[] {
  const isWhole = ({ cells }: Line): boolean => fillsRequired(cells, columns, positions);
  const isFirstNumbered = positions.get(columns.numbered ?? '') === 0;
  const isComment = (row: Line): boolean =>
    row.cells[0].startsWith('#') && !(/^#\d[\w.-]*$/.test(row.cells[0]) && isWhole(row) && isFirstNumbered);
  const named = rows.filter((row) => isComment(row) && isWhole(row) && row.cells.length > 1);
  if (named.length > 0) warn(`${namedRows(named.map(({ line }) => line))} marked as a comment by "#", and not read`);
  return rows.filter((row) => !isComment(row));
}

/** Whether this is a row of units or of dashes under the header. The units count as if the headings gave them. */
function readUnits(
  { cells }: Line,
  columns: Columns,
  positions: Map<string, number>,
  units: Map<string, string>,
): boolean {
  const given = [...positions].filter(([, position]) => /[\p{L}\p{N}°]/u.test(cells[position] ?? ''));
  const couldBeRow = fillsRequired(cells, columns, positions);
  const isAside = (cell: string): boolean => isUnit(unbracketed(cell)) || (unbracketed(cell) !== cell && !couldBeRow);
  const isBlank = [...positions.values()].every((position) => !cells[position]);
  if (isBlank || !given.every(([, position]) => isAside(cells[position]))) return false;
  for (const [column, position] of given) {
    const remark = unbracketed(cells[position]).toLowerCase();
    const unit = columns.unitOf ? columns.unitOf(column, remark) : '';
    if (unit === undefined) throw new InputError(`${column} cannot be in "${remark}"`);
    if (unit && units.get(column) && unit !== units.get(column))
      throw new InputError(`${column} is in ${unit} here, and in ${units.get(column)} by its heading`);
    if (unit) units.set(column, unit);
  }
  return true;
}

function fillsRequired(cells: string[], { required }: Columns, positions: Map<string, number>): boolean {
  return required.every((name) => cells[positions.get(name) ?? 0]);
}

function unbracketed(cell: string): string {
  return /^(\([^()]*\)|\[.*\])$/.test(cell) ? cell.slice(1, -1) : cell;
}

function warnOfUnread(
  header: Header,
  rows: Line[],
  columns: Columns,
  positions: Map<string, number>,
  warn: Warn,
): void {
  const read = new Set(positions.values());
  const unread = header.headings.flatMap(({ text, words }, position) =>
    read.has(position) || PROSE.test(words) || !rows.some(({ cells }) => cells[position])
      ? []
      : [text ? `"${text}"` : `number ${position + 1}`],
  );
  if (unread.length === 0) return;
  const named = unread.length === 1 ? `column ${unread[0]} is` : `columns ${unread.join(', ')} are`;
  warn(`row ${header.row}: the ${named} not read; those that are: ${knownColumns(columns).join(', ')}`);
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
