import type { Correlation, PastReport, Sighting } from '../../../common/picture/mention.js';
import { tn } from '../../../common/verdict/wording.js';
import { isRemembered, type Knowledge } from '../../../common/knowledge/knowledge.js';
import { reportsBy, reportsByOthers, unseenTakeovers } from '../../../common/knowledge/missed-reports.js';
import { doubted, type Premise, REFUTED } from '../../../common/verdict/premise.js';

/** A message has called for a track to be dropped. */
interface DropDuty {
  unit: number;
  track: number;
  /** When that message came. */
  time: number;
  deadline: number;
}

/**
 * The unit that owes the drop for a J7.2: whoever reports the number when it is sent. Undefined when nobody does.
 */
export function debtorOf(knowledge: Knowledge, request: Correlation): number | undefined {
  const track = knowledge.trackAt(request.dropped, request.time);
  const last = track.reports.findLast(({ time }) => time <= request.time + knowledge.settings.crossing);
  if (!last || last.time < request.time - knowledge.settings.track_timeout) return undefined;
  const hasLeft = track.drops.some(({ unit, time }) => unit === last.unit && time >= last.time && time <= request.time);
  return hasLeft ? undefined : last.unit;
}

/** The premise that the unit had the track until its deadline, and sent no drop that we missed. */
export function keptTrack(knowledge: Knowledge, { unit, track: number, time, deadline }: DropDuty): Premise {
  const { response, crossing } = knowledge.settings;
  const track = knowledge.trackAt(number, time);
  const own = reportsBy(track, unit);
  const last = own.findLast((report) => report.time <= deadline);
  if (!last) return isRemembered(track);
  // Whatever was lost, a unit that still reports the number did not drop it.
  const proof = knowledge.goesOn(track, unit, deadline);
  if (proof) return { frames: [proof.frame] };

  const hasReported = (drop: Sighting): boolean => track.reports.some((report) => report.unit === drop.unit);
  const others = reportsByOthers(track, unit);
  const ends = [...track.drops.filter(hasReported), ...others].filter((end) => end.time >= last.time);
  if (ends.some((end) => end.time <= deadline)) return REFUTED;
  const premise = { isPending: knowledge.mayYetReport(track, last, deadline), ...isRemembered(track) };
  if (isContested(last, others, crossing))
    return {
      ...premise,
      ...doubted('crossed', `it may have left ${tn(number)} to a unit whose claim crossed its own`),
    };
  const drop = {
    from: Math.max(last.time, time - response - crossing),
    to: deadline,
    senders: [unit],
    tracks: [number],
  };
  return { absences: [drop, ...unseenTakeovers(number, track, deadline)], ...premise };
}

/** Whether another unit claimed the track at much the same time as this one last reported it. */
function isContested(last: PastReport, others: readonly PastReport[], crossing: number): boolean {
  return others.some((other) => other.isUnitsFirst && Math.abs(last.time - other.time) <= crossing);
}

/** The premise that the track which a J7.2 retains was still there, so that there was something to give way to. */
export function hadTrackToKeep(knowledge: Knowledge, request: Correlation): Premise {
  const { reports, drops } = knowledge.trackAt(request.retained, request.time);
  const until = request.time + knowledge.settings.crossing;
  const last = reports.findLast(({ time }) => time <= until);
  const hasLeft = last && drops.some(({ unit, time }) => unit === last.unit && time >= last.time && time <= until);
  return hasLeft ? doubted('crossed', `${tn(request.retained)} had itself been dropped by then`) : {};
}

/** The premise that two reports were of one track, with no drop between them that we missed. */
export function wasOneTrack(
  knowledge: Knowledge,
  number: number,
  before: Sighting,
  after: Sighting & { type: number },
): Premise {
  const { period } = knowledge.cadenceOf(after);
  const interval = after.time - before.time;
  if (period && interval >= period.shortest && interval <= period.longest) return {};
  return { absences: [{ from: before.time, to: after.time, senders: [after.unit], tracks: [number] }] };
}
