import { DamagedDatabase, type RunDatabase } from './database.js';
import { readMessageRows } from './format-1-rows.js';
import { type Block, type StoredMessage, messagesOf } from './message-block.js';

const ROWS_PER_READ = 2048;
const BLOCKS_PER_LOOKUP = 64;

/** Each bound is included. */
interface Bounds {
  ids?: [number, number];
  times?: [number, number];
  frames?: [number, number];
}

const ALL: [number, number] = [0, Number.MAX_SAFE_INTEGER];

/** Reads a run's messages, in whichever format each was stored. */
export class MessageLog {
  constructor(private readonly database: RunDatabase) {}

  get lastId(): number {
    const sql = 'SELECT coalesce((SELECT max(last_id) FROM blocks), (SELECT max(id) FROM messages), 0) AS id';
    return this.database.all<{ id: number }>(sql)[0].id;
  }

  /** The messages within `bounds` by their ids, a few thousand at a time. */
  *scan(bounds: Bounds, order: 'oldest first' | 'newest first' = 'oldest first'): Generator<StoredMessage[]> {
    const { ids = ALL, times = ALL, frames = ALL } = bounds;
    const isBackward = order === 'newest first';
    const isWanted = ({ id, time, frame }: StoredMessage): boolean =>
      id >= ids[0] && id <= ids[1] && time >= times[0] && time <= times[1] && frame >= frames[0] && frame <= frames[1];
    const parts = [this.rows(bounds, isBackward), this.blocks(bounds, isBackward)];
    for (const part of isBackward ? parts.reverse() : parts) {
      for (const messages of part) {
        const wanted = messages.filter(isWanted);
        if (wanted.length > 0) yield isBackward ? wanted.reverse() : wanted;
      }
    }
  }

  /** The same, one by one. */
  *each(...how: Parameters<MessageLog['scan']>): Generator<StoredMessage> {
    for (const messages of this.scan(...how)) yield* messages;
  }

  inFrames(frames: readonly number[]): StoredMessage[] {
    const stretches: [number, number][] = [];
    for (const frame of frames.toSorted((a, b) => a - b)) {
      const last = stretches.at(-1);
      if (last && frame - last[1] < ROWS_PER_READ) last[1] = frame;
      else stretches.push([frame, frame]);
    }
    const wanted = new Set(frames);
    return stretches
      .flatMap((stretch) => [...this.each({ frames: stretch })].filter(({ frame }) => wanted.has(frame)))
      .sort((a, b) => a.time - b.time || a.id - b.id);
  }

  private *blocks({ ids = ALL, times, frames }: Bounds, isBackward: boolean): Generator<StoredMessage[]> {
    const { database } = this;
    const [column, range] = times ? ['time', times] : ['frame', frames];
    let [from, to] = range
      ? this.idsWhere(`SELECT last_id AS id FROM blocks WHERE last_${column} >= ? AND first_${column} <= ?`, range)
      : ALL;
    [from, to] = [Math.max(from, ids[0]), Math.min(to, this.blockOf(ids[1]))];
    while (from <= to) {
      const found = database.all<{ id: number }>(
        `SELECT last_id AS id FROM blocks NOT INDEXED WHERE last_id BETWEEN ? AND ? AND last_${column} >= ? AND first_${column} <= ?
         ORDER BY last_id ${isBackward ? 'DESC' : ''} LIMIT ${BLOCKS_PER_LOOKUP}`,
        from,
        to,
        ...(range ?? ALL),
      );
      for (const { id } of found) {
        // Retention may have deleted it meanwhile.
        for (const row of database.all<BlockRow>('SELECT count, sites, bytes FROM blocks WHERE last_id = ?', id)) {
          const messages = messagesOf({ ...row, lastId: id, bytes: Buffer.from(row.bytes) });
          if (!messages) throw new DamagedDatabase(database.path, `the messages before number ${id} cannot be read`);
          yield messages;
        }
        [from, to] = isBackward ? [from, id - 1] : [id + 1, to];
      }
      if (found.length < BLOCKS_PER_LOOKUP) return;
    }
  }

  private *rows({ ids = ALL, times, frames }: Bounds, isBackward: boolean): Generator<StoredMessage[]> {
    const [column, range] = times ? ['time', times] : ['frame', frames];
    let [from, to] = range ? this.idsWhere(`SELECT id FROM messages WHERE ${column} BETWEEN ? AND ?`, range) : ALL;
    [from, to] = [Math.max(from, ids[0]), Math.min(to, ids[1])];
    while (from <= to) {
      const clause = `WHERE id BETWEEN ? AND ? ORDER BY id ${isBackward ? 'DESC' : ''} LIMIT ${ROWS_PER_READ}`;
      const rows = readMessageRows(this.database, clause, from, to);
      if (rows.length === 0) return;
      const { id } = rows[rows.length - 1];
      [from, to] = isBackward ? [from, id - 1] : [id + 1, to];
      yield isBackward ? rows.reverse() : rows;
    }
  }

  /** The least and the greatest id that a query gives. */
  private idsWhere(query: string, values: readonly number[]): [number, number] {
    const sql = `SELECT coalesce(min(+id), 1) AS least, coalesce(max(+id), 0) AS most FROM (${query})`;
    const [{ least, most }] = this.database.all<{ least: number; most: number }>(sql, ...values);
    return [least, most];
  }

  private blockOf(id: number): number {
    const sql = 'SELECT min(last_id) AS last FROM blocks WHERE last_id >= ?';
    return this.database.all<{ last: number | null }>(sql, id)[0].last ?? id;
  }
}

type BlockRow = Pick<Block, 'count' | 'sites'> & { bytes: ArrayBuffer };
