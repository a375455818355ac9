import { builtInFormat, type NumberFormat, parseFormat } from './number-format.js';
import type { Attributes, Parts } from './parts.js';

export interface Style {
  isStruck: boolean;
  format: NumberFormat;
}

export interface Styles {
  /** By the number that a cell gives. */
  ofCells: Style[];
  /** Whether each conditional format strikes text through. */
  strikesOnCondition: boolean[];
}

export const PLAIN: Style = { isStruck: false, format: builtInFormat(0) };

export function readStyles(parts: Parts, part: string | undefined): Styles {
  const formats = new Map<number, NumberFormat>();
  const struckFonts: boolean[] = [];
  const cells: Attributes[] = [];
  const strikesOnCondition: boolean[] = [];
  const open: string[] = [];
  if (part !== undefined)
    parts.visit(part, {
      open(name, attributes) {
        const list = open.at(1);
        open.push(name);
        if (list === 'numFmts') formats.set(Number(attributes.numFmtId), parseFormat(attributes.formatCode ?? ''));
        else if (list === 'cellXfs' && name === 'xf') cells.push(attributes);
        else if (list === 'fonts' || list === 'dxfs') {
          const struck = list === 'fonts' ? struckFonts : strikesOnCondition;
          if (name === (list === 'fonts' ? 'font' : 'dxf')) struck.push(false);
          else if (name === 'strike') struck[struck.length - 1] = isOn(attributes);
        }
      },
      close: () => open.pop(),
    });
  const ofCells = cells.map(({ fontId = '0', numFmtId = '0' }) => ({
    isStruck: struckFonts.at(Number(fontId)) ?? false,
    format: formats.get(Number(numFmtId)) ?? builtInFormat(Number(numFmtId)),
  }));
  return { ofCells, strikesOnCondition };
}

/** A property of a font is on by being there, unless it says otherwise. */
export function isOn({ val }: Attributes): boolean {
  return val !== '0' && val !== 'false';
}
