import { InputError } from '../../common/input-error.js';

type Range = readonly [least: number, most: number];

/** Some raw values of a field. */
export class Ranges {
  constructor(readonly list: readonly Range[]) {}

  /** Reads `0..359|511`. `rawOf` gives the raw value of one end, in a field of `span` values. */
  static parse(text: string, rawOf: (text: string) => number, span: number): Ranges {
    const parts = text.split(/[|;,\n\u2028]/).filter((part) => part.trim() !== '');
    return new Ranges(parts.flatMap((part) => parseRange(part, rawOf, span)));
  }

  has(raw: number): boolean {
    for (const [least, most] of this.list) if (raw >= least && raw <= most) return true;
    return false;
  }

  overlaps(other: Ranges): boolean {
    return this.list.some(([least, most]) => other.list.some((range) => range[0] <= most && least <= range[1]));
  }

  toString(): string {
    return this.list.map(([least, most]) => (least === most ? least : `${least}..${most}`)).join('|');
  }
}

/** One value or range. In two's complement, a range across zero is two. */
export function parseRange(text: string, rawOf: (text: string) => number, span: number): Range[] {
  const [, from = text, to] =
    /^\s*([-\u2212]?[\da-fx.]*[\da-f])\s*(?:\.{2,3}|…|[-–]| to )\s*([-+\u2212]?\d[\da-fx.]*)\s*$/i.exec(text) ??
    /^(.+?)\.\.(.+)$/.exec(text) ??
    [];
  const [least, most] = [rawOf(from.trim()), rawOf((to ?? from).trim())];
  if (least <= most) return [[least, most]];
  if (!/^[-\u2212]/.test(from.trim())) throw new InputError(`the range "${text.trim()}" runs backwards`);
  return [
    [least, span - 1],
    [0, most],
  ];
}
