import { SECOND } from '../../../decoders/common/quantity.js';
import { HIDES_MESSAGES } from '../../../decoders/wire/events/anomalies.js';
import type { TrafficEvent } from '../../../decoders/wire/events/events.js';
import type { RunDatabase } from './database.js';

export interface UnitRow {
  unit: number;
  /** From its status packets. */
  name: string;
  firstTime: number;
  lastTime: number;
  messages: number;
  /** How many of its packets were seen to be lost or damaged. */
  losses: number;
}

export function readUnits(database: RunDatabase): UnitRow[] {
  return database.all(
    'SELECT unit, name, first_time AS firstTime, last_time AS lastTime, messages, losses FROM units ORDER BY unit',
  );
}

export const ANY_UNIT = -1;

type TrafficRow = [second: number, unit: number, messages: number, losses: number];

/** Keeps the tables `units` and `traffic`: who has been heard and how much, in all and in each second. */
export class UnitTable {
  private readonly units: Map<number, UnitRow>;
  private readonly changed = new Set<UnitRow>();
  private traffic: TrafficRow[] = [];
  private readonly latestTraffic = new Map<number, TrafficRow>();

  constructor(private readonly database: RunDatabase) {
    this.units = new Map(readUnits(database).map((row) => [row.unit, row]));
  }

  count(event: TrafficEvent): void {
    if (event.kind === 'message') {
      this.hear(event.unit, event.time).messages += 1;
      this.trafficOf(event.unit, event.time)[2] += 1;
    } else if (event.kind === 'status') this.hear(event.unit, event.time).name = event.name;
    else if (event.kind === 'anomaly' && HIDES_MESSAGES[event.name]) {
      const { units = [ANY_UNIT], count = 1, time } = event;
      for (const unit of units) this.trafficOf(unit, time)[3] += count;
      for (const row of units.flatMap((unit) => this.units.get(unit) ?? []))
        this.changed.add(Object.assign(row, { losses: row.losses + count }));
    }
  }

  committed(): void {
    this.changed.clear();
    this.latestTraffic.clear();
    this.traffic = [];
  }

  write(): void {
    this.database.run(
      `INSERT INTO traffic SELECT value ->> 0, value ->> 1, value ->> 2, value ->> 3 FROM json_each(?) WHERE true
       ON CONFLICT DO UPDATE SET messages = messages + excluded.messages, losses = losses + excluded.losses`,
      JSON.stringify(this.traffic),
    );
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

  private trafficOf(unit: number, time: number): TrafficRow {
    const second = Math.floor(time / SECOND);
    let row = this.latestTraffic.get(unit);
    if (row?.[0] === second) return row;
    this.latestTraffic.set(unit, (row = [second, unit, 0, 0]));
    this.traffic.push(row);
    return row;
  }

  private hear(unit: number, time: number): UnitRow {
    let row = this.units.get(unit);
    if (!row) this.units.set(unit, (row = { unit, name: '', firstTime: time, lastTime: time, messages: 0, losses: 0 }));
    row.lastTime = Math.max(row.lastTime, time);
    this.changed.add(row);
    return row;
  }
}
