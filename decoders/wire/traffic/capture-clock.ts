import { formatDuration, SECOND } from '../../common/quantity.js';
import type { Fault } from '../events/anomalies.js';

/** Frames of several interfaces are often stored this far out of order. */
const JITTER = SECOND;

/** Notices a capture's clock stepping back, and keeps the correction that makes its time run forward again. */
export class CaptureClock {
  /** The latest captured time. */
  time = -Infinity;
  correction = 0;
  private lastAdvance = 0;
  private step: { size: number; from: number } | undefined;

  /** Returns a fault when the correction has changed. */
  advance(time: number): Fault | undefined {
    const advance = time - this.time;
    if (advance >= -JITTER && advance <= 0) return undefined;
    this.time = time;
    if (advance < 0) {
      this.step = { size: -advance, from: time - advance };
      this.correction -= advance;
      // The time before the step may be the wrong one, so the doubt reaches back over it.
      return {
        name: 'capture.time-step',
        detail: `time steps back ${formatDuration(-advance)}`,
        lookBack: this.lastAdvance,
      };
    }
    this.lastAdvance = Number.isFinite(advance) ? advance : 0;
    const { step } = this;
    if (!step || time < step.from) return undefined;
    this.step = undefined;
    if (advance < step.size * 0.9) return undefined;
    // Back where it was, in one jump: those frames were out of order, and the clock never moved.
    this.correction -= step.size;
    return { name: 'capture.time-step', detail: `time steps forward again, by ${formatDuration(advance)}` };
  }
}
