import type { JMessage } from '../../../decoders/wire/events/message.js';
import type { Settings } from '../settings/settings.js';

const SILENCES_KEPT = 48;
/** A unit that has been heard less often than this has shown no habit. */
const LEAST_PACKETS = 4;
/** Silences within this factor of one another are alike. One missed heartbeat doubles a silence, and is not. */
const ALIKE = 1.6;

/** A sender that has just started numbers its first message no higher than this. */
const FIRST_SEQUENCES = 16;
/** Packets overtake one another by no more than this. */
const REORDERING = 2;

interface Silence {
  from: number;
  to: number;
}

/** When each unit was heard, and so when it may have been switched off. */
export class Presence {
  /** Every unit that has been heard. */
  readonly units: number[] = [];
  private readonly lastTimes = new Float64Array(1 << 15);
  private readonly packets = new Uint8Array(1 << 15);
  /** Only silences about as long as `response` or longer, since a shorter one costs nobody a deadline. */
  private readonly silences = new Map<number, Silence[]>();

  private readonly sequences = new Uint16Array(1 << 15);
  private readonly countedAt = new Float64Array(1 << 15);
  private readonly restarts = new Map<number, Silence & { frame: number }>();

  constructor(private readonly settings: Settings) {}

  hear(unit: number, time: number): void {
    if (this.packets[unit] === 0) this.units.push(unit);
    if (this.packets[unit] < LEAST_PACKETS) this.packets[unit] += 1;
    if (time - this.lastTimes[unit] > this.settings.response / ALIKE && this.packets[unit] > 1) {
      const earlier = this.silences.get(unit)?.slice(1 - SILENCES_KEPT) ?? [];
      this.silences.set(unit, [...earlier, { from: this.lastTimes[unit], to: time }]);
    }
    this.lastTimes[unit] = time;
  }

  /** Takes in a SIMPLE sequence number. One that falls back to the start, and not by wrapping, shows a restart. */
  count({ unit, sequence, frame }: JMessage, time: number): void {
    const last = this.sequences[unit];
    const isWrap = last >= 0xff00 || (last <= 0xff && last > 0xff - FIRST_SEQUENCES);
    if (sequence <= FIRST_SEQUENCES && last > sequence + REORDERING && !isWrap)
      this.restarts.set(unit, { from: this.countedAt[unit], to: time, frame });
    this.sequences[unit] = sequence;
    this.countedAt[unit] = time;
  }

  /** The frame that shows a restart of the unit between `from` and `to`. */
  restartFrame(unit: number, from: number, to: number): number | undefined {
    const restart = this.restarts.get(unit);
    return restart && restart.from <= to && restart.to > from ? restart.frame : undefined;
  }

  lastHeard(unit: number): number {
    return this.packets[unit] > 0 ? this.lastTimes[unit] : -Infinity;
  }

  longestUsualSilence(unit: number): number {
    return ALIKE * Math.max(0, ...(this.silences.get(unit) ?? []).map(({ from, to }) => to - from));
  }

  /** How long the unit was silent around the time from `from` to `to`, if that was unlike it; otherwise 0. */
  outage(unit: number, from: number, to: number, now: number): number {
    if (this.packets[unit] < LEAST_PACKETS) return 0;
    const all = [...(this.silences.get(unit) ?? []), { from: this.lastTimes[unit], to: now }];
    const lengths = all.map((silence) => silence.to - silence.from);
    const longest = Math.max(0, ...lengths.filter((_, index) => all[index].from <= to && all[index].to >= from));
    const isHabit = lengths.filter((length) => length * ALIKE >= longest).length > 2;
    return longest > this.settings.response && !isHabit ? longest : 0;
  }
}
