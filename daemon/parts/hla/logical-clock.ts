import { setTimeout as sleep } from 'node:timers/promises';
import { InputError, rethrowUnless } from '../../../decoders/common/input-error.js';
import { MILLISECOND, SECOND } from '../../../decoders/common/quantity.js';
import { now } from '../../base/clock.js';
import type { LogicalTime } from '../links/link.js';
import type { HlaEvent } from './events.js';
import type { Federate } from './federate.js';
import { tolerating } from './membership.js';

/**
 * The longest step. It is short where nobody else regulates time, since we then keep to the pace of the clock; and
 * where the RTI grants past a message, since our answer is then late by up to a step.
 */
const STEP = { long: SECOND, short: 50 * MILLISECOND };

interface Delivery {
  /** `isInOrder` is false for what came with no time, or after its time. */
  event(event: HlaEvent, isInOrder: boolean): void;
  /** Resolves when nothing is left that has to be sent before time moves. */
  leaving(): Promise<unknown>;
  arrived(): void;
}

/** The federation's time, in microseconds. The time at which we joined is taken to be the present. */
export class LogicalClock implements LogicalTime {
  time = Math.ceil(now() / SECOND) * SECOND;
  /** While this is set, nothing can be sent for the present time any more. */
  isAdvancing = false;
  private waiting: { event: HlaEvent; time: number; isInOrder: boolean }[] = [];
  private isAlone = false;
  private overshoots = false;
  private mayAsk = true;
  private readonly origin: number;

  constructor(
    private readonly federate: Federate,
    private readonly delivery: Delivery,
  ) {
    this.origin = this.time - Math.round((federate.time ?? 0) * SECOND);
    this.askWhetherAlone();
  }

  /** Keeps an event until its time has been granted. */
  take(event: HlaEvent): void {
    const time = this.origin + Math.round((event.time ?? -Infinity) * SECOND);
    this.waiting.push({ event, time: Math.max(time, this.time), isInOrder: time >= this.time });
  }

  async advance(until: number): Promise<void> {
    const { federate, delivery, origin } = this;
    const next = this.waiting.reduce((first, { time }) => Math.min(first, time), until);
    const target = Math.max(
      this.time + 1,
      Math.min(next, this.time + (this.isAlone || this.overshoots ? STEP.short : STEP.long)),
    );
    this.isAdvancing = true;
    await delivery.leaving();
    // Nobody would hold us back, and a federate that joined later would find the exercise long over.
    if (this.isAlone) await sleep((target - this.time) / MILLISECOND);
    this.askWhetherAlone();
    // Portico refuses to go to the next message when that has the present time.
    const seconds =
      (await federate
        .advance((target - origin) / SECOND, { toNextMessage: true })
        .catch(tolerating('LogicalTimeAlreadyPassed'))) ??
      (await federate.advance((Math.min(target, this.time + MILLISECOND) - origin) / SECOND));
    const granted = origin + Math.round(seconds * SECOND);
    const due = this.waiting.filter(({ time }) => time <= granted).sort((a, b) => a.time - b.time);
    this.waiting = this.waiting.filter(({ time }) => time > granted);
    for (const { event, time, isInOrder } of due) {
      this.overshoots ||= isInOrder && time < granted;
      this.time = Math.max(this.time, time);
      delivery.event(event, isInOrder);
    }
    this.time = granted;
    this.isAdvancing = false;
    delivery.arrived();
  }

  /** An RTI that cannot tell is not asked again. */
  private askWhetherAlone(): void {
    if (!this.mayAsk) return;
    this.mayAsk = false;
    this.federate.session.call('queryGALT', {}).then(
      (limit) => ([this.isAlone, this.mayAsk] = [limit?.isValid !== true, true]),
      (error: unknown) => rethrowUnless(error, InputError),
    );
  }
}
