import type { NumberHistory } from '../picture/history.js';
import type { Sighting } from '../picture/mention.js';

/** No more of the latest packets than this are supposed unheard, so that a flood of one number costs bounded work. */
const MOST_SUPPOSED = 32;

/** Lets a rule be asked again as though one packet had not reached a unit. */
export class Hearing {
  private read: Sighting[] | undefined;
  private unheard: Sighting | undefined;

  /** The history, less the packet that is supposed unheard. */
  of(history: NumberHistory): NumberHistory {
    const { unheard, read } = this;
    read?.push(...history.reports, ...history.drops, ...history.correlations);
    if (!unheard) return history;
    const isHeard = ({ frame, unit }: Sighting): boolean => frame !== unheard.frame || unit !== unheard.unit;
    const { reports, drops, correlations, isWhole } = history;
    return {
      reports: reports.filter(isHeard),
      drops: drops.filter(isHeard),
      correlations: correlations.filter(isHeard),
      isWhole,
    };
  }

  /** The frames of other units, up to `until`, without any one of which `isAtFault` no longer holds of `unit`. */
  decisiveFrames(unit: number, until: number, isAtFault: () => boolean): number[] {
    const read: Sighting[] = (this.read = []);
    isAtFault();
    this.read = undefined;
    const byFrame = new Map(
      read.filter((one) => one.unit !== unit && one.time <= until).map((one) => [one.frame, one]),
    );
    const candidates = [...byFrame.values()].sort((a, b) => b.frame - a.frame).slice(0, MOST_SUPPOSED);
    try {
      return candidates.filter((one) => (this.unheard = one) && !isAtFault()).map(({ frame }) => frame);
    } finally {
      this.unheard = undefined;
    }
  }
}
