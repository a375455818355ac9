import type { Lane, Stretch, TimelineView } from '../../../dashboards/views/views.js';
import { SECOND } from '../../../decoders/common/quantity.js';
import { HIDES_MESSAGES } from '../../../decoders/wire/events/anomalies.js';
import { formatUnit } from '../../../decoders/wire/jseries/numbers.js';
import type { RunReader } from '../store/run-reader.js';
import { ANY_UNIT } from '../store/unit-table.js';

const MOST_STEPS = 150;
const LOSSES = Object.entries(HIDES_MESSAGES).flatMap(([name, hides]) => (hides ? name : []));

/** Each unit's traffic, losses and verdicts, over the run or a stretch of it. */
export function timelineOf(reader: RunReader, stretch: Partial<Stretch> = {}): TimelineView {
  const { firstTime = 0, lastTime = 0 } = reader.progress ?? {};
  const from = Math.floor(Math.max(firstTime, stretch.from ?? 0) / SECOND) * SECOND;
  const end = Math.max(from, Math.min(lastTime, stretch.to ?? Infinity)) + 1;
  const step = Math.ceil((end - from) / MOST_STEPS / SECOND) * SECOND;
  const steps = Math.ceil((end - from) / step);
  const to = from + steps * step;

  const lanes = new Map<string | null, Lane>();
  const laneOf = (unit: string | null): Lane => {
    const known = lanes.get(unit);
    if (known) return known;
    const zeros = (): number[] => new Array<number>(steps).fill(0);
    const lane = { unit, messages: zeros(), losses: zeros(), pass: zeros(), fail: zeros(), inconclusive: zeros() };
    lanes.set(unit, lane);
    return lane;
  };
  const perStep = <Row>(columns: string, table: string, time: string, by = ''): (Row & { at: number })[] =>
    reader.database.all(
      `SELECT CAST((${time} - ?1) / ?3 AS INTEGER) AS at, ${columns} FROM ${table} WHERE ${time} >= ?1 AND ${time} < ?2 GROUP BY at${by}`,
      from,
      to,
      step,
    );
  type Traffic = Record<'unit' | 'messages' | 'losses', number>;
  const traffic = [
    ...perStep<Traffic>(
      'unit, sum(messages) AS messages, sum(losses) AS losses',
      'traffic',
      `second * ${SECOND}`,
      ', unit',
    ),
    // Format 1 has a row for each message, and does not say whose packets were lost.
    ...perStep<Traffic>('unit, count(*) AS messages, 0 AS losses', 'messages', 'time', ', unit'),
    ...perStep<Traffic>(
      `${ANY_UNIT} AS unit, 0 AS messages, count(*) AS losses`,
      `(SELECT time FROM anomalies WHERE time <= (SELECT max(time) FROM messages) AND name IN ('${LOSSES.join("', '")}'))`,
      'time',
    ),
  ];
  for (const { unit } of reader.units()) laneOf(formatUnit(unit));
  for (const { at, unit, messages, losses } of traffic) {
    const lane = laneOf(unit === ANY_UNIT ? null : formatUnit(unit));
    lane.messages[at] += messages;
    lane.losses[at] += losses;
  }
  reader.totals.forEach({ from, to: to - 1 }, ({ unit, verdict }, time) => {
    laneOf(unit)[verdict][Math.floor((time - from) / step)] += 1;
  });
  return { from, to, step, lanes: [...lanes.values()] };
}
