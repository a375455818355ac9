import type { Field } from '../../../decoders/text/dictionary/field.js';
import {
  type Binding,
  compile,
  compileTruth,
  type Scope,
  type Truth,
} from '../../../decoders/text/expression/compile.js';
import { wordsOf } from '../../../decoders/text/expression/parse.js';
import { formatValue, kindOf, trackValue, type Value } from '../../../decoders/text/expression/value.js';
import { parseType } from '../../../decoders/wire/jseries/types.js';
import { InputError } from '../../../decoders/common/input-error.js';
import { LIMIT_NAMES, limitNamed, type Settings, settingValue } from '../../common/settings/settings.js';
import { Matcher } from '../messages/matcher.js';
import { Run } from '../messages/run.js';
import { Stimulus } from '../messages/stimulus.js';
import { Terms } from '../messages/terms.js';
import type { Vocabulary } from '../../common/picture/vocabulary.js';
import { PICTURE_NAMES, type PictureFacts, unitValue } from './picture-facts.js';
import type { Formal, Rule, RuleSet } from './rule-set.js';

/** The name that the received message has, in a guard as `message.quality` and in a send as `$message.tn`. */
export const RECEIVED = 'message';

/** The values of the state variables, as text. */
export type State = ReadonlyMap<string, string>;

export interface Situation {
  state: State;
  /** A field of the received message. */
  field(name: string): Value;
  /** Absent where tests are generated. */
  picture?: PictureFacts;
  sender?: number;
  sut?: number;
  track?: number;
}

const ROLES = new Map<string, Binding<Situation>>([
  ['$sut', { read: ({ sut }) => unitValue(sut), samples: [unitValue(0)] }],
  ['$track', { read: ({ track }) => (track === undefined ? undefined : trackValue(track)), samples: [trackValue(0)] }],
]);

export interface CompiledRule {
  rule: Rule;
  formal: Formal;
  stimulus: Stimulus | undefined;
  /** Its trigger, where that is one of the unit's own messages. */
  own: Matcher | undefined;
  /** Microseconds in one state before it fires; Infinity for a rule that waits for a message. */
  timeout: number;
  answer: Matcher | undefined;
  /** The fields of the received message that its guard and assignments read. */
  fields: Map<string, readonly Field[]>;
  /** How long its answer may take. */
  within: (run: Run) => number;
  /** Which of `holder`, `is_new`, `held` and `distance` it reads. */
  pictureNames: Set<string>;
  /** The variables and those names, as its guard reads them. */
  guardNames: string[];
  assignments: { variable: string; value: (situation: Situation) => Value; names: string[] }[];
  truth(situation: Situation): Truth;
  holds(situation: Situation): boolean;
  apply(situation: Situation): State;
}

/** The formal rules of a set, checked against a dictionary. Where several can fire, the first in the file does. */
export class Program {
  readonly all: CompiledRule[];
  /** Those that a message from outside, or time, sets off. */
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
      for (const { as, type } of [formal.send ?? {}, formal.receive ?? {}, formal.sent ?? {}]) {
        if (type !== undefined) formal.places.action.at('send', () => terms.bind(as, parseType(type)));
      }
    }
    this.all = formals.map(({ rule, formal }) => this.compile(rule, formal, terms));
    this.rules = this.all.filter(({ own }) => !own);
  }

  private compile(rule: Rule, formal: Formal, terms: Terms): CompiledRule {
    const { condition, action } = formal.places;
    const stimulus = formal.receive && new Stimulus(formal.receive, terms, condition.in('receive'));
    const own = formal.sent && new Matcher(formal.sent, terms, condition.in('sent'));
    const type = (stimulus ?? own)?.type;
    if (type !== undefined) terms.bind(RECEIVED, type);
    const fields = new Map<string, readonly Field[]>();
    const pictureNames = new Set<string>();
    const scope: Scope<Situation> = {
      names: () => [
        ...this.ruleSet.initial.keys(),
        ...PICTURE_NAMES.keys(),
        ...ROLES.keys(),
        ...LIMIT_NAMES.map((name) => `$${name}`),
      ],
      resolve: (word) => {
        const setting = limitNamed(word);
        if (setting) return { read: () => settingValue(this.settings, setting) };
        if (this.ruleSet.initial.has(word)) return { read: ({ state }) => state.get(word) };
        const fact = this.isValue(word) ? undefined : PICTURE_NAMES.get(bare(word));
        const [, name] = /^\$?message\.(.+)$/.exec(word) ?? [];
        if (!name && !fact) return ROLES.get(word);
        if (type === undefined) throw new InputError(`${word}: this rule receives no message`);
        if (fact) {
          pictureNames.add(bare(word));
          return { samples: fact.samples, read: ({ picture }) => picture && fact.read(picture) };
        }
        if (name === 'unit' && !this.vocabulary.dictionary.layout(type)?.named(name).length)
          return { read: ({ sender }) => unitValue(sender), samples: [unitValue(0)] };
        const named = this.vocabulary.dictionary.require(type).require(name);
        fields.set(name, named);
        return { read: (situation) => situation.field(name), isText: kindOf(named).isText };
      },
    };
    const truth = condition.optional('guard', formal.guard, (guard) => compileTruth(guard, scope)) ?? (() => true);
    const assignments = formal.assignments.map(([variable, value]) => ({
      variable,
      value: action.at('assign', () => compile(value, scope)),
      names: wordsOf(value).map(bare),
    }));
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
      own,
      within: action.in('send').at('within', () => terms.duration(formal.send?.within ?? '$response')),
      pictureNames,
      guardNames: formal.guard ? wordsOf(formal.guard).map(bare) : [],
      assignments,
      truth,
      holds: (situation) => truth(situation) === true,
      apply: (situation) =>
        new Map([
          ...situation.state,
          ...assignments.map(({ variable, value }) => [variable, formatValue(value(situation))] as const),
        ]),
    };
  }

  /** A word such as `holder` that a variable is given is that word, and no name. `$holder` is always the name. */
  private isValue(word: string): boolean {
    const assigned = this.ruleSet.rules.flatMap(({ formal }) => formal?.assignments ?? []);
    return (
      [...this.ruleSet.initial.values()].some((value) => value.toLowerCase() === word) ||
      assigned.some(([, value]) => value.kind === 'word' && value.text.toLowerCase() === word)
    );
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

function bare(word: string): string {
  return word.toLowerCase().replace(/^\$/, '');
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
