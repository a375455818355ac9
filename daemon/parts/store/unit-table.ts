import type { TrafficEvent } from '../../../decoders/wire/events/events.js';
import type { RunDatabase } from './database.js';

export interface UnitRow {
  unit: number;
  /** From its status packets. */
  name: string;
  firstTime: number;
  lastTime: number;
  messages: number;
  /** How often its packets were seen to be lost or damaged. */
  losses: number;
}

export function readUnits(database: RunDatabase): UnitRow[] {
  return database.all(
    'SELECT unit, name, first_time AS firstTime, last_time AS lastTime, messages, losses FROM units ORDER BY unit',
  );
}

/** Keeps the `units` table: who has been heard, and how much. */
export class UnitTable {
  private readonly units: Map<number, UnitRow>;
  readonly changed = new Set<UnitRow>();

  constructor(private readonly database: RunDatabase) {
    this.units = new Map(readUnits(database).map((row) => [row.unit, row]));
  }

  count(event: TrafficEvent): void {
    if (event.kind === 'message') this.hear(event.unit, event.time).messages += 1;
    else if (event.kind === 'status') this.hear(event.unit, event.time).name = event.name;
    else if (event.kind === 'anomaly') {
      for (const row of (event.units ?? []).flatMap((unit) => this.units.get(unit) ?? []))
        this.changed.add(Object.assign(row, { losses: row.losses + 1 }));
    }
  }

  write(): void {
    for (const { unit, name, firstTime, lastTime, messages, losses } of this.changed) {
      this.database.run(
        'INSERT OR REPLACE INTO units VALUES (?, ?, ?, ?, ?, ?)',
        unit,
        name,
        firstTime,
        lastTime,
        messages,
        losses,
      );
    }
  }

  private hear(unit: number, time: number): UnitRow {
    let row = this.units.get(unit);
    if (!row) this.units.set(unit, (row = { unit, name: '', firstTime: time, lastTime: time, messages: 0, losses: 0 }));
    row.lastTime = Math.max(row.lastTime, time);
    this.changed.add(row);
    return row;
  }
}
