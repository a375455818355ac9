import { spawnSync } from 'node:child_process';
import { closeSync, existsSync, openSync, readSync, statSync } from 'node:fs';
import { at, InputError, unknownName } from '../../decoders/common/input-error.js';
import { CELL_BREAK, type Columns, hasHeader } from '../../decoders/text/document/table.js';
import { onFile, readSmallFile, readTextFile, shippedPath, type TextFile } from './text-file.js';

const READER = 'dist/daemon/base/children/workbook.js';
const READER_MILLISECONDS = 60_000;

type Cell = string | number | boolean | null;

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
  const sheets = readWorkbook(path);
  const chosen = sheets.filter((one) =>
    wanted === undefined
      ? hasHeader(one.text, columns)
      : one.sheet.trim().toLowerCase() === wanted.trim().toLowerCase(),
  );
  if (wanted !== undefined && chosen.length === 0)
    throw new InputError(
      `${path}: ${
        unknownName(
          'sheet',
          wanted,
          sheets.map((one) => one.sheet),
        ).message
      }`,
    );
  // Without any, the longest sheet is the likeliest, and reading it says what it lacks.
  const tables = chosen.length > 0 ? chosen : sheets.toSorted((a, b) => b.text.length - a.text.length).slice(0, 1);
  if (tables.length === 0) throw new InputError(`${path}: the workbook has no sheet`);
  return tables.map((one) => ({ file: `${path}, sheet ${one.sheet}`, text: one.text }));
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

function splitSheet(name: string): [path: string, sheet?: string] {
  const [, path, sheet] = /^(.+?\.xls[xm])#(.+)$/is.exec(name) ?? [];
  return path && !existsSync(name) ? [path, sheet] : [name];
}

/** In a process of its own, since the reader is asynchronous, large, and handed a file that may be hostile. */
function readWorkbook(path: string): { sheet: string; text: string }[] {
  const { status, stdout, stderr, error } = spawnSync(process.execPath, [shippedPath(READER)], {
    input: readSmallFile(path),
    // It needs no certificates, and loading them would take longer than most workbooks do.
    env: { ...process.env, NODE_EXTRA_CA_CERTS: undefined },
    encoding: 'utf8',
    maxBuffer: 256 << 20,
    timeout: READER_MILLISECONDS,
  });
  const sheets = at(path, () => {
    if (status !== 0)
      throw new InputError(
        status === 1 ? stderr : `the workbook is too large to read (${error?.message ?? 'out of memory'})`,
      );
    return JSON.parse(stdout) as { sheet: string; data: Cell[][] }[];
  });
  return sheets.map(({ sheet, data }) => ({ sheet, text: data.map((row) => row.map(csvCell).join()).join('\n') }));
}

function csvCell(cell: Cell): string {
  if (typeof cell !== 'string') return String(cell ?? '');
  const text = cell
    .replace(/\r?\n|\r/g, CELL_BREAK)
    .replace(/[\u00A0\u202F]/g, ' ')
    .normalize('NFC');
  return /[",]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}
