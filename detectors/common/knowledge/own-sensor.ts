import { SECOND } from '../../../decoders/common/quantity.js';
import { apart, type Fix, offsetOf, type Point } from '../geometry/fix.js';
import type { PastReport } from '../picture/mention.js';
import { limitOf } from '../settings/settings.js';
import type { Range } from '../verdict/verdict.js';
import type { Knowledge } from './knowledge.js';
import { misfit, velocityChange } from './sensor-noise.js';

/**
 * How many standard deviations of a unit's noise the margin has. Fewer will do where two comparisons must both be
 * beyond it to convict than where one alone can.
 */
export const SIGMAS = { alone: 3.5, paired: 2 };

/** How far another unit's report lay from what a unit's own sensor said at that moment. */
export interface Comparison extends Range {
  report: PastReport;
  /** The report before it of the same number. */
  earlier: PastReport | undefined;
  distance: number;
  /** The unit's own reports before and after that moment, as far as there are any; the nearer is first. */
  around: PastReport[];
}

/**
 * Estimates a unit's sensor from its own reports of one track. The sensor is newer than the last report, so the
 * estimate uses the next one too, and its margin grows with the unit's noise, the reports' age, and any sign of a turn.
 */
export function compareWithSensor(
  knowledge: Knowledge,
  own: readonly PastReport[],
  report: PastReport,
  earlier: PastReport | undefined,
  sigmas: number,
): Comparison {
  const { time } = report;
  const next = own.findIndex((candidate) => candidate.time > time);
  const end = next < 0 ? own.length : next;
  const around = own.slice(Math.max(0, end - 1), end + 1);
  if (around.length > 1 && Math.abs(around[1].time - time) < Math.abs(around[0].time - time)) around.reverse();
  const [near, far] = [around[0], around.at(1)];
  const age = Math.abs(time - near.time) / SECOND;
  const reckoned = near.reckon(time, { x: 0, y: 0, z: 0 });
  const position = far ? between(near, far, time) : reckoned;

  const spread = knowledge.noise.spread(near.unit);
  const nearby = own.slice(Math.max(0, end - 2), end + 2);
  // The spread is that of two readings' difference. Between two reports, their errors partly cancel.
  const progress = far ? (time - near.time) / (far.time - near.time) : 0;
  const noise = sigmas * Math.max(spread.position, trackSpread(nearby)) * Math.sqrt(1 - progress * (1 - progress));
  const drift = far ? 0 : sigmas * spread.velocity * age;
  const following = turnToFollow(near, report, earlier, noise);
  const turn = far
    ? Math.max(apart(position, reckoned), following * (1 - progress) ** 2)
    : Math.max(following, acceleration(nearby) * age * age);
  // A report is some way behind its aircraft when it arrives. A link whose delay never varies is taken to have none.
  const lag = Math.min((report.speed * knowledge.settings.crossing) / 2 / SECOND, sigmas * spread.position);
  const margin =
    limitOf(knowledge.settings, 'margin_floor') + Math.sqrt(noise ** 2 + drift ** 2 + turn ** 2 + lag ** 2);
  const { north, east } = offsetOf(report, position);
  return { frame: report.frame, north, east, distance: apart(position, report), margin, report, earlier, around };
}

/** On the smooth curve that keeps the position and the velocity of both reports. */
function between(near: Fix, far: Fix, time: number): Point {
  const a = near.reckon(time, { x: 0, y: 0, z: 0 });
  const b = far.reckon(time, { x: 0, y: 0, z: 0 });
  const progress = (time - near.time) / (far.time - near.time);
  // A cubic Hermite curve, written as a blend of the two dead-reckoned positions and a bend towards the turn's inside.
  const weight = progress * progress * (3 - 2 * progress);
  const bend = (2 * (progress * (1 - progress)) ** 2 * (far.time - near.time)) / SECOND;
  return {
    x: a.x + (b.x - a.x) * weight + (far.vx - near.vx) * bend,
    y: a.y + (b.y - a.y) * weight + (far.vy - near.vy) * bend,
    z: a.z + (b.z - a.z) * weight + (far.vz - near.vz) * bend,
  };
}

/** One track may be noisier than its unit's others. */
function trackSpread(reports: readonly PastReport[]): number {
  let least = Infinity;
  for (let index = 1; index < reports.length; index++)
    if (!reports[index].isUnitsFirst) least = Math.min(least, misfit(reports[index - 1], reports[index]));
  return least === Infinity ? 0 : least / Math.SQRT2;
}

/** Metres a second squared, between two reports. */
function acceleration([first, second]: readonly (PastReport | undefined)[]): number {
  return first && second ? velocityChange(first, second) / Math.max(1, (second.time - first.time) / SECOND) : 0;
}

/** How far the own track would have strayed had it turned as the other did, if there is any sign that it did. */
function turnToFollow(own: PastReport, report: PastReport, earlier: PastReport | undefined, noise: number): number {
  const difference = velocityChange(own, report);
  const stray = (difference * Math.abs(report.time - own.time)) / SECOND;
  const hasTurned = earlier !== undefined && velocityChange(earlier, report) > difference / 4;
  const mayBeOneAircraft = own.distanceAt(report) <= stray + noise;
  return hasTurned || mayBeOneAircraft ? stray : 0;
}
