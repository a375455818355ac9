import { formatTime } from '../../../decoders/common/time.js';
import { beneath, type Kinematics } from '../../common/geometry/earth.js';
import { Fix, formatDistance } from '../../common/geometry/fix.js';
import type { TruthSources } from '../../common/truth/sources.js';
import type { ScoreTotals } from './score.js';
import type { ScoredExercise } from './scoring.js';

/** With less than this share of the tracks on an aircraft, and of the aircraft tracked, they have only met by chance. */
const CHANCE = 0.02;
const UNITS = 'Give each column its unit in its heading, such as "altitude (m)" or "time (ms)"';

/** Why there is no score to give. */
export function obstacleTo(
  exercises: readonly ScoredExercise[],
  sources: TruthSources,
  totals: ScoreTotals,
): string | undefined {
  const { table, tableSpan, flying } = sources;
  const linked = exercises.filter(({ reports }) => reports.first);
  if (!table && flying.length === 0) {
    const hasOthers = [...sources.byExercise.values()].some(({ passedOver }) => passedOver.others > 0);
    const cause = hasOthers
      ? 'its Entity State PDUs are of no air platform in flight'
      : 'it has no DIS Entity State PDU';
    return `the input holds no ground truth: ${cause}. Capture the simulation's port too, or give a table with --truth`;
  }
  if (linked.length === 0) return 'no unit reported a track with a position, so there is no picture to score';
  const ids = linked.map(({ truth }) => truth.exercise);
  if (!table && ids.every((id) => id !== undefined && !flying.includes(id)))
    return `the aircraft are in DIS exercise ${flying.join(' and ')}, and the tracks in exercise ${ids.join(' and ')}`;

  const { tracks, assigned, truths, tracked } = totals.picture;
  const [{ reports, truth }] = linked.filter((one) => one.truth.entities.lastHeard > -Infinity).concat(linked);
  if (tracks === 0) {
    const { from, until } = tableSpan ?? { from: truth.entities.since, until: truth.entities.lastHeard };
    return `the truth and the tracks do not overlap in time: the truth is ${during(from, until)}, and the tracks are ${during(reports.from, reports.until)}`;
  }
  const { disproportion, isElsewhere } = truth.association.misfit;
  const isApart = assigned <= CHANCE * tracks && tracked <= CHANCE * truths;
  if (disproportion && (table ?? isApart)) return `${disproportion}${table ? `. ${UNITS}` : ''}`;
  if (!isApart && !(table && isElsewhere)) return undefined;
  const advice = table
    ? 'Check the order of latitude and longitude, their signs, the units of the table, and when its times begin'
    : 'Check that both are of one exercise, and that the dictionary reads positions rightly';
  return `the truth and the tracks do not overlap in place: next to no track comes within ${formatDistance(truth.association.gate)} of an aircraft${examplesOf(reports.first, truth.entities.firstPlace)}. ${advice}`;
}

/** What makes a score less than it seems. */
export function caveatsOf(
  exercises: readonly ScoredExercise[],
  { flying, table }: TruthSources,
  totals: ScoreTotals,
): string[] {
  const linked = exercises.filter(({ reports }) => reports.first);
  const unscored = linked.reduce((sum, one) => sum + one.unscored, 0);
  const scored = linked.reduce((sum, { truth }) => sum + truth.association.misfit.reports, 0);
  const isOfSimple = linked.every(({ truth }) => truth.exercise === undefined);
  return [
    ...totals.misfits,
    unscored > scored / 10 &&
      `${unscored} of ${unscored + scored} reports came while there was no truth, and are not scored`,
    isOfSimple &&
      !table &&
      flying.length > 1 &&
      `DIS exercises ${flying.join(' and ')} all have aircraft, and the first to have any was taken; choose with --dis-exercise`,
    linked.some(({ truth }) => truth.entities.passedOver.overCap > 0) &&
      'the truth has more aircraft than are kept, so the tracks of the rest count as spurious',
  ].filter((caveat) => caveat !== false);
}

function during(from: number, until: number): string {
  const [first, last] = [from, until].map((time) => `${formatTime(Math.round(time)).slice(0, 19)}Z`);
  return `from ${first} to ${last}`;
}

function examplesOf(track: Fix | undefined, aircraft: Kinematics | undefined): string {
  if (!track || !aircraft) return '';
  const [one, other] = [track, beneath(aircraft, 0, new Fix())].map((fix) => {
    const { latitude, longitude } = fix.motionAt(fix.time);
    return `latitude ${latitude.toFixed(2)}, longitude ${longitude.toFixed(2)}`;
  });
  return `. The first track is at ${one}, and the first aircraft at ${other}`;
}
