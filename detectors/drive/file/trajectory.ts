import { at, InputError } from '../../../decoders/common/input-error.js';
import { SECOND } from '../../../decoders/common/quantity.js';
import { unitSymbol } from '../../../decoders/common/unit-names.js';
import type { Fields } from '../../../decoders/text/dictionary/layout.js';
import type { Columns } from '../../../decoders/text/document/header.js';
import { readTable, type TableRow, type Warn } from '../../../decoders/text/document/table.js';
import type { TypeCode } from '../../../decoders/wire/jseries/types.js';
import type { Vocabulary } from '../../common/picture/vocabulary.js';
import { Fix, headingFor, type Motion } from '../../common/geometry/fix.js';

const NAMES: Record<string, RegExp> = {
  time: /^(t|time|timestamp|time stamp|date ?time|elapsed|elapsed time|seconds|utc)$/,
  latitude: /^(lat|latitude)$/,
  longitude: /^(lon|long|lng|longitude)$/,
  altitude: /^(alt|altitude|height|elev|elevation)$/,
};
const DEGREES = {
  '': 1,
  deg: 1,
  dd: 1,
  n: 1,
  e: 1,
  north: 1,
  east: 1,
  s: -1,
  w: -1,
  rad: 180 / Math.PI,
  radians: 180 / Math.PI,
};
/** By column, what one of each unit is in seconds, degrees or metres. An altitude without a unit is in the dictionary's. */
const FACTORS: Record<string, Record<string, number>> = {
  time: { '': 1, s: 1, utc: 1, z: 1, zulu: 1, ms: 0.001, min: 60, h: 3600 },
  latitude: DEGREES,
  longitude: DEGREES,
  altitude: { '': 1, m: 1, km: 1000, ft: 0.3048, kft: 304.8, fl: 30.48 },
};
/** Words of a heading that say nothing of its unit. */
const DATUMS = /\b(in|a?msl|wgs ?-?84|hae|decimal|hh[: ]mm[: ]ss|iso ?8601)\b/g;

export const TRAJECTORY_COLUMNS: Columns = {
  required: ['time', 'latitude', 'longitude'],
  optional: ['altitude'],
  synonyms: NAMES,
  measured: Object.keys(NAMES),
  unitOf,
  dated: ['time'],
  // No cell is text, so such a value is refused as no number.
  keepsErrorValues: true,
};

/** A path through timed points. Between two of them it follows the great circle at a steady speed. */
export class Trajectory {
  private constructor(
    private readonly points: { time: number; motion: Motion }[],
    /** False when the table names no unit; altitudes are then in the dictionary's own. */
    readonly isAltitudeInMetres: boolean,
  ) {}

  static parse(text: string, warn: Warn = () => undefined): Trajectory {
    const rows = readTable(text, TRAJECTORY_COLUMNS, warn);
    if (rows.length === 0) throw new InputError('the trajectory has no points');
    return Trajectory.of(rows, originOf(rows.slice(0, 1)));
  }

  /** `origin` is what their times count from. */
  static of(rows: readonly TableRow[], origin: number): Trajectory {
    const points = rows.map((row) => at(`row ${row.line}`, () => parsePoint(row)));
    const heights = rows.filter((row) => row.cell('altitude') !== '');
    const bare = heights.filter((row) => !row.measure('altitude').unit);
    if (bare.length > 0 && bare.length < heights.length)
      throw new InputError(`row ${bare[0].line}: this altitude has no unit, though others have`);
    const backward = points.findIndex(({ time }, index) => index > 0 && time <= points[index - 1].time);
    if (backward > 0) throw new InputError(`row ${rows[backward].line}: time must increase from row to row`);
    return new Trajectory(
      points.map(({ time, motion }) => ({ time: time - origin, motion })),
      bare.length === 0,
    );
  }

