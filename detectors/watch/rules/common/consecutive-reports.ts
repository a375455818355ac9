import type { PastReport } from '../../../common/picture/mention.js';
import type { Absence, Range } from '../../../common/verdict/verdict.js';
import { metres } from '../../../common/verdict/wording.js';
import type { Knowledge } from '../../../common/knowledge/knowledge.js';
import { missedReports, skippedReport } from '../../../common/knowledge/missed-reports.js';
import { compareWithSensor, type Comparison, SIGMAS } from '../../../common/knowledge/own-sensor.js';
import { CERTAINTY, isUnstated } from './pairing.js';
import { doubted, type Premise } from '../../../common/verdict/premise.js';

/** A unit has acted at `time`, as it may only after two consecutive reports of another unit's track. */
interface Act {
  time: number;
  /** Its reports of its own track. */
  own: readonly PastReport[];
  /** The other track's number, and the other units' reports of it. */
  number: number;
  reports: readonly PastReport[];
  /** Set when one of its own reports is so near in time that two comparisons may convict together. */
  isFreshlyReported?: boolean;
  /** How certainly a report counts, as the first of the two or as the second. */
  counts(comparison: Comparison, isSecond: boolean): number;
}

export interface Grounds {
  /** That the unit had heard no two such reports. */
  premise: Premise;
  /** The one or two reports that came nearest to it. */
  compared: Comparison[];
  certainty: number;
}

interface Pair extends Omit<Grounds, 'premise'> {
  /** The second report came after the act. */
  isEarly: boolean;
}

function rankOf({ certainty, isEarly }: Pair): number {
  return 2 * Math.min(certainty, CERTAINTY.likely) + Number(!isEarly);
}

/** The best grounds that a unit can have had for an act, among the reports that it may have been answering. */
export function groundsFor(knowledge: Knowledge, act: Act): Grounds | undefined {
  const { time, own, number, reports } = act;
  const { response, crossing } = knowledge.settings;
  const lastSurelyHeard = reports.findLast((report) => report.time < time - knowledge.crossingOf(own[0].unit));
  const answerable = reports.filter(
    (report) =>
      report === lastSurelyHeard || (report.time >= time - response - crossing && report.time <= time + crossing),
  );
  const compare = (report: PastReport, sigmas = SIGMAS.alone): Comparison =>
    compareWithSensor(knowledge, own, report, predecessorsOf(report, reports).at(0), sigmas);
  let best: Pair | undefined;
  const consider = (compared: Comparison[], certainty: number, isEarly: boolean): void => {
    const pair = { compared, certainty, isEarly };
    if (!best || rankOf(pair) >= rankOf(best)) best = pair;
  };
  for (const second of answerable) {
    const last = compare(second);
    const counts = act.counts(last, true);
    const isEarly = second.time > time;
    const firsts = predecessorsOf(second, reports);
    if (firsts.length === 0) consider([last], CERTAINTY.no, isEarly);
    for (const first of firsts) {
      const previous = compare(first);
      const certainty = Math.min(counts, act.counts(previous, false));
      const both =
        certainty === CERTAINTY.possible && act.isFreshlyReported
          ? [first, second].map((one) => compare(one, SIGMAS.paired))
          : undefined;
      if (both?.every((one, index) => act.counts(one, index > 0) === CERTAINTY.no))
        consider(both, CERTAINTY.no, isEarly);
      else consider([previous, last], certainty, isEarly);
    }
  }
  if (!best) return undefined;

  const { compared, certainty, isEarly } = best;
  const evidence = evidenceOf(compared);
  const premise = (more: Premise): Grounds => ({ compared, certainty, premise: Object.assign(evidence, more) });
  if (certainty >= CERTAINTY.likely && !isEarly) {
    const [before, after] = compared.map(({ report }) => report);
    // A report between the two would have made them no pair, or made the act late.
    const absences = skippedReport(knowledge, number, before, after);
    return {
      compared,
      certainty,
      premise: { frames: evidence.frames, ranges: evidence.ranges, isRefuted: true, absences },
    };
  }
  const isPending = knowledge.now <= time + crossing;
  if (certainty >= CERTAINTY.likely)
    return premise({
      isPending,
      ...doubted('crossed', 'the second report may have reached the unit before it did us'),
    });
  if (certainty === CERTAINTY.possible) return premise({ isPending, ...doubtAbout(compared) });
  const [earliest] = answerable;
  if (
    predecessorsOf(earliest, reports).length === 0 &&
    knowledge.mayPredate(earliest, reports.at(reports.indexOf(earliest) + 1))
  )
    return premise({ isPending, ...doubted('warm-up', 'an earlier report may predate the capture') });

  const mayCount = (report: PastReport | undefined): boolean =>
    report !== undefined && report.time <= time + crossing && act.counts(compare(report), false) > CERTAINTY.no;
  const start = reports.indexOf(earliest);
  const end = reports.indexOf(answerable[answerable.length - 1]);
  const absences: Absence[] = [];
  for (let index = mayCount(earliest) ? start : start + 1; index <= end + 1; index++) {
    const [before, after] = [index > 0 ? reports[index - 1] : undefined, reports.at(index)];
    const needed = mayCount(before) || mayCount(after) ? 1 : 2;
    absences.push(...missedReports(knowledge, { number, before, after, needed, until: time + crossing }));
  }
  return premise({ isPending, absences });
}

/** The reports that a unit may have taken for the one before `report`: reports that cross come in either order. */
function predecessorsOf(report: PastReport, reports: readonly PastReport[]): PastReport[] {
  const index = reports.indexOf(report);
  const previous = index > 0 ? reports[index - 1] : undefined;
  if (!previous || (report.isNewNumber && previous.unit === report.unit)) return [];
  const sameUnits = report.isUnitsFirst
    ? undefined
    : reports.slice(0, index).findLast(({ unit }) => unit === report.unit);
  return sameUnits && sameUnits !== previous ? [previous, sameUnits] : [previous];
}

/** The frames and distances behind some comparisons. */
export function evidenceOf(compared: readonly Comparison[]): { frames: number[]; ranges: Range[] } {
  const frames: number[] = [];
  for (const { report, around } of compared) {
    frames.push(report.frame);
    for (const { frame } of around) frames.push(frame);
  }
  const stated = compared.filter(({ distance }) => !Number.isNaN(distance));
  return {
    frames,
    ranges: stated.map(({ frame, north, east, margin }) => ({
      frame,
      north: Math.round(north),
      east: Math.round(east),
      margin: Math.round(margin),
    })),
  };
}

/** Why comparisons that are neither sure nor impossible decide nothing. */
export function doubtAbout(compared: readonly Comparison[]): Premise {
  if (compared.some(isUnstated)) return doubted('no-statement', 'a report leaves out a value that the rule needs');
  const distances = compared.map(({ distance, margin }) => `${metres(distance)} ± ${metres(margin)}`).join(' and ');
  return doubted('margin', `by the unit's own sensor the reports lay ${distances} away, too near a limit to tell`);
}
