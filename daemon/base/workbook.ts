import { readFileSync, statSync } from 'node:fs';
import { inflateRawSync } from 'node:zlib';
import { at, errorCode, InputError, messageOf, rethrowUnless } from '../../decoders/common/input-error.js';
import { onFile } from './text-file.js';
import readXlsxFile from 'read-excel-file/node';

const MAX_UNPACKED_BYTES = 64 << 20;
const LOCAL_HEADER = Buffer.from('PK\x03\x04', 'latin1');

/** Each sheet of an .xlsx file as CSV, a line for each row. */
export async function readWorkbook(path: string): Promise<{ sheet: string; text: string }[]> {
  if (onFile(path, () => statSync(path).size) > MAX_UNPACKED_BYTES / 4)
    throw new InputError(`${path}: larger than 16 MiB`);
  const bytes = onFile(path, () => readFileSync(path));
  at(path, () => checkUnpackedSize(bytes));
  const sheets = await readXlsxFile(bytes).catch((error: unknown) => {
    throw new InputError(`${path}: cannot be read as an .xlsx workbook (${messageOf(error)})`);
  });
  const quoted = (cell: unknown): string =>
    `"${(typeof cell === 'string' ? cell : cell === null ? '' : JSON.stringify(cell)).replace(/\s+/g, ' ').replaceAll('"', '""')}"`;
  return sheets.map(({ sheet, data }) => ({ sheet, text: data.map((row) => row.map(quoted).join()).join('\n') }));
}

/** By unpacking each entry, since the sizes that a zip states may lie. */
function checkUnpackedSize(bytes: Buffer): void {
  let room = MAX_UNPACKED_BYTES;
  for (
    let at = bytes.indexOf(LOCAL_HEADER);
    at >= 0 && at + 30 < bytes.length;
    at = bytes.indexOf(LOCAL_HEADER, at + 4)
  ) {
    if (bytes.readUInt16LE(at + 8) !== 8) continue;
    const data = bytes.subarray(at + 30 + bytes.readUInt16LE(at + 26) + bytes.readUInt16LE(at + 28));
    try {
      room -= inflateRawSync(data, { maxOutputLength: Math.max(1, room) }).length;
    } catch (error) {
      if (errorCode(error) === 'ERR_BUFFER_TOO_LARGE') throw new InputError('the workbook unpacks to over 64 MiB');
      // The reader says what is wrong with a damaged entry, and these bytes may be no header at all.
      rethrowUnless(error, 'Z_DATA_ERROR', 'Z_BUF_ERROR');
    }
  }
}
