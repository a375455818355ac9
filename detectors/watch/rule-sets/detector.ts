import { detach, type JMessage } from '../../../decoders/wire/events/message.js';
import { Atomic } from '../../common/devs/model.js';
import { Schedule } from '../../common/devs/schedule.js';
import type { TypedField } from '../../common/dictionary-check/reading.js';
import { isAnnouncement } from '../../common/judge/announcement.js';
import type { Court, Detector, Watcher } from '../../common/judge/detector.js';
import { isReadFor } from '../../common/judge/fields-read.js';
import { fixOf, Vocabulary } from '../../common/picture/vocabulary.js';
import type { Dictionary } from '../../../decoders/text/dictionary/dictionary.js';
import { parseSettings } from '../../common/settings/settings.js';
import { Episode } from '../../common/verdict/episode.js';
import type { Allegation } from '../../common/verdict/premise.js';
import type { Finding } from '../../common/verdict/verdict.js';
import { holderFacts } from '../../drive/rule-sets/picture-facts.js';
import { type CompiledRule, Program } from '../../drive/rule-sets/program.js';
import { type RuleSet, wordsOfRule } from '../../drive/rule-sets/rule-set.js';
import type { Instance } from './instance.js';
import { Procedure } from './procedure.js';
import { type Passage, type UnitHost, WatchedUnit } from './watched-unit.js';
import { MILLISECOND } from '../../../decoders/common/quantity.js';

const MAX_INSTANCES = 100_000;
/** For a unit that is first heard when it answers. */
const HEARD_KEPT = 2000;
const CATCHING_UP = 100 * MILLISECOND;

/** How often each rule fired. Run folders hold this as JSON. */
export interface RuleCoverage {
  name: string;
  rules: { rule: string; requirements: string[]; count: number }[];
}

/** Holds what each unit sends against what a formal rule set would have sent in its place. */
export class RuleSetDetector implements Detector {
  readonly name: string;
  readonly rule: string;
  readonly needs = [];
  private readonly counts = new Map<string, number>();
  private readonly procedure: Procedure;

  constructor(
    readonly ruleSet: RuleSet,
    dictionary: Dictionary,
  ) {
    this.name = ruleSet.name;
    this.rule = `The unit sends what the rules of ${ruleSet.name} send, in time, and nothing else of those kinds.`;
    this.procedure = new Procedure(new Program(ruleSet, new Vocabulary(dictionary), parseSettings()));
  }

  /** A rule that declares a fail is not meant to fire, so it is listed only if it has. */
  coverage(): RuleCoverage {
    const rules = this.procedure.program.all.flatMap(({ rule: { name, requirements }, formal }) => {
      const count = this.counts.get(name) ?? 0;
      return formal.fail && count === 0 ? [] : { rule: name, requirements, count };
    });
    return { name: this.name, rules };
  }

  restsOn(_: string, read: TypedField): boolean {
    const { heardTypes, ownTypes, pictureNames, program } = this.procedure;
    const { name, type } = read.field;
    const texts = program.all.map(({ formal }) =>
      JSON.stringify([formal.receive, formal.sent, formal.send, wordsOfRule(formal)]),
    );
    const text = texts.join().toLowerCase();
    const isPlaced = pictureNames.has('distance') || /"(copy|near)":/.test(text);
    if ((isPlaced && isReadFor(['position'], read)) || (pictureNames.size > 0 && isReadFor(['quality', 'drops'], read)))
      return true;
    return (heardTypes.has(read.type) || ownTypes.has(read.type)) && (type === 'track' || text.includes(`${name}"`));
  }

  watch(court: Court): Watcher {
    const procedure = new Procedure(new Program(this.ruleSet, court.vocabulary, court.settings));
    const model = new RuleSetModel(procedure, court, ({ rule }) =>
      this.counts.set(rule.name, (this.counts.get(rule.name) ?? 0) + 1),
    );
    model.findings.observe((findings) => court.submit(findings));
    const stop = court.host(model);
    const hasPicture = procedure.pictureNames.size > 0;
    return {
      message: (message) => model.take(message),
      status({ unit, fileId }) {
        model.isAnnounced ||= isAnnouncement(fileId);
        model.meet(unit);
        model.wakeIfDue();
      },
      reported: (track) => hasPicture && model.units.get(track.unit)?.noteTrack(track),
      removed: (track) => model.units.get(track.unit)?.forgetTrack(track),
      end() {
        stop();
        court.open(new Closing(model));
      },
    };
  }
}

/** Gives the last verdicts, when it is cut short and so learns why the judging has stopped. */
class Closing extends Episode {
  constructor(private readonly model: RuleSetModel) {
    super('closing');
  }

  override cutShort(reason: string): Finding[] {
    return this.model.closeAll(reason);
  }
}

