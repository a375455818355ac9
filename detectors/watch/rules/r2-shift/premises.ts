import type { NumberHistory } from '../../../common/picture/history.js';
import type { PastReport, Report, Sighting } from '../../../common/picture/mention.js';
import { outranks } from '../../../common/picture/picture.js';
import type { Absence } from '../../../common/verdict/verdict.js';
import { isRemembered, type Knowledge } from '../../../common/knowledge/knowledge.js';
import {
  missedReports,
  reportsBy,
  reportsByOthers,
  unseenTakeovers,
} from '../../../common/knowledge/missed-reports.js';
import { doubted, type Premise, REFUTED } from '../../../common/verdict/premise.js';

/**
 * The premise that a unit had no right to report a number, by any picture that it can have had: a message from within
 * `crossing` of its claim may or may not have reached it. `holders` is the last report of the unit that had the right.
 */
export function hadNoRight(knowledge: Knowledge, number: number, claim: Report, holders: Report): Premise {
  const { settings } = knowledge;
  const { crossing, track_timeout } = settings;
  const until = claim.time + crossing;
  const history = knowledge.numberAt(number, claim.time);
  const others = reportsByOthers(history, claim.unit).filter(({ time }) => time <= until);
  const current = others.findLast(({ time }) => time <= claim.time);
  const decidedFrom = claim.time - knowledge.crossingOf(claim.unit);
  const heard = others.findLast(({ time }) => time < decidedFrom);
  const isFreed = (held: Sighting, by: number): boolean => wasFreed(history, held, by, knowledge.crossingOf(held.unit));
  const own = reportsBy(history, claim.unit).findLast(({ frame }) => frame < claim.frame);
  if (!current) return own && history.isWhole ? REFUTED : isRemembered(history);
  const held = own && !isFreed(own, claim.time) ? own : undefined;
  // The picture may still hold a unit that gave the track up without a word, or have missed that this one took it.
  if (isFreed(current, claim.time) || (held && held.time > (heard?.time ?? -Infinity))) return REFUTED;

  const isPending = knowledge.now <= until;
  const views = others.filter(
    (report) => report === heard || report.time >= decidedFrom || areRivals(knowledge, report, heard),
  );
  const wasFree = !heard || heard.time + track_timeout <= until || isFreed(heard, until) || isFreed(current, until);
  const isFirst = history.reports.some(({ frame, isUnitsFirst }) => frame === claim.frame && isUnitsFirst);
  const displacement = held && isFirst ? displacementOf(knowledge, held, others) : undefined;
  if (
    wasFree ||
    views.some((view) => outranks(claim, view, settings) !== false) ||
    (held && isFirst && !displacement)
  ) {
    const frames = views.map(({ frame }) => frame);
    return { isPending, frames, ...doubted('crossed', "its report may have crossed another unit's") };
  }

  const absences = [
    ...views.flatMap((view) => missedOfHolder(knowledge, number, history, view, until)),
    // An earlier report of its own, with a higher quality, would have made it the holder, or kept it so.
    { from: Math.min(heard.time, holders.time) - crossing, to: claim.time, senders: [claim.unit], tracks: [number] },
    ...(displacement
      ? missedReports(knowledge, { number, before: held, needed: 1, until: displacement.time + crossing })
      : []),
    ...unseenTakeovers(number, { ...history, reports: others }, until),
  ];
  return {
    ...isRemembered(history),
    isPending: isPending || knowledge.mayYetReport(history, current, until),
    absences,
  };
}

/** The premise that the two units were not both reporting the track before the capture began. */
export function wasNew(knowledge: Knowledge, number: number, claim: Report): Premise {
  const history = knowledge.numberAt(number, claim.time);
  const next = reportsBy(history, claim.unit).find(({ time }) => time > claim.time);
  const isFirstSeen = knowledge.isWarmUp(claim.time) || isNewcomer(knowledge, number, claim);
  return isFirstSeen && knowledge.mayPredate(claim, next)
    ? doubted('warm-up', 'it may have taken the track over before the capture began')
    : {};
}

/** Whether the unit had no part in the track before this claim. */
export function isNewcomer(knowledge: Knowledge, number: number, claim: Report): boolean {
  return reportsBy(knowledge.numberAt(number, claim.time), claim.unit).every(({ frame }) => frame >= claim.frame);
}

/** Whether a number was dropped, or named to be, after `held`. Of two units whose claims crossed, either may drop it. */
function wasFreed(history: NumberHistory, held: Sighting, by: number, crossing: number): boolean {
  const mayHold = ({ unit, time }: Sighting): boolean =>
    reportsBy(history, unit).some((report) => report.time >= held.time - crossing && report.time <= time);
  return [...history.drops.filter(mayHold), ...history.correlations].some(
    ({ time }) => time >= held.time && time <= by,
  );
}

/** A claim, and another unit's report that it crossed, can reach a third unit in either order. */
function areRivals(knowledge: Knowledge, a: PastReport, b: PastReport | undefined): boolean {
  return (
    b !== undefined &&
    a.unit !== b.unit &&
    b.isUnitsFirst &&
    Math.abs(a.time - b.time) < knowledge.crossingOf((a.time > b.time ? a : b).unit)
  );
}

/** The report that took the track from the unit of `held`, in a way which that unit cannot have mistaken. */
function displacementOf(knowledge: Knowledge, held: PastReport, others: readonly PastReport[]): PastReport | undefined {
  // A claim of its own that crossed another leaves the outcome to a tie-break that we do not know.
  const isClearOf = (other: PastReport): boolean =>
    knowledge.mayHaveCrossed(held, other) ? !held.isUnitsFirst : other.time > held.time;
  return others.find((other) => isClearOf(other) && outranks(other, held, knowledge.settings) !== false);
}

/** A drop, or a report with a lower quality, that followed `held`. */
function missedOfHolder(
  knowledge: Knowledge,
  number: number,
  history: NumberHistory,
  held: PastReport,
  until: number,
): Absence[] {
  const after = reportsBy(history, held.unit).find(({ time }) => time > held.time);
  const reports = missedReports(knowledge, { number, before: held, after, needed: 1, until });
  if (knowledge.goesOn(history, held.unit, until)) return reports;
  return [{ from: held.time, to: until, senders: [held.unit], tracks: [number] }, ...reports];
}
