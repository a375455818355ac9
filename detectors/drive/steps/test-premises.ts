import type { Knowledge } from '../../common/knowledge/knowledge.js';
import { doubted, type Premise } from '../../common/verdict/premise.js';
import { metres, tn, unit } from '../../common/verdict/wording.js';
import type { Failure } from './atomics.js';
import type { Copy, Run } from '../messages/run.js';

/** What must be so for a test to fail its SUT. */
export function premisesOfFail(knowledge: Knowledge, run: Run, sut: number, failure: Failure, time: number): Premise[] {
  // An output that is missing answers the inputs of its own pair; one that is unwanted may answer any before it.
  const copies = failure.deadline === undefined ? run.copies : run.copies.filter(({ pair }) => pair === failure.pair);
  return [
    knowledge.didNotRestart(sut, run.since, time),
    hadTheLinkToItself(knowledge, run, sut, time),
    ...copies.map((copy) => wasStillTracked(run, copy)),
    ...copies.map((copy) => layAsMeant(knowledge, copy)),
    ...copies.filter(({ pair }) => pair === failure.pair).map((copy) => hadItsQuality(knowledge, run, copy)),
    answeredForItsTrack(run, failure),
    keptItsNeighboursOut(knowledge, run, failure, time),
    knewThePicture(knowledge, run, sut),
  ];
}

/** What must be so for a silence to pass. */
export function premisesOfSilence(knowledge: Knowledge, run: Run, sut: number, time: number): Premise[] {
  return [
    run.answeredAt < time
      ? knowledge.wasHeardAfter(sut, run.since, time)
      : knowledge.didNotRestart(sut, run.since, time),
    { doubt: run.doubt },
    ...run.copies.map((copy) => wasStillTracked(run, copy)),
    ...run.copies.filter(({ pair }) => pair === run.pair).map((copy) => layAsMeant(knowledge, copy)),
  ];
}

/** By the SUT's own sensor, an input lay on the side of each limit that it was meant to. */
function layAsMeant(knowledge: Knowledge, { original, fix, offset }: Copy): Premise {
  const { window, decorrelation_factor } = knowledge.settings;
  const { distance, margin } = original.compare(fix);
  const limit = [window, decorrelation_factor * window].find((radius) =>
    offset <= radius ? distance + margin > radius : distance - margin <= radius,
  );
  if (limit === undefined) return {};
  const why = `an input lay ${metres(distance)} ± ${metres(margin)} from ${tn(original.number)}, which may be on either side of ${metres(limit)}`;
  return doubted('margin', why);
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
  const isSteady = [...original.reports, ...claims].every(({ quality }) => quality === named.quality);
  return isSteady && knowledge.noise.qualityDrift(named.unit) === 0
    ? {}
    : doubted('margin', `its quality changes as it goes, and may no longer have been ${named.quality}`);
}

/** A mismatched output was not the SUT's answer for another of its tracks, beside the one tested. */
function answeredForItsTrack({ neighbours }: Run, { strangers = [] }: Failure): Premise {
  const neighbour = strangers.find((number) => neighbours.has(number));
  return neighbour === undefined ? {} : doubted('precondition', `its track ${tn(neighbour)} was as near to the input`);
}

/** The SUT had not correlated the test's track with a neighbour, in a way that changes what it then owed. */
function keptItsNeighboursOut(knowledge: Knowledge, run: Run, failure: Failure, time: number): Premise {
  const { track, neighbours, copies } = run;
  const first = copies.at(0);
  if (!first || track === undefined) return {};
  const isAboutQuality = copies.some(({ pair, readsQuality }) => readsQuality && pair === failure.pair);
  const isBetter = (number: number): boolean =>
    isAboutQuality && Number(neighbours.get(number)?.quality) > first.original.named.quality;
  const request = [track, ...neighbours.keys()]
    .flatMap((number) => knowledge.numberAt(number, first.fix.time).correlations)
    .filter((sent) => sent.time >= first.fix.time && sent.time <= time)
    .find(({ retained, dropped }) =>
      dropped === track ? neighbours.has(retained) : retained === track && isBetter(dropped),
    );
  if (!request) return {};
  const why = `it had also correlated ${tn(track)} with a neighbour (frame ${request.frame})`;
  return { ...doubted('precondition', why), frames: [request.frame] };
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
