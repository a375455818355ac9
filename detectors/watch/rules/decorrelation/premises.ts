import { SECOND } from '../../../../decoders/common/quantity.js';
import type { NumberHistory } from '../../../common/picture/history.js';
import {
  type Correlation,
  type Drop,
  PastReport,
  type Report,
  type Sighting,
} from '../../../common/picture/mention.js';
import type { Absence } from '../../../common/verdict/verdict.js';
import { groundsFor, type Grounds } from '../common/consecutive-reports.js';
import { isRemembered, type Knowledge } from '../../../common/knowledge/knowledge.js';
import { missedReports, reportsBy, reportsByOthers } from '../../../common/knowledge/missed-reports.js';
import { type Comparison, isNoisy, SIGMAS } from '../../../common/knowledge/own-sensor.js';
import { CERTAINTY, liesBeyond, meetsCondition } from '../common/pairing.js';
import { doubted, type Premise } from '../../../common/verdict/premise.js';
import { isFading, velocityChange } from '../../../common/knowledge/plots.js';

/** Aircraft in formation are taken to keep at least this share of the window apart. */
const CLOSEST_FORMATION = 0.25;
const RESPONSES_TO_REFIND = 3;

/** A unit has started the number `fresh` where a track would be that it gave up for another. */
export interface Restart {
  /** The last report of the track that it gave up. */
  ghost: Report;
  /** The J7.2 that named it, and its drop. */
  request: Correlation;
  drop: Drop;
  fresh: number;
  /** The first report of the new number. */
  start: Report;
  /** Whether any third track has lately been reported there. */
  hasCompany: boolean;
  /** Whether ground truth shows that the two are one aircraft. */
  isSameAircraft: boolean;
}

/** The best grounds that the unit can have had. Undefined when it needed none, or the new track is another thing. */
export function groundsForRestart(knowledge: Knowledge, restart: Restart): Grounds | undefined {
  const { unit, time } = restart.start;
  const { crossing, window, decorrelation_factor } = knowledge.settings;
  const until = time + crossing;
  const retained = knowledge.trackAt(restart.request.retained, restart.request.time);
  const fresh = knowledge.trackAt(restart.fresh, time);
  const last = retained.reports.findLast((report) => report.time <= time);
  const later = reportsBy(fresh, unit);
  // A unit that reports the retained track itself has that aircraft on the link already.
  if (!last || last.unit === unit || later.length === 0 || hasLeft(knowledge, restart, retained, last))
    return undefined;

  const own = [Object.assign(new PastReport(), restart.ghost, { fields: later[0].fields }), ...later];
  const reports = reportsByOthers(retained, unit);
  // The J7.2 speaks against any estimate by which the two had parted before it.
  const counts = (comparison: Comparison): number => {
    const isGainsaid = comparison.report.time < restart.request.time && isNoisy(knowledge, unit);
    return Math.min(
      liesBeyond(comparison, decorrelation_factor * window),
      isGainsaid ? CERTAINTY.possible : CERTAINTY.sure,
    );
  };
  const grounds = groundsFor(knowledge, {
    time,
    own,
    number: restart.request.retained,
    reports,
    counts,
    isFreshlyReported: true,
  });
  if (!grounds || grounds.premise.isRefuted) return grounds;
  const latest = grounds.compared[grounds.compared.length - 1];
  if (meetsCondition(knowledge, { ...latest, distance: 0, margin: 0 }) < CERTAINTY.sure) return undefined;

  const absences: Absence[] = [...(grounds.premise.absences ?? [])];
  if (!knowledge.goesOn(retained, last.unit, until))
    absences.push({ from: last.time, to: until, senders: [last.unit], tracks: [restart.request.retained] });
  // Had it been reported before the old track was dropped, it would be another track.
  const firstReport = { number: restart.fresh, after: later[0], needed: 1, until: restart.drop.time };
  if (restart.hasCompany) absences.push(...missedReports(knowledge, firstReport));
  const premise = {
    ...isRemembered(retained, fresh),
    ...(grounds.premise.doubt ? {} : wasSameAircraft(knowledge, restart, reports)),
    ...grounds.premise,
    ...(knowledge.mayPredate(later[0], later.at(1)) && doubted('warm-up', 'the new number may predate the capture')),
    isPending: grounds.premise.isPending === true || knowledge.mayYetReport(retained, last, until),
    absences,
  };
  return { ...grounds, premise };
}

/** Whether the retained track has gone or is about to, which frees the unit. A number that comes back is another. */
function hasLeft(knowledge: Knowledge, restart: Restart, retained: NumberHistory, last: Sighting): boolean {
  const { crossing, track_timeout } = knowledge.settings;
  const until = restart.start.time + crossing;
  const { reports } = knowledge.numberAt(restart.request.retained, restart.start.time);
  const reuses = reports.filter(({ isNewNumber, time }) => isNewNumber && time > restart.request.time);
  const drops = retained.drops.filter(({ time }) => time > restart.request.time - crossing);
  return (
    last.time + track_timeout <= until ||
    [...drops, ...reuses, ...retained.correlations].some(({ time }) => time <= until)
  );
}

/**
 * The premise that the new track is the old one, and not a wingman that the unit has only now seen. Two signs of a
 * wingman leave that open. So does a sensor too noisy to tell the two apart, until the unit has made a habit of it.
 */
function wasSameAircraft(knowledge: Knowledge, restart: Restart, reports: readonly PastReport[]): Premise {
  const { ghost, start, drop, hasCompany, isSameAircraft } = restart;
  const { response, crossing, window } = knowledge.settings;
  const noise = SIGMAS.paired * knowledge.spreadOf(start.unit).position;
  const turn = (velocityChange(ghost, start) * (start.time - ghost.time)) / SECOND;
  const isOffItsPath = ghost.distanceAt(start) > Math.max(CLOSEST_FORMATION * window, Math.hypot(noise, turn));
  const answersNoReport = !reports.some(
    ({ time }) => time > Math.max(drop.time, start.time - response) && time <= start.time + crossing,
  );
  const hasSigns = !isSameAircraft && [hasCompany, isOffItsPath, answersNoReport].filter(Boolean).length >= 2;
  const isBlurred = !isSameAircraft && 2 * noise > CLOSEST_FORMATION * window;
  if (!hasSigns && mayBeFoundAgain(knowledge, restart, answersNoReport))
    return doubted('lost-track', 'its sensor may have lost the aircraft and found it again');
  // For each track that it plainly found again, it has found others just as a report came.
  const { restart: restarts, refind } = knowledge.habits;
  const isOpen = hasSigns || (isBlurred && !restarts.isShown(start.unit, start.frame, 2 * refind.timesOf(start.unit)));
  return isOpen ? doubted('unseen-track', 'it may be another aircraft of a formation, newly seen') : {};
}

/** A sensor takes some scans to lose an aircraft and find it, and does not wait for another unit's report to say so. */
function mayBeFoundAgain(knowledge: Knowledge, { ghost, request, start }: Restart, answersNoReport: boolean): boolean {
  const { unit, frame } = start;
  const before = reportsBy(knowledge.trackAt(request.dropped, ghost.time), unit);
  const hadTime = start.time - ghost.time >= RESPONSES_TO_REFIND * knowledge.settings.response;
  const isSuggested = hadTime && answersNoReport && (isFading(before) || isNoisy(knowledge, unit));
  return isSuggested && !knowledge.habits.refind.isShown(unit, frame);
}
