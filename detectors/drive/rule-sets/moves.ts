import type { Field } from '../../../decoders/text/dictionary/field.js';
import { fieldName } from '../../../decoders/text/dictionary/names.js';
import { formatValue, type Value, valueOfRaw } from '../../../decoders/text/expression/value.js';
import { unlessRefused } from '../../../decoders/common/input-error.js';
import { numberIn, SECOND } from '../../../decoders/common/quantity.js';
import { limitNamed, settingValue } from '../../common/settings/settings.js';
import { Run } from '../messages/run.js';
import { type CompiledRule, isSameState, type Program, quiet, type State } from './program.js';
import { wordsOfRule } from './rule-set.js';

const MAX_CHOICES = 256;
/** The wait before an input whose rule names none. */
export const USUAL_GAP = SECOND / 2;

/** One rule firing in one state. */
export interface Move {
  rule: CompiledRule;
  from: State;
  to: State;
  /** The values to give the fields that its guard reads. */
  choice: Record<string, string>;
}

/** One message that a driver can send in a state, as `rule` would receive it, and what then happens. */
export interface Offer {
  rule: CompiledRule;
  from: State;
  choice: Record<string, string>;
  values: ReadonlyMap<string, Value>;
  /** An earlier rule may take the same message, or none. */
  fired: CompiledRule | undefined;
  to: State;
}

/** What can happen in a state, and what a driver can do about it. */
export class Moves {
  private readonly run: Run;

  constructor(private readonly program: Program) {
    this.run = new Run('driver', program.vocabulary, program.settings);
  }

  /** An input counts only if a driver can send it before the SUT has moved on by itself. */
  from(state: State): Move[] {
    const pending = this.program.pendingTimeout(state);
    const patience = pending?.timeout ?? Infinity;
    return this.program.rules.flatMap((rule): Move[] => {
      if (!rule.stimulus) {
        const to = rule.holds(quiet(state)) ? rule.apply(quiet(state)) : undefined;
        return to && (rule === pending || (isSameState(to, state) && rule.timeout < patience))
          ? [{ rule, from: state, to, choice: {} }]
          : [];
      }
      if (this.gapOf(rule) + USUAL_GAP / 2 > patience) return [];
      return this.choices(rule, state).flatMap(({ choice, fired, to }) =>
        fired === rule ? [{ rule, from: state, to, choice }] : [],
      );
    });
  }

  /** Values for the fields of `move`'s input that make no rule fire, as near to its own as there are. */
  nearMiss({ rule, from, choice: hit }: Move): Record<string, string> | undefined {
    const distance = (choice: Record<string, string>): number =>
      Object.keys(choice).reduce(
        (sum, name) =>
          sum + Math.abs((numberIn(choice[name]) ?? Number(choice[name] !== hit[name])) - (numberIn(hit[name]) ?? 0)),
        0,
      );
    const misses = this.choices(rule, from).flatMap(({ choice, fired }) => (fired ? [] : [choice]));
    return misses.sort((a, b) => distance(a) - distance(b)).at(0);
  }

  gapOf({ stimulus, formal }: CompiledRule): number {
    return stimulus && formal.receive?.after !== undefined ? stimulus.after(this.run) : USUAL_GAP;
  }

  /** Every message of every rule. */
  offers(state: State): Offer[] {
    const firsts = this.program.rules.filter((rule) => rule.stimulus && this.rivalsOf(rule)[0] === rule);
    return firsts.flatMap((rule) => this.choices(rule, state));
  }

  /** The rules that are triggered by the same messages as this one, in order. */
  rivalsOf(rule: CompiledRule): CompiledRule[] {
    return this.program.rules.filter((other) => other.stimulus && shapeOf(other) === shapeOf(rule));
  }

