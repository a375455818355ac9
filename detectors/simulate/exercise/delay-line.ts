import type { Transmission } from '../../../decoders/wire/events/transmission.js';
import { Planner } from '../../common/devs/planner.js';

/** One way of a link: each message takes its own time, but none overtakes another. */
export class DelayLine extends Planner<Transmission, Transmission> {
  private lastArrival = 0;

  constructor(
    private readonly delay: () => number,
    private readonly isLost?: () => boolean,
  ) {
    super('link');
  }

  protected receive(message: Transmission): void {
    if (this.isLost?.()) return;
    this.lastArrival = Math.max(this.lastArrival, this.now + Math.round(this.delay()));
    this.plan(this.lastArrival - this.now, () => this.emit(message));
  }
}
