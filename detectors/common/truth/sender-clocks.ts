import { SECOND } from '../../../decoders/common/quantity.js';
import type { EntityState } from '../../../decoders/wire/events/entity-state.js';

const HOUR = 3600 * SECOND;
const MAX_SENDERS = 4096;
/** A PDU that seems to have been on its way for longer than this has a clock that has stepped, or was never set. */
const LONGEST_DELAY = { absolute: 10 * SECOND, relative: 5 * SECOND };
/** The quickest PDU of the last one or two such spans gives a clock's offset, so that it may drift. */
const SPAN = 30 * SECOND;

interface Offset {
  since: number;
  least: number;
  leastBefore: number;
}

/** Turns DIS timestamps into the capture's time. */
export class SenderClocks {
  private readonly offsets = new Map<number, Offset>();

  /** When a state that was captured at its `time` held. */
  timeOf({ time, timestamp, isAbsolute, site, application }: EntityState): number {
    if (timestamp === 0) return time;
    const delay = withinHalfAnHour((time % HOUR) - timestamp);
    if (isAbsolute && Math.abs(delay) <= LONGEST_DELAY.absolute) return time - delay;

    const key = site * 0x10000 + application;
    let offset = this.offsets.get(key);
    if (!offset || Math.abs(withinHalfAnHour(delay - offset.least)) > LONGEST_DELAY.relative) {
      if (this.offsets.size >= MAX_SENDERS) this.offsets.clear();
      this.offsets.set(key, (offset = { since: time, least: delay, leastBefore: delay }));
    }
    if (time > offset.since + SPAN) Object.assign(offset, { since: time, least: delay, leastBefore: offset.least });
    if (withinHalfAnHour(delay - offset.least) < 0) offset.least = delay;
    return time - Math.max(withinHalfAnHour(delay - offset.least), withinHalfAnHour(delay - offset.leastBefore));
  }
}

function withinHalfAnHour(time: number): number {
  return time - HOUR * Math.round(time / HOUR);
}
