import type { PictureView } from '../../../dashboards/views/views.js';
import { SECOND } from '../../../decoders/common/quantity.js';
import { Fix } from '../../../detectors/common/geometry/fix.js';
import type { AircraftRow } from '../../../detectors/measure/score/scoring.js';
import type { RunReader } from '../store/run-reader.js';

/** The truth is stored about every ten seconds. */
const REACH = 12 * SECOND;

/** The ground truth at `time`, from what was stored just before and just after. */
export function aircraftAt(
  { database }: RunReader,
  time: number,
  exercise: number | undefined,
): PictureView['aircraft'] {
  const stored = (from: number, to: number, order: 'ASC' | 'DESC'): Map<string, Fix> => {
    const sql = `SELECT time, json FROM aircraft WHERE time BETWEEN ? AND ? AND coalesce(exercise = ?, true) ORDER BY time ${order} LIMIT 1`;
    const entries = database
      .all<{ time: number; json: string }>(sql, from, to, exercise ?? null)
      .flatMap((row) =>
        database
          .parse<AircraftRow[]>(row.json)
          .map(
            ([id, longitude, latitude, course, speed]) =>
              [id, Fix.of(row.time, { longitude, latitude, altitude: 0, course, speed })] as const,
          ),
      );
    return new Map(entries);
  };
  const [before, after] = [stored(time - REACH, time, 'DESC'), stored(time + 1, time + REACH, 'ASC')];
  const aircraft = [...new Map([...after, ...before])].map(([id, fix]) => {
    const { longitude, latitude } = between(fix, after.get(id) ?? fix, time).motionAt(time);
    return { id, position: [Number(longitude.toFixed(5)), Number(latitude.toFixed(5))] as [number, number] };
  });
  return aircraft.length > 0 ? aircraft : undefined;
}

/** In a turn, dead reckoning lies as far outside as the chord lies inside. */
function between(one: Fix, other: Fix, time: number): Fix {
  if (one === other) return one;
  const share = (time - one.time) / (other.time - one.time);
  const [forward, back] = [one, other].map((fix) => fix.reckon(time, { x: 0, y: 0, z: 0 }));
  const [x, y, z] = (['x', 'y', 'z'] as const).map(
    (axis) => ((1 - share) * (one[axis] + forward[axis]) + share * (other[axis] + back[axis])) / 2,
  );
  return Object.assign(new Fix(), one, { time, x, y, z });
}
