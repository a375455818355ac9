import type { Losses } from '../loss/losses.js';
import type { Settings } from '../settings/settings.js';
import type { Doubt } from '../verdict/premise.js';
import { isPassive } from '../verdict/verdict.js';
import { seconds } from '../verdict/wording.js';
import type { Plea } from './excuses.js';

/** A link has shown how long its silences usually are after so many packets. */
const LEAST_PACKETS = 100;
/** A standstill is this many times as long as any of those, and lasts at least this share of `response`. */
const UNUSUAL = 3;
const LEAST_SHARE = 0.5;

/**
 * Notices a busy link falling silent altogether. The exercise or the capture was paused, or the clock stepped forward,
 * and then the units' time is not ours: they keep tracks that we time out, and their aircraft have not flown on.
 */
export class Standstills {
  private latest: { until: number; length: number; frame: number } | undefined;
  private last = { time: NaN, unit: -1 };
  /** When a unit other than the last was heard. One unit's silence is its own. */
  private otherHeardAt = -Infinity;
  /** The longest silence in the present stretch of traffic, and in the one before. */
  private stretch = { from: NaN, packets: 0, longest: 0 };
  private longestBefore: number | undefined;

  constructor(
    private readonly settings: Settings,
    private readonly losses: Losses,
  ) {}

  hear(unit: number, time: number, frame: number): void {
    const { last, stretch, settings } = this;
    const length = time - last.time;
    if (length > LEAST_SHARE * settings.response && this.isUnusual(length) && !this.wasLoss(unit, time))
      this.latest = { until: time, length, frame };
    if (length > stretch.longest) stretch.longest = length;
    if (stretch.packets++ === 0) stretch.from = time;
    if (stretch.packets >= LEAST_PACKETS && time - stretch.from >= settings.warm_up) {
      this.longestBefore = stretch.longest;
      this.stretch = { from: NaN, packets: 0, longest: 0 };
    }
    if (unit !== last.unit && last.unit >= 0) this.otherHeardAt = last.time;
    last.unit = unit;
    if (!(length < 0)) last.time = time;
  }

  /** For a fail that may rest on the time which the latest standstill took. A test keeps its own time. */
  doubtOf({ finding, absences }: Plea): Doubt | undefined {
    const { latest, settings } = this;
    if (!latest || finding.verdict !== 'fail' || !isPassive(finding.source)) return undefined;
    // The four rules also rest on where the earlier reports put a track by now.
    const isTouched =
      absences.some(
        ({ from, to }) => Number.isFinite(from) && from < latest.until && to > latest.until - latest.length,
      ) ||
      (finding.source === 'detector' && finding.time <= latest.until + settings.warm_up + settings.response);
    if (!isTouched) return undefined;
    const length = seconds(Math.round(latest.length / 1e5) * 1e5);
    const why = `all units were silent for ${length} before frame ${latest.frame}, as when an exercise is paused or the clock steps`;
    return { reason: 'silent', why };
  }

  /** A sequence gap, or a count of dropped packets, shows that the units did go on. */
  private wasLoss(unit: number, to: number): boolean {
    return [...this.losses.hiding({ from: to, to, senders: [unit] })].some(({ count }) => count !== undefined);
  }

  private isUnusual(length: number): boolean {
    const { last, stretch, longestBefore = Infinity } = this;
    const wereSeveral = last.time - this.otherHeardAt <= this.settings.response;
    return wereSeveral && length > UNUSUAL * Math.max(longestBefore, stretch.longest);
  }
}
