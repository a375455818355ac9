import { at, InputError, unknownName } from '../../common/input-error.js';
import { formatValue, numberBeside, type Value } from './value.js';

/** A lab's own table, looked up by the column that has its key's name, or else by its first. Run folders hold this as JSON. */
export interface LookupTable {
  columns: string[];
  rows: { place: string; cells: string[] }[];
}

export interface Cell {
  place: string;
  text: string;
}

/** One column of a table. Its keys are text until they meet a value, and are then read as that is written. */
export class Lookup {
  readonly cells: Cell[];
  private readonly position: number;
  private readonly keyPosition: number;
  private readonly indexes = new Map<unknown, Map<number | string, string | undefined>>();

  constructor(
    private readonly table: LookupTable,
    column: string,
    private readonly isKeyText: boolean,
    keyName = '',
  ) {
    this.keyPosition = keyName === column ? 0 : Math.max(0, table.columns.indexOf(keyName));
    const position = (this.position = table.columns.indexOf(column));
    if (position < 0) throw unknownName('column', column, table.columns);
    this.cells = table.rows.flatMap(({ place, cells }) => (cells[position] ? { place, text: cells[position] } : []));
  }

  /** Undefined for a missing row, or an empty cell. */
  find(key: Value): string | undefined {
    if (key === null || key === undefined) return undefined;
    return this.indexFor(key).get(this.codeOf(key, key));
  }

  /** Refuses a key that is not of the sample's kind, or that comes twice. */
  indexFor(sample: NonNullable<Value>): Map<number | string, string | undefined> {
    const kind = typeof sample !== 'object' ? typeof sample : sample.kind === 'enum' ? sample.field : sample.kind;
    let index = this.indexes.get(kind);
    if (index) return index;
    index = new Map();
    for (const { place, cells } of this.table.rows) {
      const code = at(place, () => this.codeOf(cells[this.keyPosition], sample));
      if (index.has(code)) throw new InputError(`${place}: another row is for ${cells[this.keyPosition]} too`);
      index.set(code, cells[this.position] || undefined);
    }
    this.indexes.set(kind, index);
    return index;
  }

  private codeOf(value: Value, sample: Value): number | string {
    const isText = this.isKeyText || typeof sample === 'string';
    return isText ? formatValue(value).toLowerCase() : numberBeside(value, sample);
  }
}
