import type { Knowledge } from '../../common/knowledge/knowledge.js';
import { reportsBy } from '../../common/knowledge/missed-reports.js';
import type { Comparison } from '../../common/knowledge/own-sensor.js';
import type { Correlation } from '../../common/picture/mention.js';
import { PairCondition } from '../../common/picture/pair-condition.js';
import { limitOf, type Settings } from '../../common/settings/settings.js';
import { doubted, type Premise } from '../../common/verdict/premise.js';
import { metres, tn, unit } from '../../common/verdict/wording.js';
import type { Failure } from './atomics.js';
import type { Copy, Run } from '../messages/run.js';

/** A unit whose limit is off by this share of `window_tolerance` is still sound. */
const LEEWAY = 0.4;
const REPORTS_OF_HINDSIGHT = 3;

type Estimate = Pick<Comparison, 'distance' | 'margin'>;

/** What must be so for a test to fail its SUT. */
export function premisesOfFail(knowledge: Knowledge, run: Run, sut: number, failure: Failure, time: number): Premise[] {
  // An output that is missing answers the inputs of its own pair; one that is unwanted may answer any before it.
  const copies = failure.deadline === undefined ? run.copies : run.copies.filter(({ pair }) => pair === failure.pair);
  return [
    knowledge.didNotRestart(sut, run.since, time),
    hadTheLinkToItself(knowledge, run, sut, time),
    ...copies.map((copy) => wasStillTracked(run, copy)),
    ...copies.flatMap((copy) => wasAsMeant(knowledge, run, copy)),
    ...copies.filter(({ pair }) => pair === failure.pair).map((copy) => hadItsQuality(knowledge, run, copy)),
    keptOurTrack(run, failure, time),
    answeredForItsTrack(run, failure),
    keptItsNeighboursOut(knowledge, run, time, failure),
    knewThePicture(knowledge, run, sut),
    // An unwanted output may answer two inputs between which it missed a third.
    run.inputCount > (failure.deadline === undefined ? 2 : 0) ? { heard: run.frames.slice(-1) } : {},
  ];
}

/** What must be so for a silence to pass. */
export function premisesOfSilence(knowledge: Knowledge, run: Run, sut: number, time: number): Premise[] {
  return [
    run.answeredAt < time
      ? knowledge.wasHeardAfter(sut, run.since, time)
      : knowledge.didNotRestart(sut, run.since, time),
    { doubt: run.doubt },
    isNearDecorrelation(run) ? keptItsNeighboursOut(knowledge, run, time) : {},
    ...run.copies.map((copy) => wasStillTracked(run, copy)),
    ...run.copies
      .filter(({ pair, offset, rise }) => run.silences.has(pair) || offset > 0 || rise !== 0)
      .flatMap((copy) => wasAsMeant(knowledge, run, copy)),
  ];
}

/** What must be so for an unanswered control to say anything of the unit. */
export function premisesOfControl(knowledge: Knowledge, run: Run, sut: number, time: number): Premise[] {
  const copies = run.copies.filter(({ pair }) => pair === run.pair);
  const absences = [{ from: run.since, to: time, senders: [sut] }];
  return [
    knowledge.wasHeardAfter(sut, run.since, time),
    { absences },
    ...copies.flatMap((copy) => wasAsMeant(knowledge, run, copy)),
  ];
}

function wasAsMeant(knowledge: Knowledge, run: Run, copy: Copy): Premise[] {
  return [layAsMeant(knowledge, copy), flewAsMeant(run, copy), metTheCondition(run, copy)];
}

/** Whether a distance may have lain on the other side of `limit` than it was `meant` to, for a unit that is near enough to it. */
function mayHaveCrossed(limit: number, meant: number, { distance, margin }: Estimate, settings: Settings): boolean {
  const leeway = LEEWAY * Math.min(Math.abs(meant - limit), limitOf(settings, 'window_tolerance') * limit);
  return meant <= limit ? distance + margin > limit - leeway : distance - margin <= limit + leeway;
}

