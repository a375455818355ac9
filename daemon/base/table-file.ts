import { closeSync, existsSync, openSync, readSync, statSync } from 'node:fs';
import { at, InputError, unknownName } from '../../decoders/common/input-error.js';
import type { Columns } from '../../decoders/text/document/header.js';
import { SheetTable } from '../../decoders/text/workbook/sheet-table.js';
import { openWorkbook, type Tab } from '../../decoders/text/workbook/workbook.js';
import { warnOnce } from './terminal.js';
import { onFile, readSmallFile, readTextFile, type TextFile } from './text-file.js';

/** The one table in a CSV file or a workbook, as CSV. `FILE#SHEET` chooses a sheet too. */
export function readTableFile(name: string, columns: Columns, sheet?: string): TextFile {
  const [table, other] = readTables(name, columns, sheet);
  if (other)
    throw new InputError(`both "${table.file}" and "${other.file}" have the headings; choose one with ${name}#SHEET`);
  return table;
}

/** Likewise, every sheet that has the headings. Others, such as a cover sheet, are passed over. */
export function readTables(name: string, columns: Columns, sheet?: string): TextFile[] {
  const [path, wanted = sheet] = splitSheet(name);
  if (!isWorkbook(path)) {
    const text = readTextFile(path);
    if (wanted !== undefined) throw new InputError(`${path}: this is no workbook, so it has no sheet "${wanted}"`);
    return [{ file: path, text }];
  }
  const bytes = readSmallFile(path);
  const tabs = at(path, () => chooseTabs(openWorkbook(bytes), wanted, (text) => warnOnce(`${path}: ${text}`)));
  const sheets = tabs.map((tab) => {
    const file = `${path}, sheet ${tab.name}`;
    return { name: tab.name, file, table: at(file, () => new SheetTable(tab.read(), columns)) };
  });
  const headed = sheets.filter(({ table }) => table.header.missing.length === 0);
  // Without any, reading the likeliest sheet says what it lacks.
  const [likeliest] = sheets.toSorted(
    ({ table: a }, { table: b }) => a.header.missing.length - b.header.missing.length || b.size - a.size,
  );
  const tables = (headed.length > 0 ? headed : [likeliest]).map(({ file, table }) => ({
    file,
    text: at(file, () => table.toCsv((text) => warnOnce(`${file}: ${text}`))),
  }));
  const isLookedUp = (sheet: string): boolean =>
    tables.some(({ text }) => text.toLowerCase().includes(`${sheet.toLowerCase()}(`));
  for (const { name: sheet, file, table } of headed.length > 0 ? sheets : [])
    if (table.header.missing.length > 0 && table.size > 1 && !isLookedUp(sheet))
      warnOnce(`${file} is not read, since it has no column ${table.header.missing.join(', ')}`);
  return tables;
}

function chooseTabs(tabs: Tab[], wanted: string | undefined, warn: (text: string) => void): Tab[] {
  if (wanted !== undefined) {
    const named = tabs.filter(({ name }) => name.trim().toLowerCase() === wanted.trim().toLowerCase());
    if (named.length > 0) return named;
    throw unknownName(
      'sheet',
      wanted,
      tabs.map(({ name }) => name),
    );
  }
  for (const { name } of tabs.filter(({ isHidden }) => isHidden))
    warn(`the sheet "${name}" is hidden, and is read only when it is named after a #`);
  const shown = tabs.filter(({ isHidden }) => !isHidden);
  if (shown.length === 0) throw new InputError('the workbook shows no sheet of cells');
  return shown;
}

export function isWorkbook(name: string): boolean {
  const [path] = splitSheet(name);
  if (!existsSync(path) || !statSync(path).isFile()) return false;
  const [head, file] = [Buffer.alloc(4), onFile(path, () => openSync(path, 'r'))];
  readSync(file, head);
  closeSync(file);
  if (head.toString('hex') === 'd0cf11e0')
    throw new InputError(
      `${path}: this is an old or encrypted Office file; save it as .xlsx without a password, or as CSV`,
    );
  return head.toString('latin1') === 'PK\x03\x04';
}

export function splitSheet(name: string): [path: string, sheet?: string] {
  const [, path, sheet] = /^(.+?\.xls[xm])#(.+)$/is.exec(name) ?? [];
  return path && !existsSync(name) ? [path, sheet] : [name];
}
