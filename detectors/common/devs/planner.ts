import { Atomic } from './model.js';
import { Schedule, type Scheduled } from './schedule.js';

export interface Task extends Scheduled {
  action: () => void;
}

/** An atomic model whose state is an agenda: its transitions plan actions, and actions and input queue its output. */
export abstract class Planner<In, Out> extends Atomic {
  readonly in;
  readonly out;
  private readonly agenda = new Schedule<Task>();
  private readonly outbox: Out[] = [];
  private planned = 0;
  private hasBegun = false;

  constructor(name: string, ports = { in: 'in', out: 'out' }) {
    super(name);
    this.in = this.input<In>(ports.in);
    this.out = this.output<Out>(ports.out);
  }

  /** Runs once, when the model joins a simulation. */
  protected begin?(): void;

  protected abstract receive(input: In): void;

  protected plan(delay: number, action: () => void): Task {
    const task = { due: this.now + Math.round(delay), order: this.planned++, heapIndex: -1, action };
    this.agenda.update(task);
    return task;
  }

  protected cancel(task: Task | undefined): void {
    if (task) this.agenda.remove(task);
  }

  protected emit(value: Out): void {
    this.outbox.push(value);
  }

  timeAdvance(): number {
    return !this.hasBegun || this.outbox.length > 0 ? 0 : this.agenda.nextTime - this.now;
  }

  produce(): void {
    for (const value of this.outbox) this.send(this.out, value);
  }

  internal(): void {
    while (this.outbox.length > 0) this.outbox.pop();
    if (!this.hasBegun) this.begin?.();
    this.hasBegun = true;
    while (this.agenda.nextTime <= this.now) this.agenda.takeFirst().action();
  }

  external(): void {
    for (const input of this.in.bag) this.receive(input);
  }
}
