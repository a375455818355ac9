import { at, InputError } from '../../decoders/common/input-error.js';
import { SECOND } from '../../decoders/common/quantity.js';
import { readTable, type TableRow } from '../../decoders/text/document/table.js';
import { Fix, type Motion } from '../geometry/fix.js';
import { headingFor } from '../units/orbits.js';

const COLUMNS = new Map([
  ['t', 'time'],
  ['lat', 'latitude'],
  ['lon', 'longitude'],
  ['long', 'longitude'],
  ['alt', 'altitude'],
]);
const METRES_PER = new Map([
  ['m', 1],
  ['ft', 0.3048],
]);

/** A path through timed points. Between two of them it follows the great circle at a steady speed. */
export class Trajectory {
  private constructor(
    private readonly points: { time: number; motion: Motion }[],
    /** False when the header names no unit; altitudes are then in the dictionary's own. */
    readonly isAltitudeInMetres: boolean,
  ) {}

  static parse(text: string): Trajectory {
    let altitudeUnit = '';
    const rename = (heading: string): string => {
      const [, word = '', unit = ''] = /^([a-z]+)(?:[\s_([]+([a-z]+)[)\]]?)?$/.exec(heading) ?? [];
      const column = COLUMNS.get(word) ?? word;
      if (column === 'altitude') altitudeUnit = unit;
      return { time: ['', 's', 'utc'], altitude: ['', 'm', 'ft'] }[column]?.includes(unit) === false ? heading : column;
    };
    const rows = readTable(text, { required: ['time', 'latitude', 'longitude'], optional: ['altitude'], rename });
    if (rows.length === 0) throw new InputError('the trajectory has no points');
    const factor = METRES_PER.get(altitudeUnit);
    const points = rows.map((row) => at(`row ${row.line}`, () => parsePoint(row, factor ?? 1)));
    const backward = points.findIndex(({ time }, index) => index > 0 && time <= points[index - 1].time);
    if (backward > 0) throw new InputError(`row ${rows[backward].line}: time must increase from row to row`);
    // Seconds count from zero; a clock or a date counts from the first row.
    const origin = rows[0].cell('time').includes(':') ? points[0].time : 0;
    return new Trajectory(
      points.map(({ time, motion }) => ({ time: time - origin, motion })),
      factor !== undefined,
    );
  }

  /** Outside its times it stands still at its end. */
  motionAt(time: number): Motion {
    const index = this.points.findLastIndex((point) => point.time <= time);
    const [from, to] = [this.points[Math.max(0, index)], this.points.at(index + 1)];
    if (index < 0 || !to) return from.motion;
    const duration = to.time - from.time;
    const altitude =
      from.motion.altitude + ((to.motion.altitude - from.motion.altitude) * (time - from.time)) / duration;
    return { ...Fix.of(from.time, headingFor(from.motion, to.motion, duration)).motionAt(time), altitude };
  }
}

function parsePoint(row: TableRow, altitudeFactor: number): { time: number; motion: Motion } {
  const number = (column: string, limit: number): number => {
    const value = at(column, () => row.number(row.cell(column)));
    if (Math.abs(value) > limit) throw new InputError(`${column}: ${value} is beyond ±${limit}`);
    return value;
  };
  const altitude = row.cell('altitude') === '' ? NaN : number('altitude', 1e8) * altitudeFactor;
  const motion = {
    latitude: number('latitude', 90),
    longitude: number('longitude', 360),
    altitude,
    course: 0,
    speed: 0,
  };
  const text = row.cell('time');
  return { time: text.includes(':') ? parseClock(text) : Math.round(number('time', 1e10) * SECOND), motion };
}

function parseClock(text: string): number {
  const [, date = '1970-01-01', hours = '', rest, zone = 'Z'] =
    /^(?:(\d{4}-\d\d-\d\d)[T ])?(\d\d?)(:\d\d:\d\d(?:[.,]\d+)?)(Z|[-+]\d\d:\d\d)?$/i.exec(text) ?? [];
  const time = Date.parse(`${date}T${hours.padStart(2, '0')}${rest?.replace(',', '.')}${zone.toUpperCase()}`);
  if (Number.isNaN(time)) throw new InputError(`time: "${text}" is not seconds, 14:13:20 or 2026-09-21T14:13:20Z`);
  return time * 1000;
}
