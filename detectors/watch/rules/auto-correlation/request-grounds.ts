import type { NumberHistory } from '../../../common/picture/history.js';
import { doubted, type Premise, REFUTED } from '../../../common/verdict/premise.js';
import { limitOf } from '../../../common/settings/settings.js';
import { tn } from '../../../common/verdict/wording.js';
import type { Correlation } from '../../../common/picture/mention.js';
import { type Lateness, latenessOf } from './lateness.js';
import { type Grounds, groundsFor } from '../common/consecutive-reports.js';
import { isRemembered, type Knowledge } from '../../../common/knowledge/knowledge.js';
import {
  missedReports,
  reportsBy,
  reportsByOthers,
  unseenTakeovers,
} from '../../../common/knowledge/missed-reports.js';
import type { Comparison } from '../../../common/knowledge/own-sensor.js';
import { CERTAINTY, liesInWindow, meetsCondition } from '../common/pairing.js';

export interface RequestGrounds extends Grounds {
  /** The requester's own number, and the other unit's. */
  local: number;
  remote: number;
  /** Whether the tracks were near enough, and it is `correlate_when` that they did not meet. */
  isRestricted: boolean;
  /** Set when the grounds were good, but older than `response`. */
  lateness?: Lateness;
}

/** The best grounds that a unit can have had for a J7.2. Undefined when we did not see both tracks. */
export function groundsForRequest(knowledge: Knowledge, request: Correlation): RequestGrounds | undefined {
  const { time, retained, dropped } = request;
  const { response, crossing } = knowledge.settings;
  const readings: RequestGrounds[] = [];
  // Either track may be its own, and it may have dropped that one, or even used the number again, while the J7.2 waited.
  for (const moment of [time + crossing, time - response - crossing]) {
    for (const [local, remote] of [
      [dropped, retained],
      [retained, dropped],
    ]) {
      const reading = groundsWith(knowledge, request, { local, remote }, knowledge.trackAt(local, moment));
      if (reading?.premise.isRefuted && !reading.lateness) return reading;
      if (reading) readings.push(reading);
    }
  }
  const rank = ({ premise, certainty }: RequestGrounds): number => certainty + Number(premise.doubt !== undefined);
  const late = readings.find(({ lateness }) => lateness);
  if (late) return late;
  const best = readings.toSorted((a, b) => rank(b) - rank(a)).at(0);
  const absences = readings.flatMap(({ premise }) => premise.absences ?? []);
  return best && { ...best, premise: { ...best.premise, absences } };
}

/** Its grounds if `track` was the requester's own. */
function groundsWith(
  knowledge: Knowledge,
  request: Correlation,
  { local, remote }: Pick<RequestGrounds, 'local' | 'remote'>,
  track: NumberHistory,
): RequestGrounds | undefined {
  const { unit, time } = request;
  const { response, crossing, window } = knowledge.settings;
  const until = time + crossing;
  const own = reportsBy(track, unit);
  const last = own.findLast((report) => report.time <= until);
  if (!last) return undefined;
  const ends = [...track.drops, ...reportsByOthers(track, unit)];
  if (ends.some((end) => end.time > last.time && end.time < time - 2 * response)) return undefined;

  const other = knowledge.numberAt(remote, time);
  const reports = reportsByOthers(other, unit);
  const counts = (comparison: Comparison, isSecond: boolean): number =>
    Math.min(liesInWindow(knowledge, comparison), isSecond ? meetsCondition(knowledge, comparison) : CERTAINTY.sure);
  const grounds = groundsFor(knowledge, { time, own, number: remote, reports, counts });
  if (!grounds) return undefined;
  const { compared, certainty } = grounds;
  const second = compared[compared.length - 1];
  const isRestricted =
    liesInWindow(knowledge, second) >= CERTAINTY.likely && meetsCondition(knowledge, second) < CERTAINTY.likely;
  if (grounds.premise.isRefuted) {
    const lateness = latenessOf(knowledge, request, { local, number: remote, reports, own, grounds });
    return { premise: grounds.premise, compared, certainty, local, remote, isRestricted, lateness };
  }

  const absences = [...(grounds.premise.absences ?? []), ...unseenTakeovers(remote, other, until)];
  // A report of its own that we missed may have put its track elsewhere, or shown that it is something else.
  if (isRestricted || compared.some(({ distance }) => distance > window))
    absences.push(...missedReports(knowledge, { number: local, before: last, needed: 1, until: time }));
  const isPending =
    grounds.premise.isPending === true ||
    knowledge.mayYetReport(track, own[own.length - 1], time) ||
    knowledge.mayYetReport(other, reports[reports.length - 1], until);
  const premise = { ...isRemembered(track, other), ...grounds.premise, isPending, absences };
  return { premise, compared, certainty, local, remote, isRestricted };
}

/** The premise that a J7.2 for the number reached the unit. It fails only where the review supposes one unheard. */
export function wasAsked(knowledge: Knowledge, { dropped, time }: Correlation, debtor: number): Premise {
  const { crossing, response } = knowledge.settings;
  const track = knowledge.trackAt(dropped, time);
  const isIgnored = (request: Correlation): boolean =>
    request.time <= time + crossing || knowledge.goesOn(track, debtor, request.time + response) !== undefined;
  const ignored = track.correlations.filter((request) => request.time >= time - crossing && isIgnored(request));
  if (track.isWhole && ignored.length === 0) return REFUTED;
  // A second J7.2 that it ignores would leave it no excuse.
  return { isPending: limitOf(knowledge.settings, 'link_loss') > 0 && ignored.length < 2 && track.drops.length === 0 };
}

/** Whether a J7.2 only says again what another has said of the same two tracks. */
export function isRepeated(knowledge: Knowledge, request: Correlation): boolean {
  const { correlations } = knowledge.trackAt(request.dropped, request.time);
  // The last is the request itself.
  return correlations.slice(0, -1).some(({ retained }) => retained === request.retained);
}

/** The unit that owes the drop for a J7.2: whoever reports the number when it is sent. Undefined when nobody does. */
export function debtorOf(knowledge: Knowledge, request: Correlation): number | undefined {
  const track = knowledge.trackAt(request.dropped, request.time);
  const last = track.reports.findLast(({ time }) => time <= request.time + knowledge.settings.crossing);
  if (!last || last.time < request.time - knowledge.settings.track_timeout) return undefined;
  const hasLeft = track.drops.some(({ unit, time }) => unit === last.unit && time >= last.time && time <= request.time);
  return hasLeft ? undefined : last.unit;
}

/** The premise that the track which a J7.2 retains was still there, so that there was something to give way to. */
export function hadTrackToKeep(knowledge: Knowledge, request: Correlation): Premise {
  const { reports, drops } = knowledge.trackAt(request.retained, request.time);
  const until = request.time + knowledge.settings.crossing;
  const last = reports.findLast(({ time }) => time <= until);
  const hasLeft = last && drops.some(({ unit, time }) => unit === last.unit && time >= last.time && time <= until);
  return hasLeft ? doubted('crossed', `${tn(request.retained)} had itself been dropped by then`) : {};
}
