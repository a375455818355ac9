import { InputError } from '../../common/input-error.js';
import { parseRange, Ranges } from './ranges.js';

/** The names that the column `values` gives to raw values and ranges of them. */
export class ValueNames {
  /** The first raw value of each entry. */
  readonly byRaw: ReadonlyMap<number, string>;
  /** Whether some name stands for more than one value. */
  readonly areShared: boolean;

  constructor(readonly entries: readonly { ranges: Ranges; name: string }[] = []) {
    this.byRaw = new Map(entries.map(({ ranges, name }) => [ranges.list[0][0], name]));
    this.areShared =
      new Set(entries.map(({ name }) => name.toLowerCase())).size < entries.length ||
      entries.some(({ ranges }) => ranges.list.some(([least, most]) => least < most));
  }

  /** Reads `0=drop|1..3=note`. The entries may also stand on lines of their own, or be parted by `;` or `,`. */
  static parse(text: string, rawOf: (text: string) => number, span: number): ValueNames {
    const separator = text.includes('|') ? /\|/ : /[\n\u2028;,](?=\s*\d[\d\s.xto–-]*[=:])/;
    const entries: { ranges: Ranges; name: string }[] = [];
    for (const entry of text.split(separator).filter((part) => part.trim() !== '')) {
      const [, raws, name] = /^([^=]+)=(.*\S.*)$/s.exec(entry) ?? /^([^:]+):(.*\S.*)$/s.exec(entry) ?? [];
      if (!name) throw new InputError(`"${entry}" is not of the form 0=name`);
      const ranges = new Ranges(parseRange(raws, rawOf, span));
      if (entries.some((other) => other.ranges.overlaps(ranges)))
        throw new InputError(`the value ${raws.trim()} is named twice`);
      entries.push({ ranges, name: name.replace(/\s*[\n\u2028]\s*/g, ' ').trim() });
    }
    return new ValueNames(entries);
  }

  nameOf(raw: number): string | undefined {
    return (
      this.byRaw.get(raw) ?? (this.areShared ? this.entries.find(({ ranges }) => ranges.has(raw))?.name : undefined)
    );
  }

  /** The first raw value that has this name, in any letter case. */
  rawOf(text: string): number | undefined {
    const wanted = text.trim().toLowerCase();
    for (const [raw, name] of this.byRaw) if (name.toLowerCase() === wanted) return raw;
    return undefined;
  }

  toString(): string {
    return this.entries.map(({ ranges, name }) => `${String(ranges)}=${name}`).join('|');
  }
}
