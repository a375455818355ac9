import type { Knowledge } from '../../common/knowledge/knowledge.js';
import { compareWithSensor, type Comparison, SIGMAS } from '../../common/knowledge/own-sensor.js';
import type { PastReport } from '../../common/picture/mention.js';
import type { Observation } from './bracket.js';

/** Two consecutive reports of another unit's track, against a unit's own. */
interface ReportPair {
  /** The second. */
  report: PastReport;
  nearer: Comparison;
  further: Comparison;
}

/** Those whose second report lies from `from` to `to`. */
export function pairsOf(
  knowledge: Knowledge,
  own: readonly PastReport[],
  reports: readonly PastReport[],
  from: number,
  to: number,
): ReportPair[] {
  return reports.flatMap((report, index) => {
    if (index === 0 || report.time < from || report.time > to) return [];
    const [nearer, further] = [index - 1, index]
      .map((at) => compareWithSensor(knowledge, own, reports[at], at > 0 ? reports[at - 1] : undefined, SIGMAS.paired))
      .sort((a, b) => a.distance - b.distance);
    return Number.isNaN(nearer.distance + further.distance) ? [] : { report, nearer, further };
  });
}

export function observationOf(
  { distance, margin, ofAge, report }: Comparison,
  acted: boolean,
  tracks: number[],
): Observation {
  return { value: distance, margin: margin + 2 * ofAge, acted, time: report.time, frame: report.frame, tracks };
}

export function leastBy<T>(items: readonly T[], sizeOf: (item: T) => number): T | undefined {
  return items.toSorted((a, b) => sizeOf(a) - sizeOf(b)).at(0);
}
