import { InputError } from '../../common/input-error.js';
import { type Columns, findHeader, type Header, LINES_SEARCHED_FOR_HEADER, positionsOf } from '../document/header.js';
import { CELL_BREAK, namedRows, type Warn } from '../document/table.js';
import { type Cell, cellName, checkCellCount, columnName, type Range, type Sheet } from './sheet.js';

type Row = (Cell | undefined)[];

/** A sheet as the table that a person sees in it. Only the columns that are read can be at fault. */
export class SheetTable {
  readonly header: Header;
  private readonly rows: Row[];
  /** The merge that gave a cell its value. */
  private readonly mergeOf = new Map<Cell, Range>();

  constructor(
    private readonly sheet: Sheet,
    private readonly columns: Columns,
  ) {
    this.rows = Array.from(sheet.rows, (cells) => cells ?? []);
    let count = 0;
    for (const merge of sheet.merges) {
      const cell = this.rows.at(merge.top)?.[merge.left];
      if (cell) this.mergeOf.set(cell, merge);
      const covered = this.rows.slice(merge.top, merge.bottom + 1);
      checkCellCount((count += covered.length * (merge.right + 1)));
      for (const cells of covered) {
        // A covered cell may keep an old value, which nobody sees.
        cells.fill(undefined, merge.left, merge.right + 1);
        if (cell) cells[merge.left] = cell;
      }
    }
    this.header = findHeader(toCsv(this.rows.slice(0, LINES_SEARCHED_FOR_HEADER)), columns);
  }

  /** How many rows have several cells. A cover or a page of prose has few. */
  get size(): number {
    return this.rows.filter((cells) => cells.filter(Boolean).length > 1).length;
  }

  /** Each row stays on the line of its number. */
  toCsv(warn: Warn): string {
    const { header, sheet } = this;
    if (header.missing.length > 0) return toCsv(this.rows);
    const read = [...positionsOf(header, this.columns)];
    const passed = { struck: [] as number[], title: [] as number[], hidden: [] as number[] };
    const struckAbove = new Map<string, number>();
    const rows = this.rows.map((stored, row) => {
      if (row < header.row - 1 || stored.length === 0) return stored;
      if (row === header.row - 1) {
        stored.forEach((cell, column) => refuseFault(cell, row, column));
        return stored;
      }
      const cells = this.spread(stored, read);
      const seen = read.flatMap(([, position]) => cells[position] ?? []);
      const own = seen.filter((cell) => !this.isShared(cell, row, read));
      const begun = seen.filter((cell) => (this.mergeOf.get(cell)?.top ?? row) === row);
      if (seen.length > 0 && (own.length > 0 ? own : seen).every((cell) => cell.isStruck)) {
        passed.struck.push(row + 1);
        for (const [column, position] of read) if (cells[position]) struckAbove.set(column, row);
      } else if (seen.length > 1 && new Set(seen).size === 1 && !seen[0].fault) passed.title.push(row + 1);
      // What only continues merged cells is part of the row above.
      else if (seen.length === 0 || begun.length > 0) {
        if (seen.length > 0 && sheet.hiddenRows.has(row)) passed.hidden.push(row + 1);
        for (const [column, position] of read) {
          this.check(cells[position], row, position, column, warn);
          const above = cells[position] || seen.length === 0 ? undefined : struckAbove.get(column);
          if (above !== undefined && this.columns.emptyMeans?.[column] === 'the same as above')
            throw new InputError(
              `row ${row + 1} leaves its ${column} to row ${above + 1}, which is struck through; fill it in`,
            );
        }
        if (seen.length > 0) struckAbove.clear();
        return cells;
      }
      return [];
    });

    const tell = (lines: number[], text: string): void => {
      if (lines.length > 0) warn(`${namedRows(lines)} ${text}`);
    };
    tell(passed.struck, 'struck through, and not read');
    tell(passed.title, 'merged across the columns as a title, and not read');
    tell(passed.hidden, 'hidden, and read all the same');
    for (const [column, position] of read)
      if (sheet.hiddenColumns.some(({ left, right }) => position >= left && position <= right))
        warn(`column ${columnName(position)} (${column}) is hidden, and read all the same`);
    for (const range of new Set(sheet.struckOnCondition))
      warn(`a conditional format may strike through ${range}; such cells are read all the same`);
    return toCsv(rows);
  }

  /** Whether a merged cell also serves another row, which has cells of its own. */
  private isShared(cell: Cell, row: number, read: [string, number][]): boolean {
    const { top = row, bottom = row } = this.mergeOf.get(cell) ?? {};
    const begins = (one: Cell | undefined, at: number): boolean => !!one && (this.mergeOf.get(one)?.top ?? at) === at;
    for (let below = row + 1; top === row && below <= Math.min(bottom, this.rows.length - 1); below++)
      if (read.some(([, position]) => begins(this.rows[below][position], below))) return true;
    return top < row;
  }

  /** Gives each column that is read the merged value that covers it, unless that belongs to the header. */
  private spread(stored: Row, read: [string, number][]): Row {
    const cells = [...stored];
    stored.forEach((cell, column) => {
      const merge = cell && this.mergeOf.get(cell);
      if (!merge) return;
      if (merge.top < this.header.row) cells[column] = undefined;
      else
        for (const [, position] of read) if (position > merge.left && position <= merge.right) cells[position] = cell;
    });
    return cells;
  }

  private check(cell: Cell | undefined, row: number, position: number, column: string, warn: Warn): void {
    refuseFault(cell, row, position);
    const meaning = cell?.isStruck && this.columns.emptyMeans?.[column];
    if (meaning)
      throw new InputError(
        `cell ${cellName(row, position)} (${column}) is struck through, and an empty one would mean ${meaning}; strike the whole row, or empty the cell`,
      );
    if (cell?.isStruck) warn(`cell ${cellName(row, position)} (${column}) is struck through, and read as empty`);
    if (cell?.isDate && !this.columns.dated?.includes(column))
      throw new InputError(
        `cell ${cellName(row, position)} (${column}) is a date or a time of day; the spreadsheet may have made it of 1/2, 3.2 or the like, so format the cell as text and type it again`,
      );
  }
}

function refuseFault(cell: Cell | undefined, row: number, column: number): void {
  if (cell?.fault) throw new InputError(`cell ${cellName(row, column)} ${cell.fault}`);
}

function toCsv(rows: Row[]): string {
  return rows.map((cells) => cells.map((cell) => (cell ? csvCell(cell.text) : '')).join()).join('\n');
}

function csvCell(written: string): string {
  const text = written
    .replace(/\r?\n|\r/g, CELL_BREAK)
    .replace(/[\u00A0\u202F]/g, ' ')
    .normalize('NFC');
  return /[",]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}
