import { PastReport, type Report, type Sighting } from '../picture/mention.js';
import type { Absence } from '../verdict/verdict.js';
import { groundsFor, type Grounds, missedReports, reportsBy, reportsByOthers } from './consecutive-reports.js';
import { goesOn, isRemembered, type Knowledge } from './knowledge.js';
import { CERTAINTY, liesBeyond, meetsCondition } from './pairing.js';
import { doubted } from './premise.js';
import type { Comparison } from './own-sensor.js';

/** A unit has started the number `fresh` where a track would be that it gave up for `retained`. */
export interface Restart {
  /** The last report of the track that it gave up. */
  ghost: Report;
  retained: number;
  /** When the J7.2 came, and so which track that number stood for. */
  correlated: number;
  fresh: number;
  /** The first report of the new number. */
  start: Report;
  /** When it dropped the old one. */
  dropped: number;
  /** Whether any third track has lately been reported there. */
  hasCompany: boolean;
}

/** The best grounds that the unit can have had. Undefined when it was free to, or the new track is another thing. */
export function groundsForRestart(knowledge: Knowledge, restart: Restart): Grounds | undefined {
  const { ghost, start } = restart;
  const { unit, time } = start;
  const { response, crossing, track_timeout, window, decorrelation_factor } = knowledge.settings;
  const until = time + crossing;
  const retained = knowledge.trackAt(restart.retained, restart.correlated);
  const last = retained.reports.findLast((report) => report.time <= time);
  const isSince = (end: Sighting): boolean => end.time > restart.correlated - crossing && end.time <= until;
  const reuses = knowledge
    .numberAt(restart.retained, time)
    .reports.filter((report) => report.isNewNumber && report.time > restart.correlated);
  const hasLeft = [...retained.drops, ...reuses].some(isSince);
  const isNamed = retained.correlations.some((request) => request.time <= until);
  // A unit that reports the retained track itself has that aircraft on the link already.
  if (!last || hasLeft || isNamed || last.time + track_timeout <= until || last.unit === unit) return undefined;

  const fresh = knowledge.trackAt(restart.fresh, time);
  const later = reportsBy(fresh, unit);
  if (later.length === 0) return undefined;
  const own = [Object.assign(new PastReport(), ghost, { fields: later[0].fields }), ...later];
  const limit = decorrelation_factor * window;
  const reports = reportsByOthers(retained, unit);
  const counts = (comparison: Comparison): number => liesBeyond(comparison, limit);
  const grounds = groundsFor(knowledge, { time, own, number: restart.retained, reports, counts });
  if (!grounds) return undefined;
  const latest = grounds.compared[grounds.compared.length - 1];
  if (!grounds.premise.isRefuted && meetsCondition(knowledge, { ...latest, distance: 0, margin: 0 }) < CERTAINTY.sure)
    return undefined;

  const drop: Absence[] = goesOn(retained, last.unit, until)
    ? []
    : [{ from: last.time, to: until, senders: [last.unit], tracks: [restart.retained] }];
  // A decorrelation answers a report. A start at any other time, among other tracks, may be of one more aircraft.
  const isAnswer = reports.some(
    (report) => report.time > Math.max(restart.dropped, time - response) && report.time <= until,
  );
  const mayBeWingman = restart.hasCompany && !isAnswer;
  // Had it been reported before the old track was dropped, it would be another track.
  const earlier = missedReports(knowledge, {
    number: restart.fresh,
    before: undefined,
    after: later[0],
    needed: 1,
    until: restart.dropped,
  });
  const premise = {
    ...isRemembered(retained, fresh),
    ...grounds.premise,
    ...(mayBeWingman && doubted('unseen-track', 'it may be another aircraft of a formation, newly seen')),
    ...(knowledge.isWarmUp(time) && doubted('warm-up', 'the new number may predate the capture')),
    isPending: grounds.premise.isPending === true || knowledge.mayYetReport(retained, last, until),
    absences: [...(grounds.premise.absences ?? []), ...drop, ...(restart.hasCompany ? earlier : [])],
  };
  return { ...grounds, premise };
}