/** All the instances as one DEVS model. Messages are taken without a step of the kernel, as a requirement takes them. */
class RuleSetModel extends Atomic implements UnitHost {
  readonly findings = this.output<readonly Allegation[]>('findings');
  readonly units = new Map<number, WatchedUnit>();
  isAnnounced = false;
  private readonly wake = this.input<null>('wake');
  private readonly agenda = new Schedule<Instance>();
  /** Oldest first. */
  private readonly owners = new Map<Instance, WatchedUnit>();
  private heard: Passage[] = [];
  private outbox: Allegation[] = [];

  constructor(
    readonly procedure: Procedure,
    readonly court: Court,
    readonly count: (rule: CompiledRule) => void,
  ) {
    super(procedure.program.ruleSet.name);
  }

  get isDriven(): boolean {
    return this.isAnnounced || this.court.knowledge.drivers.size > 0;
  }

  timeAdvance(): number {
    return this.outbox.length > 0 ? 0 : Math.max(0, this.agenda.nextTime - this.now);
  }

  produce(): void {
    if (this.outbox.length > 0) this.send(this.findings, this.outbox);
  }

  internal(): void {
    this.outbox = [];
    while (this.agenda.nextTime <= this.now) {
      const instance = this.agenda.takeFirst();
      const unit = this.owners.get(instance);
      if (instance.canClose(this.now)) this.close(instance, 'silent');
      else unit?.show(instance);
    }
  }

  external(): void {
    // It has only been woken.
  }

  give(findings: Allegation[]): void {
    this.outbox.push(...findings);
  }

  schedule(instance: Instance, unit: WatchedUnit): void {
    this.owners.set(instance, unit);
    const [{ deadline }, { now }] = [instance, this.court];
    // One that has just had a fault may have more that is overdue.
    instance.due = deadline < now ? now + CATCHING_UP : deadline + 1;
    if (instance.due < Infinity) this.agenda.update(instance);
    else this.agenda.remove(instance);
  }

  take(message: JMessage): void {
    const { procedure, court } = this;
    const sender = this.meet(message.unit);
    const [isHeard, isOwn] = [procedure.heardTypes.has(message.type), procedure.ownTypes.has(message.type)];
    if ((isHeard || isOwn) && message.copy !== 'forwarded') {
      const passage = this.passageOf(message);
      if (isOwn && sender && court.isJudged(sender.unit)) sender.send(passage);
      for (const unit of isHeard ? this.units.values() : [])
        if (unit !== sender && court.isJudged(unit.unit)) unit.hear(passage);
      if (isHeard && this.heard.push(passage) > 2 * HEARD_KEPT) this.heard = this.heard.slice(HEARD_KEPT);
    }
    if (this.owners.size > MAX_INSTANCES) this.makeRoom();
    this.wakeIfDue();
  }

  /** A unit has been heard. Those under test are watched from the start. */
  meet(number: number): WatchedUnit | undefined {
    for (const sut of this.court.suts) this.unitOf(sut);
    const unit = this.court.isJudged(number) ? this.unitOf(number, this.court.now) : undefined;
    if (unit?.firstHeard !== Infinity) return unit;
    unit.firstHeard = this.court.now;
    if (this.procedure.per.length === 0) unit.instanceOf('', this.court.now);
    return unit;
  }

  wakeIfDue(): void {
    if (this.outbox.length > 0 || this.agenda.nextTime < this.due) this.court.tell(this.wake, null);
  }

  closeAll(reason: string): Allegation[] {
    for (const instance of this.owners.keys()) this.close(instance, reason);
    return this.outbox.splice(0);
  }

  private unitOf(number: number, firstHeard = Infinity): WatchedUnit {
    let unit = this.units.get(number);
    if (unit) return unit;
    const { now, settings } = this.court;
    this.units.set(number, (unit = new WatchedUnit(number, this)));
    unit.firstHeard = firstHeard;
    for (const passage of this.heard)
      if (now - passage.time <= settings.track_timeout && passage.message.unit !== number) unit.hear(passage);
    unit.firstHeard = Infinity;
    return unit;
  }

  private passageOf(message: JMessage): Passage {
    const { procedure, court } = this;
    const { now: time, settings, knowledge, vocabulary } = court;
    const facts = procedure.pictureNames.size > 0 ? holderFacts(court, message) : {};
    const isTooEarly = facts.isNew && settings.warm_up > 0 && knowledge.isWarmUp(time);
    const fix = procedure.pictureNames.has('distance') ? fixOf(vocabulary, message, time) : undefined;
    detach(message);
    return { message, time, keys: procedure.keysOf(message), picture: { ...facts, isTooEarly }, fix };
  }

  private close(instance: Instance, reason: string): void {
    this.owners.get(instance)?.close(instance, reason);
    this.owners.delete(instance);
    this.agenda.remove(instance);
  }

  /** Counts as a loss, so that what is forgotten blames nobody. */
  private makeRoom(): void {
    const detail = `over ${MAX_INSTANCES} instances of ${this.name}; the oldest were forgotten`;
    this.court.overflow({ name: 'limit.traces', detail });
    for (const instance of [...this.owners.keys()].slice(0, MAX_INSTANCES / 5)) this.close(instance, 'limit');
  }
}
