import type { FieldValue } from '../../../decoders/text/dictionary/field.js';
import { printable } from '../../../decoders/common/encoding.js';

/** One CSV line. Text that a spreadsheet would run as a formula gets an apostrophe before it. */
export function csvLine(cells: readonly FieldValue[]): string {
  return `${cells.map(csvCell).join(',')}\n`;
}

function csvCell(value: FieldValue): string {
  if (typeof value !== 'string') return String(value ?? '');
  const text = printable(value).replace(/^(?=\s*[=+\-@])/, "'");
  return /[",;]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}
