import { unlessRefused } from '../../../decoders/common/input-error.js';
import { MILLISECOND } from '../../../decoders/common/quantity.js';
import { valueOf } from '../../../decoders/text/expression/value.js';
import type { JMessage } from '../../../decoders/wire/events/message.js';
import type { Transmission } from '../../../decoders/wire/events/transmission.js';
import { Planner, type Task } from '../../common/devs/planner.js';
import { Run } from '../messages/run.js';
import { LINK_PORTS } from '../../common/judge/hosting.js';
import { type CompiledRule, isSameState, type Program, quiet, RECEIVED, type Situation } from './program.js';

/** A formal rule set as a DEVS model of one unit. A timeout counts from the latest change of state. */
export class RuleMachine extends Planner<JMessage, Transmission> {
  /** The names of the rules that have fired. */
  readonly fired = new Set<string>();
  private readonly run: Run;
  private timers: Task[] = [];

  constructor(
    private readonly program: Program,
    identity: { unit: number; firstTrack: number },
  ) {
    super(program.ruleSet.name, LINK_PORTS);
    this.run = Object.assign(new Run('sut', program.vocabulary, program.settings), {
      sut: identity.unit,
      standInTrack: identity.firstTrack,
    });
  }

  protected override begin(): void {
    for (const timer of this.timers) this.cancel(timer);
    this.timers = [];
    this.program.rules.forEach((rule, index) => {
      if (!rule.stimulus && rule.holds(quiet(this.program.state))) this.arm(rule, index);
    });
  }

  protected receive(message: JMessage): void {
    const { run } = this;
    // The driver takes another number for its next test, once it has dropped this one or we are as we began.
    const isDropped = run.vocabulary.droppedTrack(message) === run.track && message.unit === run.driver;
    this.react(message);
    if (isDropped || isSameState(this.program.state, this.program.ruleSet.initial)) run.track = undefined;
  }

  private react(message: JMessage): void {
    const { run } = this;
    for (const rule of this.program.rules) {
      const situation = {
        state: this.program.state,
        field: (name: string) => valueOf(rule.fields.get(name) ?? [], message),
      };
      // A rule may name a message that there has not been yet; it then does not apply.
      const differences = unlessRefused(() => rule.stimulus?.compare(message, run, this.now));
      if (!differences?.every(({ field }) => rule.fields.has(field)) || !rule.holds(situation)) continue;
      rule.stimulus?.accept(message, run, this.now);
      run.note(message, this.now, false, RECEIVED);
      // A machine runs without end, and has no verdict to keep evidence for.
      run.frames.length = 0;
      return void this.fire(rule, situation);
    }
  }

  private arm(rule: CompiledRule, index: number): void {
    // Rules that time out at once into one another must still let time pass.
    this.timers[index] = this.plan(Math.max(MILLISECOND, rule.timeout), () => {
      if (!this.fire(rule, quiet(this.program.state))) this.arm(rule, index);
    });
  }

  /** Returns whether the state has changed. */
  private fire(rule: CompiledRule, situation: Situation): boolean {
    const { run, program } = this;
    this.fired.add(rule.rule.name);
    program.state = rule.apply(situation);
    const message = unlessRefused(() => rule.answer?.compose(run, this.now));
    if (message) {
      rule.answer?.accept(message, run, this.now);
      this.emit({ ...message, unit: run.sut ?? 0 });
    }
    const hasChanged = !isSameState(program.state, situation.state);
    if (hasChanged) this.begin();
    return hasChanged;
  }
}
