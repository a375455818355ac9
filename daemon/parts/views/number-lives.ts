import { SECOND } from '../../../decoders/common/quantity.js';
import type { Fix } from '../../../detectors/common/geometry/fix.js';
import { fixOf, type Vocabulary } from '../../../detectors/common/picture/vocabulary.js';
import type { Settings } from '../../../detectors/common/settings/settings.js';
import type { StoredMessage } from '../store/message-block.js';

/** In metres a second, for a report that states no speed. */
const TOP_SPEED = 1000;
const JUMP_WINDOWS = 10;

export interface Tenure {
  unit: number;
  reports: StoredMessage[];
  droppedAt?: number;
}

/** One thing that a track number has stood for. */
export interface NumberLife {
  number: number;
  exercise: number | undefined;
  from: number;
  to: number;
  tenures: Tenure[];
  correlations: StoredMessage[];
}

/** Parts the messages about a number into lives. One ends when it is dropped, falls silent, or jumps to another place. */
export function livesOf(
  number: number,
  messages: readonly StoredMessage[],
  vocabulary: Vocabulary,
  settings: Settings,
): NumberLife[] {
  const lives: NumberLife[] = [];
  const open = new Map<number | undefined, { life: NumberLife; fix: Fix | undefined }>();
  for (const message of messages) {
    const { time, unit, exercise } = message;
    const isReport = vocabulary.reportedTrack(message) === number;
    const isDrop = vocabulary.droppedTrack(message) === number;
    if (!isReport && !isDrop && !vocabulary.correlation(message)) continue;
    const fix = isReport ? fixOf(vocabulary, message, time) : undefined;
    let current = open.get(exercise);
    if (
      !current ||
      time - current.life.to > settings.track_timeout ||
      (isReport && isOver(current, unit, fix, time, settings))
    ) {
      current = { life: { number, exercise, from: time, to: time, tenures: [], correlations: [] }, fix };
      open.set(exercise, current);
      lives.push(current.life);
    }
    const { life } = current;
    const tenure = life.tenures.findLast((one) => one.unit === unit && one.droppedAt === undefined);
    life.to = time;
    current.fix = fix ?? current.fix;
    if (isDrop && tenure) tenure.droppedAt = time;
    else if (isReport && tenure && !hasYielded(tenure, life, time, settings)) tenure.reports.push(message);
    else if (isReport) life.tenures.push({ unit, reports: [message] });
    else if (!isDrop) life.correlations.push(message);
  }
  return lives;
}

export function lastReportAt({ reports }: Tenure): number {
  return reports[reports.length - 1].time;
}

function isOver(
  { life: { tenures }, fix: last }: { life: NumberLife; fix: Fix | undefined },
  unit: number,
  fix: Fix | undefined,
  time: number,
  { window, crossing }: Settings,
): boolean {
  const reach = last && ((2 * last.speed || TOP_SPEED) * (time - last.time)) / SECOND + JUMP_WINDOWS * window;
  if (last && fix && reach && last.distanceAt(fix) > reach) return true;
  // A unit that takes a dropped track up at the same place goes on with the same aircraft.
  const latest = tenures.toSorted((a, b) => lastReportAt(a) - lastReportAt(b)).at(-1);
  const isElsewhere = !last || !fix || last.distanceAt(fix) > 2 * window;
  return latest?.droppedAt !== undefined && time - latest.droppedAt > crossing && (isElsewhere || latest.unit === unit);
}

/** Whether another unit has reported the number twice since this one did. */
function hasYielded(tenure: Tenure, { tenures }: NumberLife, time: number, { track_timeout }: Settings): boolean {
  const since = lastReportAt(tenure);
  return time - since > track_timeout || tenures.some(({ reports }) => reports.length > 1 && reports[0].time > since);
}
