import type { Field } from '../../../decoders/text/dictionary/field.js';
import { compile, compileCondition, type Scope } from '../../../decoders/text/expression/compile.js';
import { formatValue, kindOf, type Value } from '../../../decoders/text/expression/value.js';
import { parseType } from '../../../decoders/wire/jseries/types.js';
import { InputError } from '../../../decoders/common/input-error.js';
import { LIMIT_NAMES, limitNamed, type Settings, settingValue } from '../../common/settings/settings.js';
import { Matcher } from '../messages/matcher.js';
import { Run } from '../messages/run.js';
import { Stimulus } from '../messages/stimulus.js';
import { Terms } from '../messages/terms.js';
import type { Vocabulary } from '../../common/picture/vocabulary.js';
import type { Formal, Rule, RuleSet } from './rule-set.js';

/** The name that the received message has, in a guard as `message.quality` and in a send as `$message.tn`. */
export const RECEIVED = 'message';

/** The values of the state variables, as text. */
export type State = ReadonlyMap<string, string>;

export interface Situation {
  state: State;
  /** A field of the received message. */
  field(name: string): Value;
}

export interface CompiledRule {
  rule: Rule;
  formal: Formal;
  stimulus: Stimulus | undefined;
  /** Microseconds in one state before it fires; Infinity for a rule that waits for a message. */
  timeout: number;
  answer: Matcher | undefined;
  /** The fields of the received message that its guard and assignments read. */
  fields: Map<string, readonly Field[]>;
  holds(situation: Situation): boolean;
  apply(situation: Situation): State;
}

/** The formal rules of a set, checked against a dictionary. Where several can fire, the first in the file does. */
export class Program {
  readonly rules: CompiledRule[];
  /** The state that `$variable` in a message reads. */
  state: State;

  constructor(
    readonly ruleSet: RuleSet,
    readonly vocabulary: Vocabulary,
    readonly settings: Settings,
  ) {
    this.state = ruleSet.initial;
    const formals = ruleSet.rules.flatMap((rule) => (rule.formal ? [{ rule, formal: rule.formal }] : []));
    if (formals.length === 0)
      throw new InputError(`${ruleSet.file}: no rule is formal; give each a "receive" or a "timeout"`);
    const terms = new Terms(vocabulary.dictionary, new Map());
    for (const name of ruleSet.initial.keys()) terms.define(name, { read: () => this.state.get(name) });
    // Rules have no order in time, so each may name a message of any other.
    for (const { formal } of formals) {
      for (const { as, type } of [formal.send ?? {}, formal.receive ?? {}]) {
        if (type !== undefined) formal.places.action.at('send', () => terms.bind(as, parseType(type)));
      }
    }
    this.rules = formals.map(({ rule, formal }) => this.compile(rule, formal, terms));
  }

  private compile(rule: Rule, formal: Formal, terms: Terms): CompiledRule {
    const { condition, action } = formal.places;
    const stimulus = formal.receive && new Stimulus(formal.receive, terms, condition.in('receive'));
    if (stimulus) terms.bind(RECEIVED, stimulus.type);
    const fields = new Map<string, readonly Field[]>();
    const scope: Scope<Situation> = {
      names: () => [...this.ruleSet.initial.keys(), ...LIMIT_NAMES.map((name) => `$${name}`)],
      resolve: (word) => {
        const setting = limitNamed(word);
        if (setting) return { read: () => settingValue(this.settings, setting) };
        if (this.ruleSet.initial.has(word)) return { read: ({ state }) => state.get(word) };
        const [, name] = /^\$?message\.(.+)$/.exec(word) ?? [];
        if (!name) return undefined;
        if (!stimulus) throw new InputError(`${word}: this rule receives no message`);
        const named = this.vocabulary.dictionary.require(stimulus.type).require(name);
        fields.set(name, named);
        return { read: (situation) => situation.field(name), isText: kindOf(named).isText };
      },
    };
    const guard = condition.optional('guard', formal.guard, (expression) => compileCondition(expression, scope));
    const assignments = formal.assignments.map(
      ([variable, value]) => [variable, action.at('assign', () => compile(value, scope))] as const,
    );
    condition.optional('require', formal.require, (text) => terms.condition(text));
    const timeout = condition.optional('timeout', formal.timeout, (text) =>
      terms.duration(text)(new Run('sut', this.vocabulary, this.settings)),
    );
    return {
      rule,
      formal,
      stimulus,
      timeout: timeout ?? Infinity,
      answer: formal.send && new Matcher(formal.send, terms, action.in('send')),
      fields,
      holds: guard ?? (() => true),
      apply: (situation) =>
        new Map([
          ...situation.state,
          ...assignments.map(([variable, value]) => [variable, formatValue(value(situation))] as const),
        ]),
    };
  }

  /** The rule that fires in `state` if no message comes, and changes it. */
  pendingTimeout(state: State): CompiledRule | undefined {
    const situation = quiet(state);
    const due = this.rules.filter(
      (rule) => !rule.stimulus && rule.holds(situation) && !isSameState(rule.apply(situation), state),
    );
    return due.sort((a, b) => a.timeout - b.timeout).at(0);
  }
}

export function quiet(state: State): Situation {
  return { state, field: () => undefined };
}

export function keyOfState(state: State): string {
  return JSON.stringify([...state.values()]).toLowerCase();
}

export function isSameState(a: State, b: State): boolean {
  return keyOfState(a) === keyOfState(b);
}
