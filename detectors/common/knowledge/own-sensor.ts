import { SECOND } from '../../../decoders/common/quantity.js';
import { apart, type Fix, offsetOf, type Point } from '../geometry/fix.js';
import type { PastReport } from '../picture/mention.js';
import { limitOf } from '../settings/settings.js';
import type { Range } from '../verdict/verdict.js';
import type { Knowledge } from './knowledge.js';
import { isFading, isSamePlot, keepsVelocity, misfit, velocityChange } from './plots.js';
import { freshen } from './staleness.js';

/**
 * How many standard deviations of a unit's noise the margin has. Fewer will do where two comparisons must both be
 * beyond it to convict than where one alone can.
 */
export const SIGMAS = { alone: 3.5, paired: 2 };

/** The reports of so many plots on either side are read for their ages. */
const PLOTS_AROUND = 3;
/** In times `response`. */
const DISTANT = 3;
/** Metres. A unit with less noise than this has exact data, but for rounding. */
const LEAST_NOISE = 15;
/** A new track's velocity may be off by this many times its spread, if the other track's velocity says so too. */
const YOUNG_SIGMAS = 8;

/** How far another unit's report lay from what a unit's own sensor said at that moment. */
export interface Comparison extends Range {
  report: PastReport;
  /** The report before it of the same number. */
  earlier: PastReport | undefined;
  distance: number;
  /** The part of the margin that comes from not knowing how old the unit's reports are. */
  ofAge: number;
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
  const { unit } = own[0];
  const ages = knowledge.ageOf(unit);
  const spread = knowledge.spreadOf(unit);
  const { reports, leeway } =
    ages.greatestAge > 0 ? freshen(plotsAround(own, time), ages, spread.position) : { reports: own, leeway: 0 };
  const end = indexAfter(reports, time);
  const around = reports.slice(Math.max(0, end - 1), end + 1);
  const isOnePlot =
    around.length > 1 && isSamePlot(around[0], around[1]) && misfit(around[0], around[1]) < spread.position;
  const isOneTrack = around.at(1)?.isUnitsFirst === false;
  const isCoasting = isOneTrack && isFading(reports.slice(0, end));
  if (around.length > 1 && Math.abs(around[1].time - time) < Math.abs(around[0].time - time)) around.reverse();
  const [near, far] = [around[0], around.at(1)];
  const age = Math.abs(time - near.time) / SECOND;
  const reckoned = near.reckon(time, { x: 0, y: 0, z: 0 });
  const position = far ? between(near, far, time) : reckoned;

  const nearby = reports.slice(Math.max(0, end - 2), end + 2);
  // The spread is that of two readings' difference. Between two reports, their errors partly cancel.
  const progress = far ? (time - near.time) / (far.time - near.time) : 0;
  const usual = sigmas * Math.max(spread.position, trackSpread(nearby)) * Math.sqrt(1 - progress * (1 - progress));
  // A coasting track jumps at its next plot, which may have come at any moment between the two.
  const jump = far && (isCoasting || isOnePlot) && isNoisy(knowledge, unit) ? misfit(near, far) * (1 - progress) : 0;
  // A tracker's path between two distant reports need not be smooth.
  const isDistant =
    far && isNoisy(knowledge, unit) && Math.abs(far.time - near.time) > DISTANT * knowledge.settings.response;
  const wander = isDistant && isOneTrack ? 2 * velocityChange(near, far) * age * (1 - progress) : 0;
  const noise = isOnePlot ? jump : Math.max(Math.hypot(usual, wander), jump);
  const drift = far ? 0 : driftOf(knowledge, reports, report, sigmas);
  const following = isOnePlot ? 0 : turnToFollow(near, report, earlier, noise);
  const turn = far
    ? Math.max(apart(position, reckoned), following * (1 - progress) ** 2)
    : Math.max(following, acceleration(nearby) * age * age);
  // A report is some way behind its aircraft when it arrives. A link whose delay never varies is taken to have none.
  const lag = Math.min((report.speed * knowledge.settings.crossing) / 2 / SECOND, sigmas * spread.position);
  const error = Math.sqrt(noise ** 2 + drift ** 2 + turn ** 2 + lag ** 2);
  const { distance, ofAge } = distanceFromStretch(report, position, near, leeway);
  const margin = limitOf(knowledge.settings, 'margin_floor') + error + ofAge;
  const { north, east } = offsetOf(report, position);
  const stretch = leeway > 0 ? distance / (Math.hypot(north, east) || 1) : 1;
  return {
    frame: report.frame,
    north: north * stretch,
    east: east * stretch,
    distance,
    margin,
    ofAge,
    report,
    earlier,
    around,
  };
}

export function isNoisy(knowledge: Knowledge, unit: number): boolean {
  return knowledge.spreadOf(unit).position > LEAST_NOISE;
}

function indexAfter(reports: readonly PastReport[], time: number): number {
  const index = reports.findIndex((report) => report.time > time);
  return index < 0 ? reports.length : index;
}

function plotsAround(own: readonly PastReport[], time: number): readonly PastReport[] {
  const starts = own.flatMap((report, index) => (index > 0 && isSamePlot(own[index - 1], report) ? [] : index));
  const earlier = starts.filter((index) => own[index].time <= time).length;
  return own.slice(starts[Math.max(0, earlier - PLOTS_AROUND)], starts.at(earlier + PLOTS_AROUND));
}

/** The middle and half the range of the distances to a track that may be `leeway` before or after `position`. */
function distanceFromStretch(
  report: Fix,
  position: Point,
  { vx, vy, vz, speed }: Fix,
  leeway: number,
): Pick<Comparison, 'distance' | 'ofAge'> {
  const distance = apart(position, report);
  if (leeway === 0 || speed === 0) return { distance, ofAge: 0 };
  const along =
    Math.abs((report.x - position.x) * vx + (report.y - position.y) * vy + (report.z - position.z) * vz) / speed;
  const across = Math.sqrt(Math.max(0, distance ** 2 - along ** 2));
  const half = (speed * leeway) / SECOND;
  const [least, most] = [Math.hypot(across, Math.max(0, along - half)), Math.hypot(across, along + half)];
  return { distance: (least + most) / 2, ofAge: (most - least) / 2 };
}

/** How far a wrong velocity may have taken a track that we know from one side only, since the plot that gave it. */
function driftOf(knowledge: Knowledge, own: readonly PastReport[], report: PastReport, sigmas: number): number {
  const near = own[0].time > report.time ? own[0] : own[own.length - 1];
  const ofItsPlot = own.findLastIndex((one) => one.time < near.time && !keepsVelocity(one, near)) + 1;
  const isTracked = isNoisy(knowledge, near.unit);
  const age = Math.abs(report.time - (isTracked ? own[ofItsPlot] : near).time) / SECOND;
  const usual = sigmas * knowledge.spreadOf(near.unit).velocity;
  if (!isTracked || ofItsPlot > 0 || !own[0].isNewNumber) return usual * age;
  const young = knowledge.noise.youngVelocity(near.unit);
  return Math.max(usual, Math.min(YOUNG_SIGMAS * young, velocityChange(near, report) + young)) * age;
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
    if (!reports[index].isUnitsFirst && !isSamePlot(reports[index - 1], reports[index]))
      least = Math.min(least, misfit(reports[index - 1], reports[index]));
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
