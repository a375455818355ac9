import type { Knowledge } from '../../common/knowledge/knowledge.js';
import { reportsBy, reportsByOthers } from '../../common/knowledge/missed-reports.js';
import type { Correlation } from '../../common/picture/mention.js';
import { limitOf } from '../../common/settings/settings.js';
import { CERTAINTY, meetsCondition } from '../../watch/rules/common/pairing.js';
import type { Observation } from './bracket.js';
import { leastBy, observationOf, pairsOf } from './report-pairs.js';

/** Two distances within this factor would have been treated alike. */
const ALIKE = 1.25;

/** A unit's track, and another unit's that has just been reported near it. */
interface Encounter {
  unit: number;
  local: number;
  remote: number;
  time: number;
}

/** The distance at which a unit sent a J7.2, and how long it took. It has answered within `patience`. */
export function correlated(
  knowledge: Knowledge,
  request: Correlation,
  patience: number,
): { observation: Observation; delay: number | undefined } | undefined {
  const { unit, time, retained, dropped } = request;
  for (const [local, remote] of [
    [dropped, retained],
    [retained, dropped],
  ]) {
    const own = reportsBy(knowledge.trackAt(local, time), unit);
    const reports = reportsByOthers(knowledge.trackAt(remote, time), unit).filter((report) => report.time <= time);
    const last = reports.at(-1);
    if (!last || !own.some((report) => report.time <= time)) continue;
    const pairs = pairsOf(knowledge, own, reports, Math.min(last.time, time - patience), time);
    // Any of them may have prompted it, so only the nearest is sure to have been inside.
    const nearest = leastBy(pairs, ({ further }) => further.distance);
    if (!nearest) continue;
    // Its time is known only if no earlier report can have prompted it.
    const { distance } = nearest.further;
    const isPlain =
      nearest.report === last &&
      pairs.every((pair) => pair === nearest || pair.further.distance - pair.further.margin > ALIKE * distance);
    return {
      observation: observationOf(nearest.further, true, [local, remote]),
      delay: isPlain ? time - last.time : undefined,
    };
  }
  return undefined;
}

/** The distance at which a unit sent none, if it had both tracks before it for all of `patience`. */
export function declined(
  knowledge: Knowledge,
  { unit, local, remote, time }: Encounter,
  patience: number,
): Observation | undefined {
  const until = time + patience;
  const [ours, theirs] = [local, remote].map((number) => knowledge.trackAt(number, time));
  const own = reportsBy(ours, unit);
  const ends = [ours, theirs].flatMap(({ drops, correlations }) => [...drops, ...correlations]);
  const takeovers = [
    ...reportsByOthers(ours, unit).filter((report) => report.time > own[0]?.time),
    ...reportsBy(theirs, unit),
  ];
  if (own.length === 0 || [...ends, ...takeovers].some((end) => end.time <= until)) return undefined;
  if (!knowledge.goesOn(ours, unit, time) && knowledge.presence.lastHeard(unit) < until) return undefined;
  const reports = theirs.reports.filter((report) => report.time > own[0].time + knowledge.settings.crossing);
  // Where the unit may fail to hear one report, it takes three in a row.
  const count = limitOf(knowledge.settings, 'link_loss') > 0 ? 2 : 1;
  const pairs = pairsOf(
    knowledge,
    own,
    reports.filter((report) => report.time <= time).slice(-count - 1),
    -Infinity,
    time,
  );
  const pair = leastBy(pairs, ({ further }) => -further.distance);
  if (!pair || pairs.length < count) return undefined;
  const isAlike = [pair.nearer, pair.further].every((one) => {
    const isStacked = Math.abs(one.report.altitude - one.around[0].altitude) > knowledge.settings.altitude_window;
    return !isStacked && meetsCondition(knowledge, one) >= CERTAINTY.likely;
  });
  return isAlike ? observationOf(pair.further, false, [local, remote]) : undefined;
}