  /** False if an earlier rule, whose message is only written otherwise, may take this one. */
  isCertain({ rule, fired, from, values }: Offer): boolean {
    const { rules } = this.program;
    const stated = ({ formal }: CompiledRule): Record<string, string> => ({
      ...formal.receive?.fields,
      ...formal.receive?.set,
    });
    const excludes = (other: CompiledRule): boolean =>
      Object.entries(stated(other)).some(([name, text]) => {
        const own = stated(rule)[name] as string | undefined;
        return (
          own !== undefined &&
          numberIn(own) !== undefined &&
          numberIn(text) !== undefined &&
          numberIn(own) !== numberIn(text)
        );
      });
    return rules.slice(0, fired ? rules.indexOf(fired) : undefined).every((other) => {
      if (other.stimulus?.type !== rule.stimulus?.type || shapeOf(other) === shapeOf(rule) || excludes(other))
        return true;
      return other.fields.size === 0 && !other.holds({ state: from, field: (name) => values.get(name) });
    });
  }

  /** The same message in another state, or taken by another rule than the one whose guard holds. */
  react(offer: Pick<Offer, 'rule' | 'choice' | 'values'>, state: State, forced?: CompiledRule | 'none'): Offer {
    const situation = { state, field: (name: string) => offer.values.get(name) };
    const fired =
      forced === 'none' ? undefined : (forced ?? this.rivalsOf(offer.rule).find((rival) => rival.holds(situation)));
    return { ...offer, from: state, fired, to: fired?.apply(situation) ?? state };
  }

  /** Each way to fill in the rule's input. */
  private choices(rule: CompiledRule, state: State): Offer[] {
    const rivals = this.rivalsOf(rule);
    let combinations: Map<string, Value>[] = [new Map<string, Value>()];
    for (const [name, fields] of new Map(rivals.flatMap((rival) => [...rival.fields]))) {
      const values = this.valuesFor(rule, rivals, fields[0], state);
      combinations = combinations
        .flatMap((before) => values.map((value) => new Map([...before, [name, value]])))
        .slice(0, MAX_CHOICES);
    }
    return combinations.map((values) => {
      const choice = Object.fromEntries([...values].map(([name, value]) => [name, formatValue(value)]));
      return this.react({ rule, choice, values }, state);
    });
  }

  /** A guard changes its answer only at the numbers that it names, so those and their neighbours are tried. */
  private valuesFor(rule: CompiledRule, rivals: CompiledRule[], field: Field, state: State): Value[] {
    const { receive, places } = rule.formal;
    const given = Object.entries({ ...receive?.fields, ...receive?.set }).find(([name]) =>
      [field.name, field.label].includes(fieldName(name)),
    )?.[1];
    if (given?.includes('$'))
      throw places.condition.error(
        `a guard reads message.${field.name}, so "receive" may set it only to a plain value`,
      );
    const words = rivals
      .flatMap(({ formal }) => wordsOfRule(formal))
      .map((word) => {
        const setting = limitNamed(word);
        return setting ? String(settingValue(this.program.settings, setting)) : (state.get(word.toLowerCase()) ?? word);
      });
    const numbers = words.flatMap((word) => numberIn(word) ?? []);
    const marks = [...numbers, ...numbers.flatMap((a) => numbers.flatMap((b) => [a + b, a - b]))];
    const reach = Math.abs(field.scale) * 2 ** field.width + Math.abs(field.offset);
    const inRange = marks.filter(
      (mark) => Math.abs(mark) <= reach && (field.type === 'int' || mark >= Math.min(0, field.offset)),
    );
    const candidates = new Set([...(field.type === 'track' ? words : inRange), ...field.names.keys(), 0]);
    const raws = (given === undefined ? [...candidates] : [given]).flatMap((candidate) => {
      const raw = unlessRefused(() => field.encode(candidate));
      if (raw === undefined) return [];
      return given === undefined ? [raw, raw + 1, raw - 1] : raw;
    });
    return [...new Set(raws)]
      .filter((raw) => raw >= 0 && raw < 2 ** field.width && raw !== field.none)
      .map((raw) => valueOfRaw(field, raw));
  }
}

function shapeOf({ stimulus }: CompiledRule): string {
  return String(stimulus).toLowerCase();
}
