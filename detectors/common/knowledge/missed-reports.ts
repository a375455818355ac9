import { isSurveillance } from '../../../decoders/wire/jseries/types.js';
import type { NumberHistory } from '../picture/history.js';
import type { PastReport, Report } from '../picture/mention.js';
import type { Absence } from '../verdict/verdict.js';
import type { Knowledge } from './knowledge.js';

interface Slot {
  number: number;
  /** The reports that we saw on either side. */
  before?: PastReport;
  after?: PastReport;
  /** How many would have had to be missed. */
  needed: number;
  until: number;
}

/** When, and from whom, reports that we missed could have come between two that we saw. */
export function missedReports(knowledge: Knowledge, { number, before, after, needed, until }: Slot): Absence[] {
  const absences: Absence[] = [];
  const add = (unit: number, from: number, to: number): void => {
    if (from <= Math.min(to, until))
      absences.push({ from, to: Math.min(to, until), senders: [unit], tracks: [number] });
  };
  if (before) {
    const { leastInterval } = knowledge.cadenceOf(before);
    const from = before.time + leastInterval * (before.isUnitsFirst ? needed - 1 : needed);
    const isContinued = after?.unit === before.unit && !after.isUnitsFirst;
    add(before.unit, from, (after?.time ?? Infinity) - (isContinued ? leastInterval : 0));
  }
  if (after && (after.isUnitsFirst || after.unit !== before?.unit)) {
    const { longestPeriod, leastInterval } = knowledge.cadenceOf(after);
    const next = reportsBy(knowledge.trackAt(number, after.time), after.unit).find(({ time }) => time > after.time);
    const ownPeriod = next ? next.time - after.time : 0;
    const since = after.time - Math.min(knowledge.settings.track_timeout, Math.max(longestPeriod, ownPeriod) * needed);
    const from = Math.max(since, (before?.time ?? -Infinity) - knowledge.settings.crossing);
    if (needed === 1 || from + leastInterval <= after.time) add(after.unit, from, after.time);
  }
  return absences;
}

/**
 * A periodic report that was due after `before`, and could have turned a pass into a fail. It names no sender to wait
 * for, since a gap that shows later revises the pass.
 */
export function skippedReport(knowledge: Knowledge, number: number, before: Report, after: Report): Absence[] {
  const { crossing } = knowledge.settings;
  const period = knowledge.cadenceOf(before).dueAfter;
  // One that crossed another unit's report would not have counted against that unit.
  const [from, to] = [before.time + period, after.time - (after.unit === before.unit ? period : crossing)];
  const couldBe = { from: (unit: number) => unit === before.unit, of: isSurveillance };
  return from <= to ? [{ from, to, senders: [], tracks: [number], couldBe }] : [];
}

/** A unit that next speaks of a track without having been seen to report it may have taken it over by `until`. */
export function unseenTakeovers(number: number, { reports, drops }: NumberHistory, until: number): Absence[] {
  const last = reports.findLast(({ time }) => time <= until);
  if (!last) return [];
  const successors = [...reports, ...drops].filter(({ unit, time }) => unit !== last.unit && time >= last.time);
  const senders = [...new Set(successors.map(({ unit }) => unit))];
  return senders.length > 0 ? [{ from: last.time, to: until, senders, tracks: [number] }] : [];
}

export function reportsBy({ reports }: NumberHistory, unit: number): PastReport[] {
  return reports.filter((report) => report.unit === unit);
}

export function reportsByOthers({ reports }: NumberHistory, unit: number): PastReport[] {
  return reports.filter((report) => report.unit !== unit);
}
