import type { Knowledge } from '../../common/knowledge/knowledge.js';
import { reportsBy } from '../../common/knowledge/missed-reports.js';
import { compareWithSensor, type Comparison, SIGMAS } from '../../common/knowledge/own-sensor.js';
import type { Fix } from '../../common/geometry/fix.js';
import type { NumberHistory } from '../../common/picture/history.js';
import { PastReport } from '../../common/picture/mention.js';

/** A track of the SUT's that a test has named by one of its reports. Its later reports say where it is. */
export class FollowedTrack {
  constructor(
    private readonly knowledge: Knowledge,
    readonly number: number,
    readonly named: PastReport,
  ) {}

  get history(): NumberHistory {
    return this.knowledge.trackAt(this.number, this.named.time);
  }

  /** Oldest first. The named one is among them even if the history has yet to take it in, or has forgotten it. */
  get reports(): PastReport[] {
    const { named } = this;
    const reports = reportsBy(this.history, named.unit);
    const isNamed = ({ frame }: PastReport): boolean => frame === named.frame;
    if (reports.some(isNamed)) return reports;
    return [...reports.filter(({ time }) => !named.isNewNumber || time > named.time), named].sort(
      (a, b) => a.time - b.time,
    );
  }

  /** The named report and those that have followed it up to `time`, newest first. */
  reportsUntil(time: number): PastReport[] {
    return this.reports
      .filter((report) => report.isKnown && report.time >= this.named.time && report.time <= time)
      .reverse();
  }

  /** How far `fix` lay from what the SUT's sensor said at that moment, and how well we know. */
  compare(fix: Fix, frame = 0): Comparison {
    const report = Object.assign(new PastReport(), fix, { frame });
    const known = this.reports.filter(({ isKnown }) => isKnown);
    return compareWithSensor(this.knowledge, known.length > 0 ? known : [this.named], report, undefined, SIGMAS.paired);
  }

  /** When the SUT ceased to report it, if it has. */
  get end(): { time: number; frame: number } | undefined {
    const { drops } = this.history;
    return drops.find(({ unit, time }) => unit === this.named.unit && time >= this.named.time);
  }
}
