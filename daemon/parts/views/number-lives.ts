import type { Fix } from '../../../detectors/common/geometry/fix.js';
import { JUMP_WINDOWS, reachOf } from '../../../detectors/common/picture/picture.js';
import { fixOf, type Vocabulary } from '../../../detectors/common/picture/vocabulary.js';
import type { Settings } from '../../../detectors/common/settings/settings.js';
import type { StoredMessage } from '../store/message-block.js';

const MOST_AT_ONCE = 16;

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
  /** Where its reports put it, in order. */
  fixes: Fix[];
}

/**
 * Parts the messages about a number into lives. One ends when it is dropped or falls silent. A report from another place
 * begins another, so two units that use one number for two aircraft give two lives at once.
 */
export function livesOf(
  number: number,
  messages: readonly StoredMessage[],
  vocabulary: Vocabulary,
  settings: Settings,
): NumberLife[] {
  const lives: NumberLife[] = [];
  for (const message of messages) {
    const { time, unit, exercise } = message;
    const latest = lives
      .slice(-MOST_AT_ONCE)
      .filter((life) => life.exercise === exercise)
      .sort((a, b) => b.to - a.to);
    const lifeOf = (fix: Fix | undefined, reporter?: number): NumberLife => {
      const open = latest.find((life) => !isOver(life, reporter, fix, time, settings));
      if (open) return Object.assign(open, { to: time });
      lives.push({ number, exercise, from: time, to: time, tenures: [], correlations: [], fixes: [] });
      return lives[lives.length - 1];
    };
    const tenureIn = ({ tenures }: NumberLife): Tenure | undefined =>
      tenures.findLast((one) => one.unit === unit && one.droppedAt === undefined);
    if (vocabulary.reportedTrack(message) === number) {
      const fix = fixOf(vocabulary, message, time);
      const life = lifeOf(fix, unit);
      const tenure = tenureIn(life);
      if (fix) life.fixes.push(fix);
      if (tenure && !hasYielded(tenure, life, time, settings)) tenure.reports.push(message);
      else life.tenures.push({ unit, reports: [message] });
    } else if (vocabulary.droppedTrack(message) === number) {
      const life = latest.find(tenureIn);
      const tenure = life && tenureIn(life);
      if (life && tenure) life.to = tenure.droppedAt = time;
    } else if (vocabulary.correlation(message)) lifeOf(undefined).correlations.push(message);
  }
  return lives;
}

/** Whether two lives that a J7.2 names at `time` can be one aircraft. */
export function mayBeOne(lives: readonly NumberLife[], time: number, { window }: Settings): boolean {
  const [a, b] = lives.map(({ fixes }) => fixes.findLast((fix) => fix.time <= time) ?? fixes.at(0));
  return !a || !b || a.distanceAt(b) <= JUMP_WINDOWS * window;
}

export function lastReportAt({ reports }: Tenure): number {
  return reports[reports.length - 1].time;
}

/** Whether a message at `time` is about something else. `reporter` is its unit, if it is a report. */
function isOver(
  { tenures, fixes, to }: NumberLife,
  reporter: number | undefined,
  fix: Fix | undefined,
  time: number,
  { window, crossing, response, track_timeout }: Settings,
): boolean {
  const last = fixes.at(-1);
  const distance = last && fix ? last.distanceAt(fix) : NaN;
  const reach = last ? reachOf(last.speed, time - last.time, window) : 0;
  if (time - to > track_timeout || distance > reach) return true;
  const { droppedAt, unit } = tenures.toSorted((a, b) => lastReportAt(a) - lastReportAt(b)).at(-1) ?? {};
  if (droppedAt === undefined) return false;
  if (reporter === undefined) return time - droppedAt > response;
  // Another unit that takes a dropped track up at the same place goes on with the same aircraft.
  return distance > 2 * window || (time - droppedAt > crossing && (Number.isNaN(distance) || unit === reporter));
}

/** Whether another unit has reported the number twice since this one did. */
function hasYielded(tenure: Tenure, { tenures }: NumberLife, time: number, { track_timeout }: Settings): boolean {
  const since = lastReportAt(tenure);
  return time - since > track_timeout || tenures.some(({ reports }) => reports.length > 1 && reports[0].time > since);
}
