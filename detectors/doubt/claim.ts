import type { NumberHistory } from '../picture/history.js';
import { outranks } from '../picture/picture.js';
import type { PastReport, Report, Sighting } from '../picture/mention.js';
import type { Absence } from '../verdict/verdict.js';
import { missedReports, reportsBy, reportsByOthers } from './consecutive-reports.js';
import { goesOn, isRemembered, type Knowledge } from './knowledge.js';
import { doubted, type Premise, REFUTED } from './premise.js';

/**
 * The premise that a unit had no right to report a number, by any picture that it can have had: a message from within
 * `crossing` of its claim may or may not have reached it.
 */
export function hadNoRight(knowledge: Knowledge, number: number, claim: Report): Premise {
  const { settings } = knowledge;
  const { crossing, track_timeout } = settings;
  const history = knowledge.numberAt(number, claim.time);
  const others = reportsByOthers(history, claim.unit).filter(({ time }) => time <= claim.time + crossing);
  const own = reportsBy(history, claim.unit).filter(({ frame }) => frame < claim.frame);
  const heard = others.findLast(({ time }) => time < claim.time - crossing);
  const current = others.findLast(({ time }) => time <= claim.time);
  if (!current) return isRemembered(history);

  const wasFreed = (holder: Sighting, until: number): boolean =>
    [...history.drops.filter(({ unit }) => unit === holder.unit), ...history.correlations].some(
      ({ time }) => time >= holder.time && time <= until,
    );
  // The picture may still hold a unit that gave the track up without a word, or was told to drop it.
  if (wasFreed(current, claim.time)) return REFUTED;
  const ownLast = own.at(-1);
  const wasHolder = ownLast && ownLast.time > (heard?.time ?? -Infinity) && !wasFreed(ownLast, claim.time);
  if (wasHolder) return REFUTED;

  const until = claim.time + crossing;
  const wasFree = !heard || heard.time + track_timeout <= until || wasFreed(heard, until) || wasFreed(current, until);
  const views = others.filter((report) => report === heard || report.time >= claim.time - crossing);
  const isPending = knowledge.now <= until;
  const frames = views.map(({ frame }) => frame);
  if (
    wasFree ||
    views.some((view) => outranks(claim, view, settings) !== false) ||
    hasCrossed(
      knowledge,
      claim,
      own,
      others.filter(({ unit, time }) => unit === heard.unit && time <= heard.time),
    )
  )
    return { isPending, frames, ...doubted('crossed', "its report may have crossed another unit's") };

  // An earlier claim of its own, with a higher quality, would have made it the holder.
  const earlierClaim = { from: heard.time - crossing, to: claim.time, senders: [claim.unit], tracks: [number] };
  const absences = [...views.flatMap((view) => missedOfHolder(knowledge, number, history, view, until)), earlierClaim];
  return {
    ...isRemembered(history),
    isPending: isPending || knowledge.mayYetReport(history, current, until),
    absences,
  };
}

/** A drop, or a report with a lower quality, that followed `held`. */
function missedOfHolder(
  knowledge: Knowledge,
  number: number,
  history: NumberHistory,
  held: PastReport,
  until: number,
): Absence[] {
  const next = reportsBy(history, held.unit).find(({ time }) => time > held.time);
  const reports = missedReports(knowledge, { number, before: held, after: next, needed: 1, until });
  if (goesOn(history, held.unit, until)) return reports;
  // A unit that drops a track which it was not seen to report may have taken it over unseen.
  const droppers = history.drops.filter(({ time }) => time >= held.time && time <= until).map(({ unit }) => unit);
  return [{ from: held.time, to: until, senders: [held.unit, ...droppers], tracks: [number] }, ...reports];
}

/** Whether the unit and the holder claimed the track at much the same time, so that each may think that it has won. */
function hasCrossed({ settings }: Knowledge, claim: Report, own: PastReport[], holders: PastReport[]): boolean {
  const [ownFirst, heldFirst] = [own, holders].map((reports) => reports.findLast((report) => report.isUnitsFirst));
  const [ownLast, held] = [own.at(-1), holders.at(-1)];
  if (!ownLast || !held || !heldFirst) return false;
  const crosses = (a: Sighting | undefined, b: Sighting): boolean =>
    !!a && Math.abs(a.time - b.time) <= settings.crossing;
  // The holder's claim may also have crossed a report with which this unit raised its quality.
  const wasOutbid = crosses(ownLast, heldFirst) && outranks(heldFirst, ownLast, settings) !== true;
  if (!wasOutbid && !crosses(ownFirst, heldFirst)) return false;
  // Once both have gone on, it is the lower quality that must give way.
  return crosses(ownLast, held) || claim.quality >= held.quality;
}
