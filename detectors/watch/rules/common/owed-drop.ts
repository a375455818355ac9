import type { PastReport, Sighting } from '../../../common/picture/mention.js';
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
  if (isContested(knowledge, last, others))
    return {
      ...premise,
      ...doubted('crossed', `it may have left ${tn(number)} to a unit whose claim crossed its own`),
    };
  // Without sequence numbers a lost J7.0 leaves no trace but this: the number is never reported again.
  const hasEnded = !premise.isPending && !track.drops.some((drop) => drop.unit === unit && drop.time > deadline);
  if (hasEnded && !knowledge.isNumbered(unit) && !knowledge.habits.silentEnd.isShown(unit, last.frame))
    return { ...premise, ...doubted('loss', 'it did not report the number again, and nothing would show a lost J7.0') };
  const drop = {
    from: Math.max(last.time, time - response - crossing),
    to: deadline,
    senders: [unit],
    tracks: [number],
  };
  return { absences: [drop, ...unseenTakeovers(number, track, deadline)], ...premise };
}

/** Whether another unit claimed the track at much the same time as this one last reported it. */
function isContested(knowledge: Knowledge, last: PastReport, others: readonly PastReport[]): boolean {
  return others.some((other) => other.isUnitsFirst && knowledge.mayHaveCrossed(last, other));
}
