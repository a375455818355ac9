import type { IPoint } from 'influx';
import { messageOf, rethrowUnless } from '../../../decoders/common/input-error.js';
import type { Verdict } from '../../../detectors/common/verdict/verdict.js';
import { ByteSink } from '../../base/byte-sink.js';
import type { StoredMessage } from '../store/message-block.js';
import type { RunReader, Table } from '../store/run-reader.js';
import { MessageLines } from './message-lines.js';
import {
  anomalyPoint,
  findingPoint,
  healthPoints,
  lineOf,
  scorePoints,
  suspectPoint,
  tagText,
  tieOf,
  timestamp,
  verdictPoint,
  withdrawnPoints,
} from './points.js';
import { InfluxRefusal, type InfluxTarget } from './target.js';

const BATCH_ROWS = 4000;
const TABLES: Table[] = ['verdicts', 'anomalies', 'health', 'scores', 'findings', 'messages'];

/** For each table, the last row that InfluxDB is known to have. */
export type Cursor = Record<Table, number>;

export const START: Cursor = { messages: 0, verdicts: 0, anomalies: 0, health: 0, scores: 0, findings: 0 };

type Entry = { id: number; points: IPoint[] } | StoredMessage;

/** Copies a run's rows to InfluxDB in order. A row is always the same point, so sending it twice does no harm. */
export class InfluxFollower {
  cursor: Cursor;
  refusedCount = 0;
  /** Points that were older than the database keeps. */
  expiredCount = 0;
  private canDelete = true;
  private readonly run: string;
  private readonly messageLines: MessageLines;
  private readonly sink = new ByteSink();
  private suspectsSent = '[]';

  constructor(
    private readonly reader: RunReader,
    private readonly target: InfluxTarget,
    private readonly onRefused: (text: string) => void,
    cursor = START,
  ) {
    this.cursor = { ...cursor };
    this.run = tagText(reader.description.name);
    this.messageLines = new MessageLines(this.run, reader.dictionary);
  }

  /** Sends a batch of each table, and returns how many rows that was. If it throws, the cursor is still true. */
  async step(): Promise<number> {
    let count = 0;
    for (const table of TABLES) {
      const entries = await this.read(table);
      if (entries.length === 0) continue;
      try {
        await this.write(entries);
      } catch (error) {
        if (!(error instanceof InfluxRefusal && error.status === 404)) throw error;
        // The database is missing, so whatever was sent before is gone too.
        await this.target.createDatabase();
        this.cursor = { ...START };
        this.suspectsSent = '[]';
        await this.write(entries.slice(0, 1));
        return count + 1;
      }
      this.cursor[table] = entries[entries.length - 1].id;
      count += entries.length;
    }
    await this.writeSuspects();
    return count;
  }

  /** They are few, so all are sent whenever one changes. */
  private async writeSuspects(): Promise<void> {
    const { suspects } = this.reader;
    if (JSON.stringify(suspects) === this.suspectsSent) return;
    if (suspects.length > 0) await this.write([{ id: 0, points: suspects.map((one) => suspectPoint(this.run, one)) }]);
    this.suspectsSent = JSON.stringify(suspects);
  }

  private async read(table: Table): Promise<Entry[]> {
    const { reader, run } = this;
    const after = [`WHERE id > ? ORDER BY id LIMIT ${BATCH_ROWS / 8}`, this.cursor[table]] as const;
    if (table === 'anomalies')
      return reader.anomalies(...after).map((row) => ({ id: row.id, points: [anomalyPoint(run, row)] }));
    if (table === 'health')
      return reader.health(...after).map((row) => ({ id: row.id, points: healthPoints(run, row) }));
    if (table === 'scores')
      return reader.scores(...after).map((row) => ({ id: row.id, points: scorePoints(run, row) }));
    if (table === 'findings')
      return reader.findings(...after).map((row) => ({ id: row.id, points: [findingPoint(run, row)] }));
    if (table === 'messages') {
      const rows: StoredMessage[] = [];
      for (const some of reader.messages.scan({ ids: [this.cursor.messages + 1, Number.MAX_SAFE_INTEGER] }))
        if (rows.push(...some) >= BATCH_ROWS) break;
      return rows;
    }
    const verdicts = reader.verdicts(...after);
    const entries: Entry[] = [];
    for (const row of verdicts) {
      const earlier = row.revised && !(await this.deleteEarlier(row)) ? withdrawnPoints(run, row) : [];
      entries.push({ id: row.row, points: [...earlier, verdictPoint(run, row)] });
    }
    return entries;
  }

  /** A revised verdict has another tag than its earlier self. Not every InfluxDB can delete, nor every user. */
  private async deleteEarlier({ id, time, unit }: Verdict): Promise<boolean> {
    if (!this.canDelete) return false;
    try {
      await this.target.execute(
        `DELETE FROM verdicts WHERE run = $run AND unit = $unit AND time = ${timestamp(time, tieOf(id))}`,
        { run: this.run, unit },
      );
    } catch (error) {
      rethrowUnless(error, InfluxRefusal);
      this.canDelete = /not found/.test(String(error)) && !/^\d/.test(messageOf(error));
      return false;
    }
    return true;
  }

  /** A refusal may be of one point among thousands. Halving finds it, and lets all the others through. */
  private async write(entries: Entry[], withFields = true): Promise<void> {
    const { sink } = this;
    for (const entry of entries) {
      if ('points' in entry) for (const point of entry.points) sink.text(`${lineOf(point)}\n`);
      else this.messageLines.write(entry, sink, withFields);
    }
    try {
      await this.target.write(sink.take());
    } catch (error) {
      if (!(error instanceof InfluxRefusal) || ![400, 413, 422].includes(error.status ?? 0)) throw error;
      const isPartial = /partial write/.test(error.message);
      const expired = /beyond retention policy(?:.*dropped=(\d+))?|retention period/.exec(error.message);
      if (expired) {
        this.expiredCount += Number(expired[1] ?? entries.length);
        return this.refuse(`InfluxDB dropped points that are older than it keeps: ${error.message}`);
      }
      if (isPartial || entries.length === 1) {
        this.refuse(`InfluxDB refused a point: ${error.message}`);
        // The points that it took merge with their plainer selves; the others are kept at least as words.
        if (withFields && !('points' in entries[0])) await this.write(entries, false);
        return;
      }
      const half = Math.ceil(entries.length / 2);
      await this.write(entries.slice(0, half), withFields);
      await this.write(entries.slice(half), withFields);
    }
  }

  private refuse(text: string): void {
    if (this.refusedCount++ < 10 || this.refusedCount % 1000 === 0) this.onRefused(text);
  }
}

export function backlogOf(reader: RunReader, cursor: Cursor): number {
  return TABLES.reduce((sum, table) => sum + Math.max(0, reader.lastId(table) - cursor[table]), 0);
}

/** Milliseconds to wait after so many failures in a row. */
export function backoff(failures: number, { retryAfter }: InfluxRefusal): number {
  return Math.max(retryAfter, Math.min(5000, 100 * 2 ** failures));
}

export function explain(error: unknown, target: Pick<InfluxTarget, 'label'>): string {
  const status = error instanceof InfluxRefusal ? error.status : undefined;
  const advice = status === 401 || status === 403 ? '; check INFLUX_TOKEN, or INFLUX_USERNAME and INFLUX_PASSWORD' : '';
  return `InfluxDB at ${target.label}: ${messageOf(error)}${advice}`;
}
