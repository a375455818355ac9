import type { IPoint } from 'influx';
import { messageOf } from '../../../decoders/common/input-error.js';
import type { RunReader, Table } from '../store/run-reader.js';
import {
  anomalyPoint,
  healthPoints,
  messagePoint,
  suspectPoint,
  tagText,
  tieOf,
  timestamp,
  verdictPoint,
} from './points.js';
import { InfluxRefusal, type InfluxTarget } from './target.js';

const BATCH_ROWS = 4000;
const TABLES: Table[] = ['verdicts', 'anomalies', 'health', 'messages'];

/** For each table, the last row that InfluxDB is known to have. */
export type Cursor = Record<Table, number>;

export const START: Cursor = { messages: 0, verdicts: 0, anomalies: 0, health: 0 };

interface Entry {
  id: number;
  points: IPoint[];
  /** The row with only the fields of our own, for when a dictionary's field is refused. */
  plainer?: () => IPoint;
}

/** Copies a run's rows to InfluxDB in order. A row is always the same point, so sending it twice does no harm. */
export class InfluxFollower {
  cursor: Cursor;
  refusedCount = 0;
  private readonly run: string;
  private suspectsSent = '[]';

  constructor(
    private readonly reader: RunReader,
    private readonly target: InfluxTarget,
    private readonly onRefused: (text: string) => void,
    cursor = START,
  ) {
    this.cursor = { ...cursor };
    this.run = tagText(reader.description.name);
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
    const after = [
      `WHERE id > ? ORDER BY id LIMIT ${table === 'messages' ? BATCH_ROWS : BATCH_ROWS / 8}`,
      this.cursor[table],
    ] as const;
    if (table === 'anomalies')
      return reader.anomalies(...after).map((row) => ({ id: row.id, points: [anomalyPoint(run, row)] }));
    if (table === 'health')
      return reader.health(...after).map((row) => ({ id: row.id, points: healthPoints(run, row) }));
    if (table === 'messages') {
      return reader.messages(...after).map((row) => {
        return {
          id: row.id,
          points: [messagePoint(run, row, reader.dictionary)],
          plainer: () => messagePoint(run, row, undefined),
        };
      });
    }
    const verdicts = reader.verdicts(...after);
    for (const { id, time, unit } of verdicts.filter(({ revised }) => revised))
      await this.withdraw(unit, timestamp(time, tieOf(id)));
    return verdicts.map((row) => ({ id: row.row, points: [verdictPoint(run, row)] }));
  }

  /** A revised verdict has another tag than its earlier self, so that must be deleted. */
  private async withdraw(unit: string, time: string): Promise<void> {
    try {
      await this.target.execute(`DELETE FROM verdicts WHERE run = $run AND unit = $unit AND time = ${time}`, {
        run: this.run,
        unit,
      });
    } catch (error) {
      const isPassing =
        error instanceof InfluxRefusal &&
        error.status === undefined &&
        !error.message.startsWith('Error from InfluxDB');
      if (isPassing) throw error;
      if (!/not found/.test(String(error)))
        this.refuse(`the earlier form of a revised verdict could not be deleted: ${String(error)}`);
    }
  }

  /** A refusal may be of one point among thousands. Halving finds it, and lets all the others through. */
  private async write(entries: Entry[]): Promise<void> {
    try {
      await this.target.write(entries.flatMap(({ points }) => points));
    } catch (error) {
      if (!(error instanceof InfluxRefusal) || ![400, 413, 422].includes(error.status ?? 0)) throw error;
      const isPartial = /partial write/.test(error.message);
      const hasPlainer = entries.every(({ plainer }) => plainer);
      if (isPartial || entries.length === 1) {
        this.refuse(`InfluxDB refused a point: ${error.message}`);
        // The points that it took merge with their plainer selves; the others are kept at least as words.
        if (hasPlainer)
          await this.write(entries.map(({ id, plainer }) => ({ id, points: plainer ? [plainer()] : [] })));
        return;
      }
      const half = Math.ceil(entries.length / 2);
      await this.write(entries.slice(0, half));
      await this.write(entries.slice(half));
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
export function backoff(failures: number): number {
  return Math.min(5000, 100 * 2 ** failures);
}

export function explain(error: unknown, target: Pick<InfluxTarget, 'label'>): string {
  const status = error instanceof InfluxRefusal ? error.status : undefined;
  const advice = status === 401 || status === 403 ? '; check INFLUX_TOKEN, or INFLUX_USERNAME and INFLUX_PASSWORD' : '';
  return `InfluxDB at ${target.label}: ${messageOf(error)}${advice}`;
}
