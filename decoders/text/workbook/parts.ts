import { posix } from 'node:path';
import { inflateRawSync } from 'node:zlib';
import { Unzip, UnzipPassThrough } from 'fflate';
import { SaxesParser } from 'saxes';
import { errorCode, InputError, messageOf } from '../../common/input-error.js';

const MAX_UNPACKED_BYTES = 64 << 20;
const DEFLATE = 8;

/** Hands an entry on as it is packed. zlib unpacks it several times as fast, and stops at a limit. */
class StillDeflated extends UnzipPassThrough {
  static override compression = DEFLATE;
}

export type Attributes = Record<string, string | undefined>;

/** Elements are named without their prefix, which each writer chooses for itself. */
export interface Visitor {
  open(name: string, attributes: Attributes): void;
  close?(name: string): void;
  text?(text: string): void;
}

interface Relation {
  id: string;
  /** The last word of its type, such as `worksheet`. */
  kind: string;
  part: string;
}

/** The XML files within an Office file, which is a zip. */
export class Parts {
  private readonly entries = new Map<string, { isDeflated: boolean; chunks: Uint8Array[] }>();
  private room = MAX_UNPACKED_BYTES;

  constructor(bytes: Uint8Array) {
    const zip = new Unzip((entry) => {
      const chunks: Uint8Array[] = [];
      const isDeflated = entry.compression === DEFLATE;
      this.entries.set(entry.name.replaceAll('\\', '/').toLowerCase(), { isDeflated, chunks });
      entry.ondata = (error, chunk) => {
        if (error) throw error;
        chunks.push(chunk);
      };
      entry.start();
    });
    zip.register(StillDeflated);
    try {
      zip.push(bytes, true);
    } catch (error) {
      throw damaged(messageOf(error));
    }
  }

  has(part: string): boolean {
    return this.entries.has(part.toLowerCase());
  }

  visit(part: string, visitor: Visitor): void {
    const bytes = this.unpack(part);
    const local = (name: string): string => name.slice(name.indexOf(':') + 1);
    const parser = new SaxesParser({ xmlns: false, position: false });
    parser.on('error', (error) => {
      throw damaged(`${part}: ${error.message}`);
    });
    parser.on('opentag', ({ name, attributes }) => visitor.open(local(name), attributes));
    parser.on('closetag', ({ name }) => visitor.close?.(local(name)));
    parser.on('text', (text) => visitor.text?.(text));
    parser.on('cdata', (text) => visitor.text?.(text));
    parser.write(bytes.toString(bytes[0] === 0xff ? 'utf16le' : 'utf8')).close();
  }

  /** The parts that `part` refers to; with '', those that the file begins with. */
  relationsOf(part: string): Relation[] {
    const folder = posix.dirname(part);
    const list = posix.join(folder, '_rels', `${posix.basename(part)}.rels`);
    const relations: Relation[] = [];
    if (!this.has(list)) return relations;
    this.visit(list, {
      open(name, { Id: id = '', Type: type = '', Target: target = '' }) {
        if (name !== 'Relationship') return;
        const path = target.startsWith('/') ? target.slice(1) : posix.join(folder, target);
        relations.push({ id, kind: posix.basename(type), part: path });
      },
    });
    return relations;
  }

  /** Counts what comes out, since the sizes that a zip states may lie. */
  private unpack(part: string): Buffer {
    const entry = this.entries.get(part.toLowerCase());
    if (!entry) throw damaged(`it lacks ${part}`);
    try {
      const packed = Buffer.concat(entry.chunks);
      const bytes = entry.isDeflated ? inflateRawSync(packed, { maxOutputLength: this.room + 1 }) : packed;
      if ((this.room -= bytes.length) >= 0) return bytes;
    } catch (error) {
      if (errorCode(error) !== 'ERR_BUFFER_TOO_LARGE') throw damaged(`${part}: ${messageOf(error)}`);
    }
    throw new InputError('the workbook unpacks to over 64 MiB');
  }
}

export function damaged(cause: string): InputError {
  return new InputError(`cannot be read as an .xlsx workbook (${cause})`);
}

export function isTrue(value: string | undefined): boolean {
  return value === '1' || value === 'true';
}