  /** The values that say `motion`, one of this path's, in a message of `type`. */
  fieldsFor(motion: Motion, vocabulary: Vocabulary, type: TypeCode): Fields {
    const fields = vocabulary.gauges(type).fieldsFor(motion);
    return 'altitude' in fields && !this.isAltitudeInMetres ? { ...fields, altitude: motion.altitude } : fields;
  }

  /** Outside its times it stands still at its end. */
  motionAt(time: number): Motion {
    const index = this.legAt(time);
    const [from, to] = [this.points[Math.max(0, index)], this.points.at(index + 1)];
    if (index < 0 || !to) return from.motion;
    const duration = to.time - from.time;
    const altitude =
      from.motion.altitude + ((to.motion.altitude - from.motion.altitude) * (time - from.time)) / duration;
    return { ...Fix.of(from.time, headingFor(from.motion, to.motion, duration)).motionAt(time), altitude };
  }

  /** When it next reaches a point; Infinity after the last. */
  legEnd(time: number): number {
    return this.points.at(this.legAt(time) + 1)?.time ?? Infinity;
  }

  /** The index of the last point that is not after `time`, or -1. */
  private legAt(time: number): number {
    let [low, high] = [-1, this.points.length];
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if (this.points[middle].time <= time) low = middle;
      else high = middle;
    }
    return low;
  }
}

/** A column in a unit that we do not know is no column of ours. */
function unitOf(column: string, remark: string): string | undefined {
  const words = remark
    .toLowerCase()
    .replace(DATUMS, '')
    .replace(/[\s,./]+/g, ' ')
    .trim();
  const unit = unitSymbol(words.replace(/^(°|deg\w*) ?(?=([nsew]|north|east)$)/, ''));
  return Object.hasOwn(FACTORS[column], unit) ? unit : undefined;
}

/** Seconds count from zero; a clock or a date counts from the earliest row. */
export function originOf(rows: readonly TableRow[]): number {
  const isClock = (row: TableRow): boolean => row.cell('time').includes(':');
  const other = rows.find((row) => isClock(row) !== isClock(rows[0]));
  if (other) throw new InputError(`row ${other.line}: give all times as seconds, or all by the clock`);
  return isClock(rows[0]) ? rows.reduce((least, row) => Math.min(least, timeOf(row)), Infinity) : 0;
}

export function timeOf(row: TableRow): number {
  return at(`row ${row.line}`, () => parsePoint(row)).time;
}

function parsePoint(row: TableRow): { time: number; motion: Motion } {
  const number = (column: string, limit: number): number => {
    const { amount, unit, ofColumn } = row.measure(column);
    // A degree sign does not undo a heading that says west or south.
    const known = unitOf(column, unitSymbol(unit) === 'deg' && FACTORS[column][ofColumn] < 0 ? ofColumn : unit);
    if (known === undefined) throw new InputError(`${column}: "${row.cell(column)}" is not a number in a known unit`);
    const value = at(column, () => row.number(amount)) * FACTORS[column][known];
    if (Math.abs(value) > limit) throw new InputError(`${column}: ${value} is beyond ±${limit}`);
    return value;
  };
  const altitude = row.cell('altitude') === '' ? NaN : number('altitude', 1e8);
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
  const [, date = '1970-01-01', hours = '', rest, zoneHours = '+00', zoneMinutes = '00'] =
    /^(?:(\d{4}-\d\d-\d\d)[T ])?(\d\d?)(:\d\d:\d\d(?:[.,]\d+)?) ?(?:Z|UTC|GMT|([-+]\d\d):?(\d\d)?)?$/i.exec(text) ?? [];
  const time = Date.parse(`${date}T${hours.padStart(2, '0')}${rest?.replace(',', '.')}${zoneHours}:${zoneMinutes}`);
  if (Number.isNaN(time)) throw new InputError(`time: "${text}" is not seconds, 14:13:20 or 2026-09-21T14:13:20Z`);
  return time * 1000;
}
