import { at, InputError } from '../../../decoders/common/input-error.js';
import { SECOND } from '../../../decoders/common/quantity.js';
import type { Dictionary } from '../../../decoders/text/dictionary/dictionary.js';
import type { Columns } from '../../../decoders/text/document/header.js';
import { readTable, type TableRow, type Warn } from '../../../decoders/text/document/table.js';
import { J3_2 } from '../../../decoders/wire/jseries/types.js';
import { Fix } from '../../common/geometry/fix.js';
import { Vocabulary } from '../../common/picture/vocabulary.js';
import { parseForce, parseForces } from '../../common/settings/forces.js';
import type { Settings } from '../../common/settings/settings.js';
import { type Aircraft, later } from '../../common/truth/aircraft.js';
import type { TruthTable } from '../../common/truth/sources.js';
import { originOf, timeOf, Trajectory, TRAJECTORY_COLUMNS } from './trajectory.js';

const DAY = 86_400 * SECOND;
/** Metres a second, and metres. Beyond these a table is in the wrong units. */
const FASTEST = 4000;
const HIGHEST = 200_000;
/** Bare seconds beyond this count from 1970. */
const EPOCH_SECONDS = 1e9 * SECOND;

export const ENTITY_COLUMNS: Columns = {
  ...TRAJECTORY_COLUMNS,
  required: ['id', ...TRAJECTORY_COLUMNS.required],
  optional: [...TRAJECTORY_COLUMNS.optional, 'force', 'identity'],
  synonyms: {
    ...TRAJECTORY_COLUMNS.synonyms,
    id: /^(id|track|tn|marking|call ?sign|entity|aircraft|(track|entity|aircraft|truth) (number|id))$/,
    force: /^force( id)?$/,
  },
  unitOf: (column, remark) =>
    ['id', 'force', 'identity'].includes(column) ? '' : TRAJECTORY_COLUMNS.unitOf?.(column, remark),
  keepsErrorValues: false,
};

/** The flights of many aircraft in one table, with their rows in any order. */
export class EntityTable implements TruthTable {
  /** With times from the table's start. */
  readonly aircraft: Aircraft[];
  /** What its times count from, if they are by the clock. */
  private readonly clock: number | undefined;

  constructor(
    readonly name: string,
    readonly source: string,
    { dictionary, settings }: { dictionary: Dictionary; settings: Settings },
    warn: Warn = () => undefined,
    readonly origin?: number,
  ) {
    const rows = readTable(source, ENTITY_COLUMNS, warn).map((row) => ({ row, time: timeOf(row) }));
    if (rows.length === 0) throw new InputError('the table has no points');
    const earliest = rows.reduce((least, { time }) => Math.min(least, time), Infinity);
    const isClock = originOf(rows.map(({ row }) => row)) > 0 || rows[0].row.cell('time').includes(':');
    const start = (this.clock = isClock || earliest > EPOCH_SECONDS ? earliest : undefined) ?? 0;
    const late = rows.find(({ time }) => time < DAY && time > earliest + DAY * 0.75);
    if (isClock && late)
      throw new InputError(`row ${late.row.line}: the times seem to cross midnight; give each with its date`);
    const byId = new Map<string, typeof rows>();
    for (const timed of rows.sort((a, b) => a.time - b.time)) {
      const id = timed.row.cell('id');
      if (id === '') throw new InputError(`row ${timed.row.line}: the id is empty`);
      if (!byId.has(id)) byId.set(id, []);
      byId.get(id)?.push(timed);
    }
    // A bare altitude is in the dictionary's unit, as it is in a table of tracks.
    const metres = 1 / (new Vocabulary(dictionary).gauges(J3_2).altitude.toField(1) ?? 1);
    const forces = settings.identity_forces === undefined ? undefined : parseForces(settings.identity_forces);
    this.aircraft = [...byId].map(([id, timed]) => {
      const own = timed.map(({ row }) => row);
      const path = Trajectory.of(own, start);
      const factor = path.isAltitudeInMetres ? 1 : metres;
      const aircraft: Aircraft = {
        id,
        force: forceIn(own, forces),
        from: timed[0].time - start,
        until: timed[timed.length - 1].time - start,
        at(time) {
          const motion = path.motionAt(time);
          return { ...motion, altitude: motion.altitude * factor };
        },
        legEnd: (time) => path.legEnd(time),
      };
      for (const { row, time } of timed) at(`row ${row.line}`, () => checkFlyable(aircraft, time - start));
      return aircraft;
    });
  }

  aircraftFrom(start: number): Aircraft[] {
    const { clock = start } = this;
    // A time of day is on the nearest day.
    const zero = this.clock !== undefined && clock < DAY ? clock + DAY * Math.round((start - clock) / DAY) : clock;
    return this.aircraft.map((aircraft) => later(aircraft, zero));
  }
}

function forceIn(rows: readonly TableRow[], forces: Map<string, number> | undefined): number {
  const stated = rows.find((row) => row.cell('force') !== '');
  if (stated) return at(`row ${stated.line}: force`, () => parseForce(stated.cell('force').toLowerCase()));
  const identity = rows.find((row) => row.cell('identity') !== '')?.cell('identity');
  return forces?.get(identity?.toLowerCase() ?? '') ?? 0;
}

function checkFlyable(aircraft: Aircraft, time: number): void {
  const motion = aircraft.at(time);
  const { speed } = Fix.of(time, motion);
  if (speed > FASTEST)
    throw new InputError(
      `${aircraft.id} would fly at ${Math.round(speed)} m/s to its next row; check the units of time, latitude and longitude`,
    );
  if (Math.abs(motion.altitude) > HIGHEST)
    throw new InputError(
      `${aircraft.id} would fly at ${Math.round(motion.altitude / 1000)} km; check the unit of altitude`,
    );
}

/** A table as a run folder or an excerpt holds it. */
export type StoredTruth = Pick<TruthTable, 'name' | 'source' | 'origin'>;

export function restoreTruth(
  { name, source, origin }: StoredTruth,
  setup: { dictionary: Dictionary; settings: Settings },
): EntityTable {
  return at(name, () => new EntityTable(name, source, setup, undefined, origin));
}