/** By the SUT's own sensor, an input lay on the side of its limit that it was meant to. */
function layAsMeant({ settings }: Knowledge, copy: Copy): Premise {
  const { original, fix, offset } = copy;
  const estimate = original.compare(fix);
  const isAboutParting = offset > 0 && isOfCommonTrack(copy);
  const limit = settings.window * (isAboutParting ? settings.decorrelation_factor : 1);
  return mayHaveCrossed(limit, offset, estimate, settings)
    ? tooNear(estimate, `from ${tn(original.number)}`, limit)
    : {};
}

/** The same for its altitude. That of a copy is the latest report's, so it lags by up to one report's change. */
function flewAsMeant({ settings, vocabulary }: Run, { original, fix, rise }: Copy): Premise {
  if (settings.altitude_window === Infinity) return {};
  const reports = original.reports.filter(({ altitude }) => !Number.isNaN(altitude));
  const latest = reports.findLastIndex(({ time }) => time <= fix.time);
  if (latest < 0) return {};
  const around = reports.slice(Math.max(0, latest - 2), latest + 2);
  const climbs = around.slice(1).map(({ altitude, time }, index) => {
    const intervals = (fix.time - reports[latest].time) / Math.max(1, time - around[index].time);
    return Math.abs(altitude - around[index].altitude) * Math.max(1, intervals);
  });
  const margin = vocabulary.gauges(original.named.type).altitude.step / 2 + Math.max(0, ...climbs);
  const estimate = { distance: Math.abs(fix.altitude - reports[latest].altitude), margin };
  return mayHaveCrossed(settings.altitude_window, Math.abs(rise), estimate, settings)
    ? tooNear(estimate, `above or below ${tn(original.number)}`, settings.altitude_window)
    : {};
}

function tooNear({ distance, margin }: Estimate, where: string, limit: number): Premise {
  const why = `an input lay ${metres(distance)} ± ${metres(margin)} ${where}, which is too near to the limit of ${metres(limit)}`;
  return doubted('margin', why);
}

/** An input inside the window, which was to be taken for the same aircraft, met `correlate_when`. */
function metTheCondition({ settings, vocabulary }: Run, { original, source, alike, fix, offset }: Copy): Premise {
  const condition = alike && offset <= settings.window && PairCondition.of(settings, vocabulary.dictionary);
  if (!condition) return {};
  const { distance, margin } = original.compare(fix);
  const locals = [
    condition.read(source),
    ...original.reportsUntil(Infinity).flatMap(({ fields }) => (fields ? [fields] : [])),
  ];
  return locals.every((local) => condition.holds({ local, remote: condition.read(alike), distance: distance + margin }))
    ? {}
    : doubted('precondition', `an input may not have met the condition "${condition.text}"`);
}

/** The SUT had not lost the aircraft before an input was placed beside it. */
function wasStillTracked(run: Run, { original, fix }: Copy): Premise {
  const { end, history } = original;
  const isItsOwnDoing = end && !run.frames.includes(end.frame) && history.correlations.length === 0;
  return isItsOwnDoing && end.time < fix.time
    ? doubted('precondition', `it had dropped ${tn(original.number)} by then (frame ${end.frame})`)
    : {};
}

/** The quality that an input was worked out from still held, although the SUT had ceased to report the track. */
function hadItsQuality(knowledge: Knowledge, run: Run, { original, fix, readsQuality }: Copy): Premise {
  const { named, end } = original;
  if (!readsQuality || !end || end.time > fix.time) return {};
  const claims = knowledge
    .numberAt(run.track ?? NaN, fix.time)
    .reports.filter((report) => report.unit === named.unit && report.time > fix.time);
  const { noise, picture, settings } = knowledge;
  // Of a unit with some tracks whose quality changes, a few equal reports show little. It soon reports the aircraft again.
  const mayVary = noise.hasVaryingQuality(named.unit);
  const resumed = (mayVary ? picture.tracksOf(named.unit) : [])
    .filter(({ last }) => named.distanceAt(last) <= 2 * settings.window)
    .flatMap(({ number, lastTime }) => reportsBy(knowledge.trackAt(number, lastTime), named.unit))
    .filter(({ time }) => time > fix.time);
  const isSteady = [...original.reports, ...claims, ...resumed].every(({ quality }) => quality === named.quality);
  // The drift of a unit that is new is that of all units, and our own inputs change their quality on purpose.
  return isSteady && (!mayVary || noise.qualityDrift(named.unit) === 0)
    ? { isPending: mayVary && resumed.length < REPORTS_OF_HINDSIGHT }
    : doubted('margin', `its quality changes as it goes, and may no longer have been ${named.quality}`);
}

