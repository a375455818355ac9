import { unlessRefused } from '../../../decoders/common/input-error.js';
import { MILLISECOND } from '../../../decoders/common/quantity.js';
import { valueOf } from '../../../decoders/text/expression/value.js';
import { type JMessage, messageAt } from '../../../decoders/wire/events/message.js';
import { NO_SITES } from '../../../decoders/wire/events/stamp.js';
import type { TypedWords } from '../../../decoders/wire/jseries/words.js';
import type { Transmission } from '../../../decoders/wire/events/transmission.js';
import { Planner, type Task } from '../../common/devs/planner.js';
import { Run } from '../messages/run.js';
import { LINK_PORTS } from '../../common/judge/hosting.js';
import { type CompiledRule, isSameState, type Program, quiet, RECEIVED, type Situation } from './program.js';
import type { Court } from '../../common/judge/detector.js';
import { fixOf } from '../../common/picture/vocabulary.js';
import { distanceFacts, holderFacts, nearestOf, type PictureFacts } from './picture-facts.js';

/** A formal rule set as a DEVS model of one unit. A timeout counts from the latest change of state. */
export class RuleMachine extends Planner<JMessage, Transmission> {
  /** The names of the rules that have fired. */
  readonly fired = new Set<string>();
  private readonly run: Run;
  private timers: Task[] = [];
  /** Undefined for a model that is offered to another simulator, which has no picture. */
  private court: Court | undefined;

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

  join(court: Court): void {
    this.court = court;
  }

  private react(message: JMessage): void {
    const { run } = this;
    for (const rule of this.program.rules) {
      // A rule may name a message that there has not been yet; it then does not apply.
      const differences = unlessRefused(() => rule.stimulus?.compare(message, run, this.now));
      if (!differences?.every(({ field }) => rule.fields.has(field))) continue;
      const situation = this.situationOf(rule, message);
      if (!rule.holds(situation)) continue;
      rule.stimulus?.accept(message, run, this.now);
      run.note(message, this.now, false, RECEIVED);
      // A machine runs without end, and has no verdict to keep evidence for.
      run.frames.length = 0;
      return void this.fire(rule, situation);
    }
  }

  private reactToOwn(words: TypedWords, picture: PictureFacts): void {
    const { run } = this;
    const message = sentBy(run.sut ?? 0, words, this.now);
    for (const rule of this.program.all) {
      if (unlessRefused(() => rule.own?.compare(message, run, this.now))?.length !== 0) continue;
      const situation = { ...this.situationOf(rule, message), picture };
      if (!rule.holds(situation)) continue;
      rule.own?.accept(words, run, this.now);
      run.note(words, this.now, true, RECEIVED);
      return void this.fire(rule, situation);
    }
  }

  private situationOf(rule: CompiledRule, message: JMessage): Situation {
    return {
      state: this.program.state,
      field: (name: string) => valueOf(rule.fields.get(name) ?? [], message),
      picture: rule.pictureNames.size > 0 ? this.factsOf(message) : undefined,
      sender: message.unit,
      sut: this.run.sut,
      track: this.run.track ?? this.run.vocabulary.dictionary.ownTrackOf(message),
    };
  }

  private factsOf(message: TypedWords): PictureFacts {
    const { court } = this;
    if (!court) return {};
    const [own, fix] = [court.picture.tracksOf(this.run.sut), fixOf(court.vocabulary, message, court.now)];
    return { ...holderFacts(court, message), held: own.length, ...distanceFacts(court, nearestOf(own, fix), fix) };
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
      const picture = program.all.some(({ own }) => own) && this.factsOf(message);
      if (picture) this.plan(MILLISECOND, () => this.reactToOwn(message, picture));
    }
    const hasChanged = !isSameState(program.state, situation.state);
    if (hasChanged) this.begin();
    return hasChanged;
  }
}

function sentBy(unit: number, { bytes, start, wordCount }: TypedWords, time: number): JMessage {
  const envelope = { unit, npg: 0, net: 0, serial: 0, sequence: 0, flow: 0, sequenced: false, repeat: false };
  const stamp = { time, nanos: 0, frame: 0, sites: NO_SITES };
  return messageAt(stamp, { ...envelope, transport: 'simple' }, bytes, start, wordCount);
}
