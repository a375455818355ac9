import { type AnyPort, Atomic, Coupled, type Model, type Port, type Runtime } from './model.js';
import { Schedule } from './schedule.js';

const EMPTY_BAG: never[] = [];

/**
 * Runs a Parallel DEVS model. It reads no clock: its caller says how far time has come, so virtual time and real
 * time differ only in the caller.
 *
 * @example
 * const simulator = new Simulator(model);
 * model.out.observe(console.log);
 * simulator.inject(10, model.in, 'hello');
 * simulator.runUntil(100);
 */
export class Simulator implements Runtime {
  private readonly schedule = new Schedule<Atomic>();
  /** Models whose time advance was zero. They are due at `now`, and skip the heap. */
  private immediate: Atomic[] = [];
  private readonly receivers: Atomic[] = [];
  private readonly filledPorts: AnyPort[] = [];
  private observations: (() => void)[] = [];
  /** The models that have sent their output in this round. */
  private imminent: Atomic[] = [];
  private attached = 0;
  private isStepping = false;

  constructor(
    root: Model,
    public now = 0,
  ) {
    this.attach(root);
  }

  get nextEventTime(): number {
    return this.immediate.length > 0 ? this.now : this.schedule.nextTime;
  }

  /** Runs every event up to and including `time`. */
  runUntil(time: number): void {
    for (let next = this.nextEventTime; next <= time && next < Infinity; next = this.nextEventTime) this.step(next);
    if (time > this.now && time < Infinity) this.now = time;
  }

  /**
   * Runs the events before `time`, then delivers `values` to an input port as one bag. A model that is due at that
   * very time makes a confluent transition. All that follows from it at `time` has run when this returns.
   */
  inject<T>(time: number, port: Port<T>, ...values: T[]): void {
    if (time < this.now) throw new RangeError(`input at ${time} is in the past; the time is ${this.now}`);
    this.refuseWhileStepping('input');
    while (this.nextEventTime < time) this.step(this.nextEventTime);
    for (const value of values) this.route(port, value);
    this.step(time);
    this.runUntil(time);
  }

  /** @internal The first half of a round, for a coordinator outside. It needs the output before it can give the input. */
  output(time: number): void {
    this.produce(time);
    this.tellObservers();
  }

  /** @internal The second half, or a round with nothing but input. */
  transition<T>(time: number, port: Port<T>, values: readonly T[]): void {
    if (!this.isStepping) this.produce(time);
    for (const value of values) this.route(port, value);
    this.transit(time);
  }

  /** @internal */
  route<T>(port: Port<T>, value: T): void {
    const { receiver, targets, observers } = port;
    if (receiver?.runtime === this) {
      if (port.bag.length > 0) port.bag.push(value);
      else this.fill(port, value);
      if (!receiver.hasInput) this.receivers.push(receiver);
      receiver.hasInput = true;
    }
    for (let index = 0; index < targets.length; index++) this.route(targets[index], value);
    if (observers.length > 0) this.notify(observers, value);
  }

  /** @internal */
  attach(model: Model): void {
    this.refuseWhileStepping('a new component');
    model.runtime = this;
    if (model instanceof Coupled) for (const component of model.components) this.attach(component);
    if (!(model instanceof Atomic)) return;
    model.order = this.attached++;
    model.now = this.now;
    this.reschedule(model);
  }

  /** @internal */
  detach(model: Model): void {
    this.refuseWhileStepping('the removal of a component');
    model.runtime = undefined;
    if (model instanceof Coupled) for (const component of model.components) this.detach(component);
    if (!(model instanceof Atomic)) return;
    this.schedule.remove(model);
    if (model.due === this.now) this.immediate = this.immediate.filter((other) => other !== model);
  }

  /** One round at `time`: every imminent model sends its output, then every model concerned makes its transition. */
  private step(time: number): void {
    this.produce(time);
    this.transit(time);
  }

  private produce(time: number): void {
    this.now = time;
    this.isStepping = true;
    const imminent = (this.imminent = this.immediate);
    this.immediate = [];
    while (this.schedule.nextTime === time) imminent.push(this.schedule.takeFirst());
    for (const model of imminent) {
      model.now = time;
      model.produce();
    }
  }

  private transit(time: number): void {
    for (const model of this.imminent) {
      if (model.hasInput) model.confluent();
      else model.internal();
      model.hasInput = false;
      this.reschedule(model);
    }
    for (const model of this.receivers) {
      if (!model.hasInput) continue;
      const elapsed = time - model.now;
      model.now = time;
      model.external(elapsed);
      model.hasInput = false;
      this.reschedule(model);
    }
    while (this.receivers.length > 0) this.receivers.pop();
    for (let port = this.filledPorts.pop(); port; port = this.filledPorts.pop()) port.bag = EMPTY_BAG;
    this.isStepping = false;
    if (this.observations.length > 0) this.tellObservers();
  }

  private tellObservers(): void {
    const { observations } = this;
    this.observations = [];
    for (const observation of observations) observation();
  }

  private reschedule(model: Atomic): void {
    const advance = model.timeAdvance();
    if (!(advance >= 0)) throw new RangeError(`${model.name} has the time advance ${advance}`);
    model.due = this.now + advance;
    if (advance > 0) return this.schedule.update(model);
    this.schedule.remove(model);
    this.immediate.push(model);
  }

  private fill<T>(port: Port<T>, value: T): void {
    port.bag = [value];
    this.filledPorts.push(port);
  }

  private notify<T>(observers: readonly ((value: T) => void)[], value: T): void {
    for (const observer of observers) this.observations.push(() => observer(value));
  }

  private refuseWhileStepping(what: string): void {
    if (this.isStepping) throw new Error(`${what} must wait for the end of the step: observe a port, and act there`);
  }
}
