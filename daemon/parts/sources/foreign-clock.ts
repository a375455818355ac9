import type { CaptureRecord } from '../../../decoders/wire/capture/record.js';
import { formatDuration, MILLISECOND } from '../../../decoders/common/quantity.js';
import type { Fault } from '../../../decoders/wire/events/anomalies.js';
import { now } from '../../base/clock.js';

const SMALLEST_STEP = 200 * MILLISECOND;

/**
 * dumpcap and tcpdump stamp packets by the system clock, which can step, and say nothing while the network is silent.
 * This brings their stamps onto our steady clock, and says how far time has surely come.
 */
export class ForeignClock {
  /** System clock minus ours: now, and before the latest step. */
  private skew = 0;
  private formerSkew = 0;
  private hasHeard = false;
  private deferred: { time: number; fault: Fault }[] = [];

  /** `buffering` is how long the tool may hold a packet back. */
  constructor(
    private readonly buffering: number,
    private readonly clocks = { steady: now, system: (): number => Date.now() * MILLISECOND },
  ) {}

  /** Corrects the records' times, and puts the faults that have fallen due among them. */
  adjust(records: CaptureRecord[]): void {
    const step = this.step();
    if (step) this.deferred.unshift({ time: -Infinity, fault: step });
    const present = this.clocks.steady();
    for (const record of records) {
      // A packet that was queued during a step still has the former clock's time.
      const [current, former] = [record.time - this.skew, record.time - this.formerSkew];
      record.time = Math.min(present, Math.abs(current - present) <= Math.abs(former - present) ? current : former);
    }
    this.hasHeard = true;
    const last = records.at(-1);
    if (last) records.push(...this.due(last.time, false));
  }

  /** A fault when the system clock has stepped since the last call. */
  step(): Fault | undefined {
    const before = this.clocks.steady();
    const skew = this.clocks.system() - before;
    // Being held up between the two readings would look like a step.
    if (this.clocks.steady() - before > SMALLEST_STEP / 4 || Math.abs(skew - this.skew) < SMALLEST_STEP)
      return undefined;
    [this.formerSkew, this.skew] = [this.skew, skew];
    return {
      name: 'capture.time-step',
      detail: `the system clock stepped by ${formatDuration(skew - this.formerSkew)}`,
      lookBack: this.buffering,
    };
  }

  /** Whether nothing has come since the last call. */
  isIdle(): boolean {
    const { hasHeard } = this;
    this.hasHeard = false;
    return !hasHeard;
  }

  settledTime(): number {
    return this.clocks.steady() - this.buffering;
  }

  /** Keeps a fault of the present until the packets have come that far. */
  defer(fault: Fault): void {
    this.deferred.push({ time: this.clocks.steady(), fault });
  }

  due(time: number, isLast: boolean): CaptureRecord[] {
    const due = this.deferred.filter((entry) => isLast || entry.time <= time);
    this.deferred = this.deferred.slice(due.length);
    return due.map((entry) => ({
      kind: 'mark',
      time,
      fault: {
        ...entry.fault,
        lookBack: (entry.fault.lookBack ?? 0) + Math.min(this.buffering, Math.max(0, time - entry.time)),
      },
    }));
  }
}
