import { unlessRefused } from '../../../decoders/common/input-error.js';
import type { Truth } from '../../../decoders/text/expression/compile.js';
import { formatValue, valueOf } from '../../../decoders/text/expression/value.js';
import type { Court } from '../../common/judge/detector.js';
import { fixOf } from '../../common/picture/vocabulary.js';
import type { Matcher } from '../../drive/messages/matcher.js';
import { type Difference, Run } from '../../drive/messages/run.js';
import type { Stimulus } from '../../drive/messages/stimulus.js';
import {
  type CompiledRule,
  type Program,
  RECEIVED,
  type Situation,
  type State,
} from '../../drive/rule-sets/program.js';
import { crossedHolders } from './crossed-holders.js';
import type { Bindings, Hypothesis, Sighting } from './hypothesis.js';

/** A state, and the messages that have been named in it. */
type Standpoint = Pick<Hypothesis, 'state' | 'bindings'>;

const namesBySource = new WeakMap<object, string[]>();

/** Holds one unit's messages against single rules. An answer is undefined where the wire cannot tell. */
export class Matching {
  private readonly run: Run;
  /** Whether any rule's message reads an earlier one, or learns `$track` from it. */
  private readonly needsBindings: boolean;

  constructor(
    private readonly program: Program,
    private readonly court: Court,
    private readonly unit: number,
    isPerTrack: boolean,
  ) {
    this.run = this.newRun();
    const names = program.all.flatMap(({ formal }) => this.namesIn([formal.receive, formal.sent, formal.send]));
    this.needsBindings = names.some(
      (name) => name.endsWith('.') || name === 'unit' || (name === 'track' && !isPerTrack),
    );
  }

  /** Whether a rule's trigger and guard hold. */
  applies(rule: CompiledRule, hypothesis: Hypothesis, sighting?: Sighting): Truth {
    const guard = this.guard(rule, hypothesis, sighting);
    if (guard === false || !sighting) return guard;
    const trigger = this.triggers(rule, hypothesis, sighting);
    return trigger === false ? false : guard && trigger;
  }

  triggers(rule: CompiledRule, hypothesis: Hypothesis, sighting: Sighting): Truth {
    const { stimulus, own, formal } = rule;
    if ((stimulus ?? own)?.type !== sighting.message.type) return false;
    const run = this.runOf({ state: hypothesis.state, bindings: { ...hypothesis.bindings, driver: undefined } });
    const all = unlessRefused(() => (stimulus ?? own)?.compare(sighting.message, run, sighting.time));
    const differences = all?.filter(({ field }) => !(stimulus && rule.fields.has(field)));
    if (differences?.length === 0) return true;
    if (this.readsUnknown(formal.receive ?? formal.sent ?? {}, hypothesis, hypothesis.isVague)) return undefined;
    if (!differences) return false;
    const isClose = stimulus
      ? this.isLooseCopy(rule, stimulus, differences, run, sighting)
      : differences.every(isWithinMargin);
    return isClose ? undefined : false;
  }

  /** How a message differs from what `rule` sends; nothing, if it may be that. */
  differences(
    rule: CompiledRule,
    from: Standpoint,
    isVague: boolean,
    { message, time }: Sighting,
  ): Difference[] | undefined {
    if (rule.answer?.type !== message.type) return undefined;
    const found = unlessRefused(() => rule.answer?.compare(message, this.runOf(from), time));
    if (!this.readsUnknown(rule.formal.send ?? {}, from, isVague)) return found?.every(isWithinMargin) ? [] : found;
    const isStated = ({ field }: Difference): boolean => {
      const condition = rule.formal.send?.where?.[field];
      return condition !== undefined && !this.readsUnknown([condition], from, isVague);
    };
    return found?.filter(isStated) ?? [];
  }

  /** A unit sends nothing where its message would quote one that there has not been. */
  canSend(rule: CompiledRule, from: Standpoint, isVague: boolean): boolean {
    const source = rule.formal.send;
    return !!source && (isVague || !this.namesIn(source).some((name) => this.isUnbound(name, from)));
  }

  within(rule: CompiledRule, from: Standpoint): number {
    return unlessRefused(() => rule.within(this.runOf(from))) ?? this.court.settings.track_timeout;
  }

  describe(rule: CompiledRule, from: Standpoint): string {
    return unlessRefused(() => rule.answer?.describe(this.runOf(from))) ?? rule.answer?.describe() ?? '';
  }

  /** The bindings, once `taker` has taken a message in. */
  bind(
    taker: Stimulus | Matcher | undefined,
    from: Standpoint,
    { message, time, isOwn }: Sighting,
    isTrigger: boolean,
  ): Bindings {
    if (!this.needsBindings) return from.bindings;
    const bindings = { ...from.bindings, named: new Map(from.bindings.named) };
    const run = this.runOf({ state: from.state, bindings }, this.newRun());
    if (!isOwn) run.driver = undefined;
    unlessRefused(() => taker?.accept(message, run, time));
    if (isTrigger) run.named.set(RECEIVED, run.asNamed(message, time, false));
    return { named: run.named, track: run.track, driver: run.driver };
  }

