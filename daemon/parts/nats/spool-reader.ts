import { closeSync, openSync, readSync } from 'node:fs';
import { join } from 'node:path';
import { CaptureParser } from '../../../decoders/wire/capture/parser.js';
import type { CaptureRecord } from '../../../decoders/wire/capture/record.js';
import type { RunDatabase } from '../store/database.js';

const READ_BYTES = 256 << 10;

/** A place in a spool: so many records into one packet file, and so many from the spool's start. */
export interface SpoolCursor {
  segment: string;
  inSegment: number;
  inSpool: number;
}

/** Reads the committed records of a sensor's run folder in order, following it as it grows. */
export class SpoolReader {
  private cursor: SpoolCursor;
  private parser = new CaptureParser();
  private offset = 0;
  private parsed = 0;

  constructor(
    private readonly folder: string,
    private readonly database: RunDatabase,
    cursor: SpoolCursor = { segment: '', inSegment: 0, inSpool: 0 },
  ) {
    this.cursor = { ...cursor };
  }

  /** The next records, and the place after them; undefined when all have been read. */
  next(): { records: CaptureRecord[]; after: SpoolCursor } | undefined {
    for (;;) {
      const sql = 'SELECT name, bytes FROM segments WHERE name >= ? ORDER BY name LIMIT 2';
      const rows = this.database.all<{ name: string; bytes: number }>(sql, this.cursor.segment);
      const current = rows.find(({ name }) => name === this.cursor.segment);
      if (!current || this.offset >= current.bytes) {
        const following = rows.find(({ name }) => name !== this.cursor.segment);
        if (!following) return undefined;
        this.cursor = { segment: following.name, inSegment: 0, inSpool: this.cursor.inSpool };
        [this.parser, this.offset, this.parsed] = [new CaptureParser(), 0, 0];
        continue;
      }
      const all = this.parser.push(this.read(current.name, Math.min(READ_BYTES, current.bytes - this.offset)));
      // After a restart, a file is read from its start, where its interfaces are described.
      const records = all.slice(Math.max(0, this.cursor.inSegment - this.parsed));
      this.parsed += all.length;
      this.cursor = {
        ...this.cursor,
        inSegment: this.cursor.inSegment + records.length,
        inSpool: this.cursor.inSpool + records.length,
      };
      if (records.length > 0) return { records, after: this.cursor };
    }
  }

  private read(name: string, length: number): Buffer {
    const bytes = Buffer.alloc(length);
    const file = openSync(join(this.folder, name), 'r');
    try {
      readSync(file, bytes, 0, length, this.offset);
    } finally {
      closeSync(file);
    }
    this.offset += length;
    return bytes;
  }
}