/** A mismatched output was not the SUT's answer for another of its tracks, beside the one tested. */
function answeredForItsTrack({ neighbours }: Run, { strangers = [] }: Failure): Premise {
  const neighbour = strangers.find((number) => neighbours.has(number));
  return neighbour === undefined ? {} : doubted('precondition', `its track ${tn(neighbour)} was as near to the input`);
}

/** The SUT had not correlated the test's track with a neighbour, in a way that changes what it then owed. */
function keptItsNeighboursOut(knowledge: Knowledge, run: Run, time: number, failure?: Failure): Premise {
  const { track, neighbours, copies } = run;
  const first = copies.at(0);
  if (!first || track === undefined) return {};
  const isAboutQuality = copies.some(({ pair, readsQuality }) => readsQuality && pair === failure?.pair);
  // An input that lies off the track may be nearer to a neighbour, which a unit may then prefer.
  const movedAt = copies.find(({ offset, rise, alike }) => offset > 0 || rise !== 0 || !alike)?.fix.time ?? Infinity;
  const isBetter = (number: number): boolean =>
    isAboutQuality && Number(neighbours.get(number)?.quality) > first.original.named.quality;
  const matters = ({ retained, dropped, time: sentAt }: Correlation): boolean => {
    const other = retained === track ? dropped : dropped === track ? retained : first.original.number;
    if (other === first.original.number) return false;
    return (
      sentAt >= movedAt ||
      isNearDecorrelation(run) ||
      (dropped === track ? neighbours.has(retained) : isBetter(dropped))
    );
  };
  const request = [track, ...neighbours.keys()]
    .flatMap((number) => knowledge.numberAt(number, first.fix.time).correlations)
    .find((sent) => sent.time >= first.fix.time && sent.time <= time && matters(sent));
  if (!request) return {};
  const why = `it had also correlated ${tn(track)} with a neighbour (frame ${request.frame})`;
  return { ...doubted('precondition', why), frames: [request.frame] };
}

/** Whether a neighbour that shares our number may lie on the other side of that distance from an input than the track does. */
function isNearDecorrelation({ copies, settings: { window, decorrelation_factor } }: Run): boolean {
  return copies.some(
    (copy) =>
      copy.offset > 0 && isOfCommonTrack(copy) && Math.abs(copy.offset - decorrelation_factor * window) < window,
  );
}

function isOfCommonTrack({ original, fix }: Copy): boolean {
  return [...original.history.correlations, original.end].some((sent) => sent && sent.time <= fix.time);
}

/** An unwanted message was not what a unit does when our track times out. */
function keptOurTrack({ copies, settings }: Run, { deadline }: Failure, time: number): Premise {
  const times = [...copies.map(({ fix }) => fix.time), ...(deadline === undefined ? [time] : [])];
  const hasLapsed = times.some((next, index) => index > 0 && next - times[index - 1] >= settings.track_timeout);
  return hasLapsed ? doubted('precondition', 'our own track had timed out by then') : {};
}

/** No third unit reported or correlated the tracks that the test was about. */
function hadTheLinkToItself(knowledge: Knowledge, run: Run, sut: number, time: number): Premise {
  const parties = [run.driver, sut, ...run.sutsByLink.values()];
  const since = run.copies.at(0)?.fix.time ?? Infinity;
  const third = [...run.tracks]
    .map((number) => knowledge.numberAt(number, since))
    .flatMap(({ reports, correlations }) => [...reports, ...correlations])
    .find((sent) => !parties.includes(sent.unit) && sent.time >= since && sent.time <= time);
  return third ? doubted('crossed', `${unit(third.unit)} spoke of the same tracks (frame ${third.frame})`) : {};
}

/** A number that was taken for new was not merely one whose reports we had not seen. */
function knewThePicture(knowledge: Knowledge, run: Run, sut: number): Premise {
  const to = run.askedIfNewAt;
  if (to === undefined) return {};
  return { absences: [{ from: to - knowledge.patience(sut), to, senders: [sut] }] };
}
