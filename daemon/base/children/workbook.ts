import { readFileSync } from 'node:fs';
import { inflateRawSync } from 'node:zlib';
import readXlsxFile from 'read-excel-file/node';
import { errorCode, InputError, messageOf, rethrowUnless } from '../../../decoders/common/input-error.js';

// Reads an .xlsx workbook from stdin, and writes the cells of each sheet to stdout as JSON.

const MAX_UNPACKED_BYTES = 64 << 20;
const LOCAL_HEADER = Buffer.from('PK\x03\x04', 'latin1');

try {
  const bytes = readFileSync(0);
  checkUnpackedSize(bytes);
  process.stdout.write(JSON.stringify(await readXlsxFile(bytes)));
} catch (error) {
  const message = messageOf(error);
  process.stderr.write(error instanceof InputError ? message : `cannot be read as an .xlsx workbook (${message})`);
  process.exitCode = 1;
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
