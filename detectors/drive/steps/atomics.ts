import { InputError } from '../../../decoders/common/input-error.js';
import type { JMessage } from '../../../decoders/wire/events/message.js';
import type { Transmission } from '../../../decoders/wire/events/transmission.js';
import { Atomic } from '../../common/devs/model.js';

/** Why a test stopped. */
export interface Failure {
  /** Whose fault it is; nobody's when the test could not go on. */
  side: 'sut' | 'driver' | undefined;
  reason: string;
  /** What that side did, to follow its name in a sentence. */
  detail: string;
  pair: string;
  /** Whose message is taken not to have been sent. */
  missing?: ('sut' | 'driver')[];
  deadline?: number;
  /** The tracks that a mismatched output named, and that are no part of the test. */
  strangers?: number[];
}

/** The test cannot go on, and nobody is to blame. */
export function undecided(reason: string, detail: string, pair: string): Failure {
  return { side: undefined, reason, detail, pair };
}

export type Result = 'pass' | Failure | undefined;

/** What the primitives share: each is passive until `start`, and ends with `pass` or `fail`. */
export abstract class Primitive extends Atomic {
  abstract readonly kind: 'holdSend' | 'waitReceive' | 'waitNotReceive' | 'waitOperator';
  readonly start = this.input<void>('start');
  readonly pass = this.output<void>('pass');
  readonly fail = this.output<Failure>('fail');
  protected wakeAt = Infinity;
  protected isActive = false;
  private result: Result;

  /** `name` says what it sends or waits for. */
  constructor(
    name: string,
    private readonly pair: string,
  ) {
    super(name);
  }

  /** Returns how long until `timeUp`. */
  protected abstract begin(): number;
  protected abstract timeUp(): Result;

  timeAdvance(): number {
    return this.result ? 0 : this.wakeAt - this.now;
  }

  produce(): void {
    if (this.result === 'pass') this.send(this.pass, undefined);
    else if (this.result) this.send(this.fail, this.result);
  }

  internal(): void {
    if (this.result) return void (this.result = undefined);
    this.wakeAt = Infinity;
    this.attempt(() => this.timeUp());
  }

  external(): void {
    if (this.start.bag.length === 0) return;
    this.isActive = true;
    this.attempt(() => void (this.wakeAt = this.now + this.begin()));
  }

  /** A value that cannot be worked out or encoded stops the test, and blames nobody. */
  protected attempt(work: () => Result): void {
    try {
      this.result = work();
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      this.result = undecided('precondition', error.message, this.pair);
    }
    if (this.result) this.isActive = false;
  }
}

interface Sending {
  delay(now: number): number;
  compose(now: number): Transmission[];
  /** For messages that go out again until the other side answers; none when that has happened. */
  repeat?: { period: number; compose(now: number): Transmission[] };
}

/** Waits, sends, and passes. */
export class HoldSend extends Primitive {
  readonly kind = 'holdSend';
  readonly out = this.output<Transmission>('out_Jmsg');
  private outbox: Transmission[] = [];

  constructor(
    name: string,
    pair: string,
    private readonly script: Sending,
  ) {
    super(name, pair);
  }

  protected begin(): number {
    return this.script.delay(this.now);
  }

  protected timeUp(): Result {
    const { repeat } = this.script;
    this.outbox = (this.isActive ? this.script : repeat)?.compose(this.now) ?? [];
    if (repeat && this.outbox.length > 0) this.wakeAt = this.now + repeat.period;
    return this.isActive ? 'pass' : undefined;
  }

  override timeAdvance(): number {
    return this.outbox.length > 0 ? 0 : super.timeAdvance();
  }

  override produce(): void {
    for (const message of this.outbox) this.send(this.out, message);
    super.produce();
  }

  override internal(): void {
    const wasRepeat = this.outbox.length > 0 && super.timeAdvance() > 0;
    this.outbox = [];
    if (!wasRepeat) super.internal();
  }
}

export interface Listening {
  /** Returns how long to listen. */
  begin(now: number): number;
  hear(message: JMessage, now: number): Result;
  /** A number is how much longer to listen. */
  timeUp(now: number): Result | number;
}

export abstract class Listener extends Primitive {
  readonly in = this.input<JMessage>('in_Jmsg');

  constructor(
    name: string,
    pair: string,
    private readonly script: Listening,
  ) {
    super(name, pair);
  }

  /** A message that comes exactly at the deadline is in time. */
  protected begin(): number {
    return this.script.begin(this.now) + 1;
  }

  protected timeUp(): Result {
    const result = this.script.timeUp(this.now - 1);
    if (typeof result !== 'number') return result;
    this.wakeAt = this.now + Math.round(result);
    return undefined;
  }

  override external(): void {
    super.external();
    for (const message of this.in.bag) if (this.isActive) this.attempt(() => this.script.hear(message, this.now));
    if (!this.isActive) this.wakeAt = Infinity;
  }
}

/** Passes when the awaited message comes, and fails when its time is up. */
export class WaitReceive extends Listener {
  readonly kind = 'waitReceive';
}

/** Fails when a certain message comes, and passes when its time is up. As a guard, it watches until `stop`. */
export class WaitNotReceive extends Listener {
  readonly kind = 'waitNotReceive';
  readonly stop = this.input<void>('stop');

  override external(): void {
    if (this.stop.bag.length > 0) this.isActive = false;
    super.external();
  }
}
