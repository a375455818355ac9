import { SECOND } from '../../../decoders/common/quantity.js';
import type { Sums } from './siap.js';

/** A track on an aircraft, at one instant. */
export interface Hit {
  unit: number;
  number: number;
  error: number;
  /** NaN where the track states no velocity, or no identity. */
  velocityError: number;
  force: number;
}

/** An unbroken time for which one number was on the aircraft. */
interface Segment {
  number: number;
  since: number;
  last: number;
  /** Whether it was there when the fewest numbers that cover the aircraft's tracked time last had to change. */
  isCovering: boolean;
}

/** How one aircraft has been tracked, by the whole picture or by one unit. */
export class Coverage {
  private segments: Segment[] = [];
  private longest = 0;

  /** Adds an instant at which `hits`, at least one, are on it. `side` is its force, or NaN if that is not to be compared. */
  add(hits: readonly Hit[], side: number, time: number, every: number, sums: Sums): void {
    sums.tracked += 1;
    sums.assigned += hits.length;
    let [unidentified, right] = [0, 0];
    for (const { error, velocityError, force } of hits) {
      sums.positionErrors += error;
      sums.velocityErrors += velocityError || 0;
      sums.withVelocity += Number(velocityError >= 0);
      unidentified += Number(Number.isNaN(force));
      right += Number(force === side);
    }
    if (!Number.isNaN(side)) {
      sums.identifiable += 1;
      sums.unidentified += Number(unidentified === hits.length);
      sums.identifiedRightly += Number(right === hits.length);
      sums.identifiedWrongly += Number(unidentified + right === 0);
    }
    const first = this.segments.at(0);
    if (
      hits.length === 1 &&
      this.segments.length === 1 &&
      first?.number === hits[0].number &&
      first.last === time - every
    )
      first.last = time;
    else this.renew(hits, time, every, sums);

    let since = time;
    for (const segment of this.segments) since = Math.min(since, segment.since);
    if (since < time) sums.trackedTime += every / SECOND;
    sums.longestTime += Math.max(0, time - since - this.longest) / SECOND;
    this.longest = Math.max(this.longest, time - since);
  }

  /** A number that vanishes and comes back on the same aircraft begins a new segment, but is no change of number. */
  private renew(hits: readonly Hit[], time: number, every: number, sums: Sums): void {
    const before = this.segments;
    this.segments = hits.map(({ number }) => {
      const earlier = before.find((segment) => segment.number === number);
      return {
        number,
        since: earlier?.last === time - every ? earlier.since : time,
        last: time,
        isCovering: earlier?.isCovering ?? false,
      };
    });
    if (this.segments.some(({ isCovering }) => isCovering)) return;
    if (before.length > 0) sums.numberChanges += 1;
    for (const segment of this.segments) segment.isCovering = true;
  }
}
