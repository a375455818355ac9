import { SECOND } from '../../../decoders/common/quantity.js';
import type { EntityState } from '../../../decoders/wire/events/entity-state.js';

const HOUR = 3600 * SECOND;
const MAX_SENDERS = 4096;
/** A PDU that seems to have been on its way for longer than this has a clock that has stepped, or was never set. */
const LONGEST_DELAY = { absolute: 10 * SECOND, relative: 5 * SECOND };
/** The quickest PDU of the last one or two such spans gives a clock's offset, so that it may drift. */
const SPAN = 30 * SECOND;
/** The states of one step of a simulation share a timestamp, and are sent within this time. */
const LONGEST_BURST = SECOND / 2;

interface Offset {
  since: number;
  least: number;
  leastBefore: number;
}

/** Turns DIS timestamps into the capture's time. */
export class SenderClocks {
  private readonly offsets = new Map<number, Offset>();
  private readonly latest = new Map<number, { timestamp: number; since: number }>();

  /** When a state that was captured at its `time` held. */
  timeOf({ time, timestamp, isAbsolute, site, application }: EntityState): number {
    const key = site * 0x10000 + application;
    if (timestamp === 0 || this.hasStopped(key, timestamp, time)) return time;
    const delay = withinHalfAnHour((time % HOUR) - timestamp);
    if (isAbsolute && Math.abs(delay) <= LONGEST_DELAY.absolute) return time - delay;

    let offset = this.offsets.get(key);
    if (!offset || Math.abs(withinHalfAnHour(delay - offset.least)) > LONGEST_DELAY.relative) {
      if (this.offsets.size >= MAX_SENDERS) this.offsets.clear();
      this.offsets.set(key, (offset = { since: time, least: delay, leastBefore: delay }));
    }
    if (time > offset.since + SPAN) Object.assign(offset, { since: time, least: delay, leastBefore: offset.least });
    if (withinHalfAnHour(delay - offset.least) < 0) offset.least = delay;
    return time - Math.max(withinHalfAnHour(delay - offset.least), withinHalfAnHour(delay - offset.leastBefore));
  }

  /** Some senders put one value into every timestamp. */
  private hasStopped(key: number, timestamp: number, time: number): boolean {
    const latest = this.latest.get(key);
    if (latest?.timestamp === timestamp) return time > latest.since + LONGEST_BURST;
    if (this.latest.size >= MAX_SENDERS) this.latest.clear();
    this.latest.set(key, { timestamp, since: time });
    return false;
  }
}

function withinHalfAnHour(time: number): number {
  return time - HOUR * Math.round(time / HOUR);
}
