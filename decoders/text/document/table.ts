import { parse } from 'csv-parse/sync';
import { InputError, messageOf, unknownName } from '../../common/input-error.js';
import { ambiguity, isAmbiguous, parseNumber } from '../../common/quantity.js';

export interface TableRow {
  /** The row's line in the file, from 1. */
  line: number;
  cell(column: string): string;
  /** Reads `text`, taken from this row, as a number in the file's own decimal style. */
  number(text: string): number;
}

interface Line {
  line: number;
  cells: string[];
}

const DELIMITERS = [',', ';', '\t', '|'];
const LINES_SEARCHED_FOR_HEADER = 30;

/**
 * Reads a table as a spreadsheet saves it. The header is the first line that names every required column, so a title
 * above it is passed over. `rename` maps a header cell, in lower case, to its column's name.
 */
export function readTable(
  text: string,
  columns: { required: readonly string[]; optional: readonly string[]; rename?: (heading: string) => string },
): TableRow[] {
  const { required, optional, rename = (heading) => heading } = columns;
  const lines = text.split('\n');
  const columnOf = (cell: string): string => rename(cell.replaceAll('"', '').trim().toLowerCase());
  let best = { index: 0, delimiter: ',', names: [] as string[], missing: required };
  lines.slice(0, LINES_SEARCHED_FOR_HEADER).forEach((line, index) => {
    for (const delimiter of DELIMITERS) {
      const names = line.split(delimiter).map(columnOf);
      const missing = required.filter((name) => !names.includes(name));
      if (missing.length < best.missing.length) best = { index, delimiter, names, missing };
    }
  });
  const { index, delimiter, names, missing } = best;
  if (missing.length > 0) {
    throw new InputError(`row ${index + 1}: the header lacks the column ${missing.join(', ')}`);
  }
  checkHeader(names, [...required, ...optional], index + 1);

  const rows = splitRows(lines.slice(index + 1).join('\n'), delimiter, index + 1);
  const isCommaDecimal = (cell: string): boolean =>
    /^[-+]?\d+,\d+$/.test(cell) && (delimiter === ';' || !isAmbiguous(cell, ','));
  const hasDecimalCommas = rows.some(({ cells }) => cells.some(isCommaDecimal));
  return rows
    .filter(({ cells }) => cells.some((cell) => cell !== '') && !cells[0].startsWith('#'))
    .map(({ line, cells }) => {
      if (cells.slice(names.length).some((cell) => cell !== '')) {
        throw new InputError(`row ${line}: more cells than the header has; quote any cell that holds "${delimiter}"`);
      }
      return {
        line,
        cell: (column) => cells[names.indexOf(column)] ?? '',
        number: (value) => parseCellNumber(value, hasDecimalCommas),
      };
    });
}

/** Columns of the user's own are welcome, but a misspelt one of ours would silently change every value. */
function checkHeader(names: string[], known: string[], line: number): void {
  for (const [position, name] of names.entries()) {
    if (known.includes(name)) {
      if (names.indexOf(name) < position) throw new InputError(`row ${line}: the column "${name}" appears twice`);
      continue;
    }
    const twin = known.find((column) => !names.includes(column) && isMisspelling(name, column));
    if (twin) throw new InputError(`row ${line}: ${unknownName('column', name, [twin]).message}`);
  }
}

function isMisspelling(name: string, column: string): boolean {
  const letters = (word: string): string => [...word].sort().join('');
  return name === `${column}s` || column === `${name}s` || letters(name) === letters(column);
}

function splitRows(body: string, delimiter: string, linesBefore: number): Line[] {
  const rows: Line[] = [];
  try {
    parse(body, {
      delimiter,
      trim: true,
      relax_column_count: true,
      relax_quotes: true,
      on_record: (cells: string[], { lines }) => {
        rows.push({ line: lines + linesBefore, cells: cells.map((cell) => cell.trim()) });
        return null;
      },
    });
  } catch (error) {
    throw new InputError(`row ${(rows.at(-1)?.line ?? linesBefore) + 1}: ${messageOf(error).split(':')[0]}`);
  }
  return rows;
}

/** Where commas mark decimals, a point may be grouping thousands. */
function parseCellNumber(text: string, hasDecimalCommas: boolean): number {
  if (hasDecimalCommas && isAmbiguous(text, '.')) throw ambiguity(text);
  return parseNumber(hasDecimalCommas && isAmbiguous(text, ',') ? text.replace(',', '.') : text);
}
