import type { Correlation } from '../picture/mention.js';
import { groundsFor, type Grounds, reportsBy, reportsByOthers } from './consecutive-reports.js';
import { isRemembered, type Knowledge } from './knowledge.js';
import type { Comparison } from './own-sensor.js';
import { CERTAINTY, liesInWindow, meetsCondition } from './pairing.js';

export interface RequestGrounds extends Grounds {
  /** The requester's own number, and the other unit's. */
  local: number;
  remote: number;
  /** Whether the tracks were near enough, and it is `correlate_when` that they did not meet. */
  isRestricted: boolean;
}

/** The best grounds that a unit can have had for a J7.2. Undefined when we did not see both tracks. */
export function groundsForRequest(knowledge: Knowledge, request: Correlation): RequestGrounds | undefined {
  const { unit, time, retained, dropped } = request;
  const { response, crossing } = knowledge.settings;
  const counts = (comparison: Comparison, isSecond: boolean): number =>
    Math.min(liesInWindow(knowledge, comparison), isSecond ? meetsCondition(knowledge, comparison) : CERTAINTY.sure);

  const readings = [
    [dropped, retained],
    [retained, dropped],
  ].flatMap(([local, remote]) => {
    const others = knowledge.numberAt(remote, time);
    // A request may have waited while its unit dropped the track, or even used the number again.
    return [time + crossing, time - response - crossing].flatMap((moment) => {
      const track = knowledge.trackAt(local, moment);
      const own = reportsBy(track, unit);
      const last = own.findLast((report) => report.time <= time + crossing);
      const end = [...track.drops, ...reportsByOthers(track, unit)].find((later) => last && later.time > last.time);
      if (!last || (end && end.time < time - 2 * response)) return [];
      const grounds = groundsFor(knowledge, {
        time,
        own,
        number: remote,
        reports: reportsByOthers(others, unit),
        counts,
      });
      if (!grounds) return [];
      const second = grounds.compared[grounds.compared.length - 1];
      const isRestricted =
        liesInWindow(knowledge, second) >= CERTAINTY.likely && meetsCondition(knowledge, second) < CERTAINTY.likely;
      const isPending = grounds.premise.isPending === true || knowledge.mayYetReport(track, own[own.length - 1], time);
      const premise = { ...isRemembered(track, others), ...grounds.premise, isPending };
      return { ...grounds, premise, local, remote, isRestricted };
    });
  });
  const rank = ({ premise, certainty }: RequestGrounds): number =>
    premise.isRefuted ? Infinity : certainty + Number(premise.doubt !== undefined);
  const best = readings.reduce<RequestGrounds | undefined>((a, b) => (a && rank(a) >= rank(b) ? a : b), undefined);
  const absences = readings.flatMap(({ premise }) => premise.absences ?? []);
  return best && { ...best, premise: { ...best.premise, absences } };
}

/** Whether a J7.2 only says again what another has said of the same two tracks. */
export function isRepeated(knowledge: Knowledge, request: Correlation): boolean {
  const { correlations } = knowledge.trackAt(request.dropped, request.time);
  // The last is the request itself.
  return correlations.slice(0, -1).some(({ retained }) => retained === request.retained);
}