  /** The state after a rule. What is worked out from something unknown is unknown. */
  apply(rule: CompiledRule, hypothesis: Hypothesis, sighting?: Sighting): State {
    if (rule.assignments.length === 0) return hypothesis.state;
    const situation = this.situationOf(rule, hypothesis, sighting);
    const state = new Map(hypothesis.state);
    for (const { variable, value, names } of rule.assignments) {
      const text = this.isUnknown(rule, names, situation)
        ? undefined
        : unlessRefused(() => formatValue(value(situation)));
      if (text === undefined) state.delete(variable);
      else state.set(variable, text);
    }
    return [...state].every(([name, text]) => hypothesis.state.get(name) === text) &&
      state.size === hypothesis.state.size
      ? hypothesis.state
      : state;
  }

  private guard(rule: CompiledRule, hypothesis: Hypothesis, sighting: Sighting | undefined): Truth {
    if (!rule.formal.guard) return true;
    const situation = this.situationOf(rule, hypothesis, sighting);
    const { picture = {} } = situation;
    const { distance, margin = 0 } = picture;
    const readings =
      distance === undefined || !rule.pictureNames.has('distance')
        ? [picture]
        : [-margin, 0, margin].map((error) => ({ ...picture, distance: Math.max(0, distance + error) }));
    if (sighting && !sighting.isOwn && (rule.pictureNames.has('holder') || rule.pictureNames.has('is_new')))
      readings.push(...crossedHolders(this.court, this.unit, sighting).map((facts) => ({ ...picture, ...facts })));
    const [first, ...others] = readings.map((reading) => {
      const known = reading.isTooEarly ? { ...reading, isNew: undefined } : reading;
      const truth = unlessRefused(() => rule.truth({ ...situation, picture: known }));
      return truth ?? (this.isUnknown(rule, rule.guardNames, situation) ? undefined : false);
    });
    return others.every((other) => other === first) ? first : undefined;
  }

  private isUnknown(rule: CompiledRule, names: readonly string[], { state, picture }: Situation): boolean {
    return names.some((name) =>
      this.program.ruleSet.initial.has(name)
        ? !state.has(name)
        : name !== 'held' && rule.pictureNames.has(name) && picture?.isTooEarly,
    );
  }

  private situationOf(rule: CompiledRule, { state, bindings }: Standpoint, sighting: Sighting | undefined): Situation {
    return {
      state,
      field: (name) => sighting && valueOf(rule.fields.get(name) ?? [], sighting.message),
      picture: sighting?.picture,
      sender: sighting?.message.unit,
      sut: this.unit,
      track: bindings.track ?? (sighting && this.court.vocabulary.dictionary.ownTrackOf(sighting.message)),
    };
  }

  /** A real unit's report is no exact copy of ours. One that has what the rule sets, and lies about there, may be meant. */
  private isLooseCopy(
    rule: CompiledRule,
    stimulus: Stimulus,
    differences: Difference[],
    run: Run,
    { message, time }: Sighting,
  ): boolean {
    const { vocabulary, settings } = this.court;
    const { set, fields } = rule.formal.receive ?? {};
    if (!stimulus.original || differences.some(({ field }) => field in { ...set, ...fields })) return false;
    run.track ??= vocabulary.dictionary.ownTrackOf(message);
    const expected = unlessRefused(() => fixOf(vocabulary, stimulus.build(run, time), 0));
    const seen = fixOf(vocabulary, message, 0);
    return !!expected && !!seen && expected.distanceAt(seen) <= settings.window;
  }

  private readsUnknown(source: object, from: Standpoint, isVague: boolean): boolean {
    return this.namesIn(source).some((name) =>
      this.program.ruleSet.initial.has(name) ? !from.state.has(name) : isVague && this.isUnbound(name, from),
    );
  }

  private isUnbound(name: string, { bindings }: Standpoint): boolean {
    return name === 'track'
      ? bindings.track === undefined
      : name.endsWith('.') && !bindings.named.has(name.slice(0, -1));
  }

  /** The variables that a rule's message reads, and with a point after each the messages. */
  private namesIn(source: object): string[] {
    let names = namesBySource.get(source);
    if (names) return names;
    const text = JSON.stringify(source).toLowerCase();
    const placed = [...text.matchAll(/"(?:copy|near|to)":"\$?(\w+)"/g)].map(([, name]) => `${name}.`);
    namesBySource.set(source, (names = [...(text.match(/(?<=\$)\w+\.?/g) ?? []), ...placed]));
    return names;
  }

  /** Comparing changes nothing in a run, so one serves for all. */
  private runOf({ state, bindings }: Standpoint, run = this.run): Run {
    this.program.state = state;
    return Object.assign(run, bindings);
  }

  private newRun(): Run {
    const { vocabulary, settings, knowledge } = this.court;
    return Object.assign(new Run('audit', vocabulary, settings, knowledge), { sut: this.unit });
  }
}

function isWithinMargin(difference: Difference): boolean {
  return difference.isWithinMargin === true;
}
