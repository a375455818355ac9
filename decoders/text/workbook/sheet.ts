import { InputError } from '../../common/input-error.js';
import { formatNumber } from './number-format.js';
import { type Attributes, damaged, isTrue, type Visitor } from './parts.js';
import { type Run, RunReader, textOf } from './rich-text.js';
import { PLAIN, type Styles } from './styles.js';

const [MAX_ROWS, MAX_COLUMNS] = [1 << 20, 1 << 14];
/** Counted up to the last cell of each row that holds something. */
const MAX_CELLS = 4_000_000;

export interface Cell {
  text: string;
  /** It holds text, and all of that is struck through. */
  isStruck?: boolean;
  isDate?: boolean;
  /** Why it has no value that can be relied on, to follow "cell B3". */
  fault?: string;
}

/** Rows and columns count from 0. */
export interface Range {
  top: number;
  left: number;
  bottom: number;
  right: number;
}

export interface Sheet {
  rows: ((Cell | undefined)[] | undefined)[];
  merges: Range[];
  hiddenRows: Set<number>;
  hiddenColumns: Pick<Range, 'left' | 'right'>[];
  /** The ranges that a conditional format may strike through. */
  struckOnCondition: string[];
}

/** What the sheets of a workbook share. */
export interface Shared {
  strings: Run[][];
  styles: Styles;
  epoch: 1900 | 1904;
  cellCount: number;
}

export class SheetReader implements Visitor {
  readonly sheet: Sheet = { rows: [], merges: [], hiddenRows: new Set(), hiddenColumns: [], struckOnCondition: [] };
  private readonly inline = new RunReader();
  private row = -1;
  private column = -1;
  private cell: Attributes = {};
  private value: string | undefined;
  private isInValue = false;
  private hasFormula = false;
  private conditionalRange = '';

  constructor(private readonly shared: Shared) {}

  open(name: string, attributes: Attributes): void {
    const { sheet } = this;
    switch (name) {
      case 'row':
        // A row or cell that does not say where it is follows the one before.
        [this.row, this.column] = [attributes.r ? Number(attributes.r) - 1 : this.row + 1, -1];
        if (isTrue(attributes.hidden) || attributes.ht === '0') sheet.hiddenRows.add(this.row);
        return;
      case 'c':
        [this.row, this.column] = attributes.r ? parseReference(attributes.r) : [this.row, this.column + 1];
        [this.cell, this.value, this.hasFormula] = [attributes, undefined, false];
        return;
      case 'v':
        [this.value, this.isInValue] = ['', true];
        return;
      case 'f':
        this.hasFormula = true;
        return;
      case 'col':
        if (isTrue(attributes.hidden))
          sheet.hiddenColumns.push({ left: Number(attributes.min) - 1, right: Number(attributes.max) - 1 });
        return;
      case 'mergeCell': {
        const corners = (attributes.ref ?? '').split(':').map(parseReference);
        const [[top, left], [bottom, right]] = [corners[0], corners[corners.length - 1]];
        sheet.merges.push({ top, left, bottom, right });
        return;
      }
      case 'conditionalFormatting':
        this.conditionalRange = attributes.sqref ?? 'some cells';
        return;
      case 'cfRule':
        if (this.shared.styles.strikesOnCondition[Number(attributes.dxfId)])
          sheet.struckOnCondition.push(this.conditionalRange);
        return;
      default:
        this.inline.open(name, attributes);
    }
  }

  text(text: string): void {
    if (this.isInValue) this.value = (this.value ?? '') + text;
    else this.inline.text(text);
  }

  close(name: string): void {
    if (name === 'v') this.isInValue = false;
    else if (name === 'c') this.put(this.finishCell());
    else this.inline.close(name);
  }

  private put(cell: Cell): void {
    const { row, column, shared } = this;
    if (cell.text.trim() === '' && !cell.isStruck && !cell.fault) return;
    if (!(Number.isInteger(row) && row >= 0 && row < MAX_ROWS && column < MAX_COLUMNS))
      throw damaged('a cell lies outside its sheet');
    const cells = (this.sheet.rows[row] ??= []);
    shared.cellCount += Math.max(0, column + 1 - cells.length);
    checkCellCount(shared.cellCount);
    cells[column] = cell;
  }

  private finishCell(): Cell {
    const { t: type = 'n', s: style = '0' } = this.cell;
    const { isStruck, format } = this.shared.styles.ofCells.at(Number(style)) ?? PLAIN;
    const { value } = this;
    if (type === 'inlineStr' || (type === 's' && value)) {
      const runs = type === 's' ? this.shared.strings.at(Number(value)) : this.inline.take();
      if (!runs) throw damaged(`cell ${cellName(this.row, this.column)} refers to a text that is not there`);
      const text = textOf(runs, isStruck);
      if (text.trim() && format.kind === 'number' && format.isForText)
        return { text: format.before + text + format.after };
      return { text, isStruck: text.trim() === '' && runs.some((run) => run.text.trim() !== '') };
    }
    // A formula may well give empty text.
    const isUnevaluated = this.hasFormula && (value === undefined || (value === '' && type !== 'str'));
    if (!value && !isUnevaluated) return { text: '' };
    if (isStruck) return { text: '', isStruck };
    if (!value)
      return { text: '', fault: 'is a formula with no stored value; open the workbook in a spreadsheet and save it' };
    if (type === 'e') return { text: value, fault: `holds the error ${value}` };
    if (type === 'b') return { text: String(isTrue(value)) };
    if (type !== 'n') return { text: textOf([{ text: value }], false), isDate: type === 'd' };
    if (!Number.isFinite(Number(value))) return { text: value, fault: `is stored as a number, and holds "${value}"` };
    const text = formatNumber(Number(value), format, this.shared.epoch);
    if (format.kind !== 'conditional') return { text, isDate: format.kind === 'date' };
    return { text, fault: `has a number format whose unit depends on the value (${format.code}); type the unit in` };
  }
}

export function checkCellCount(count: number): void {
  if (count > MAX_CELLS) throw new InputError('the workbook has over 4,000,000 cells');
}

function parseReference(reference: string): [row: number, column: number] {
  const [, letters, digits] = /^\$?([A-Z]{1,3})\$?(\d+)$/i.exec(reference) ?? [];
  if (!letters) throw damaged(`"${reference}" names no cell`);
  let column = 0;
  for (const letter of letters) column = column * 26 + parseInt(letter, 36) - 9;
  return [Number(digits) - 1, column - 1];
}

export function cellName(row: number, column: number): string {
  return `${columnName(column)}${row + 1}`;
}

export function columnName(column: number): string {
  return (column < 26 ? '' : columnName(Math.floor(column / 26) - 1)) + String.fromCharCode(65 + (column % 26));
}
