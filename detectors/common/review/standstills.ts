import type { Losses } from '../loss/losses.js';
import type { Settings } from '../settings/settings.js';
import type { Doubt } from '../verdict/premise.js';
import { type Absence, isPassive } from '../verdict/verdict.js';
import { seconds } from '../verdict/wording.js';
import type { Plea } from './excuses.js';

/** A link has shown how long its silences usually are after so many packets. */
const LEAST_PACKETS = 100;
/** A standstill is this many times as long as any of those, and lasts at least this share of `response`. */
const UNUSUAL = 3;
const LEAST_SHARE = 0.5;
/** It was none if this share of the packets that were due in it are known to be lost. */
const LOST_SHARE = 1 / 3;

interface Standstill {
  from: number;
  to: number;
  /** The first after it. */
  frame: number;
  packetsDue: number;
}

/** Some of the link's traffic, and the longest silence in it. */
class Stretch {
  packets = 0;
  duration = 0;
  longest = 0;
}

/**
 * Notices a busy link falling silent altogether. The exercise or the capture was paused, or the clock stepped forward,
 * and then the units' time is not ours: they keep tracks that we time out, and their aircraft have not flown on.
 */
export class Standstills {
  private latest: Standstill | undefined;
  private readonly last = { time: NaN, unit: -1, frame: -1 };
  /** When a unit other than the last was heard. One unit's silence is its own. */
  private otherHeardAt = -Infinity;
  private stretch = new Stretch();
  private stretchBefore: Stretch | undefined;

  constructor(
    private readonly settings: Settings,
    private readonly losses: Losses,
  ) {}

  hear(unit: number, time: number, frame: number): void {
    const { last, stretch, settings } = this;
    const silence = time > last.time ? time - last.time : 0;
    if (silence > LEAST_SHARE * settings.response) this.consider(silence, frame);
    stretch.longest = Math.max(stretch.longest, silence);
    stretch.duration += silence;
    if (frame !== last.frame) stretch.packets += 1;
    if (stretch.packets >= LEAST_PACKETS && stretch.duration >= settings.warm_up) {
      this.stretchBefore = stretch;
      this.stretch = new Stretch();
    }
    if (unit !== last.unit && last.unit >= 0) this.otherHeardAt = last.time;
    last.unit = unit;
    last.frame = frame;
    if (!(time < last.time)) last.time = time;
  }

  /** For a fail that may rest on the time which the latest standstill took. A test keeps its own time. */
  doubtOf(plea: Plea): Doubt | undefined {
    const { latest } = this;
    const { verdict, source } = plea.finding;
    if (!latest || verdict !== 'fail' || !isPassive(source) || !this.touches(latest, plea) || this.wasLoss(latest))
      return undefined;
    const length = seconds(Math.round((latest.to - latest.from) / 1e5) * 1e5);
    const why = `all units were silent for ${length} before frame ${latest.frame}, as when an exercise is paused or the clock steps`;
    return { reason: 'silent', why };
  }

  private consider(silence: number, frame: number): void {
    const { last, stretch, stretchBefore: before } = this;
    const wereSeveral = last.time - this.otherHeardAt <= this.settings.response;
    if (!before || !wereSeveral || silence <= UNUSUAL * Math.max(before.longest, stretch.longest)) return;
    const packetsDue = (before.packets / before.duration) * silence;
    this.latest = { from: last.time, to: last.time + silence, frame, packetsDue };
  }

  private touches({ from, to }: Standstill, { finding: { source, time }, absences }: Plea): boolean {
    // The four rules rest on where the earlier reports put a track by now.
    if (source === 'detector' && time <= to + this.settings.warm_up + this.settings.response) return true;
    return absences.some(
      (one) => Number.isFinite(one.from) && one.from < to && one.to > from && !this.outlasts(one, to - from),
    );
  }

  /** Whether the messages would be missing even if they had been given `more` time. */
  private outlasts(absence: Absence, more: number): boolean {
    const to = absence.to + more;
    return Number(absence.lastsUntil) > to && !this.losses.hiding({ ...absence, to }).next().value;
  }

  /** Sequence gaps, or a count of dropped packets, show that the units did go on. */
  private wasLoss({ from, to, packetsDue }: Standstill): boolean {
    const losses = [...this.losses.hiding({ from, to, senders: [], isAnyones: true })];
    return losses.reduce((sum, { count = 0 }) => sum + count, 0) >= LOST_SHARE * packetsDue;
  }
}
