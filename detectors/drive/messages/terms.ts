import type { Dictionary } from '../../../decoders/text/dictionary/dictionary.js';
import type { Field, FieldValue } from '../../../decoders/text/dictionary/field.js';
import { type Binding, compile, compileCondition, type Scope } from '../../../decoders/text/expression/compile.js';
import { parseExpression } from '../../../decoders/text/expression/parse.js';
import {
  formatValue,
  kindOf,
  toFieldValue,
  toNumber,
  trackValue,
  type Value,
  valueOf,
} from '../../../decoders/text/expression/value.js';
import type { TypeCode } from '../../../decoders/wire/jseries/types.js';
import { InputError, unknownName } from '../../../decoders/common/input-error.js';
import { parseDistance, parseDuration, SECOND } from '../../../decoders/common/quantity.js';
import { LIMIT_NAMES, settingValue } from '../../common/settings/settings.js';
import type { Precondition, Run } from './run.js';

/** A value in a test file. It is known only when the test runs. */
export interface Term<T = Value> {
  (run: Run): T;
  text: string;
}

const NO_STATEMENT = /^(null|~)$/i;

/** Compiles the values of one test. It knows the names that the steps so far have bound. */
export class Terms implements Scope<Run> {
  private readonly types = new Map<string, TypeCode>();
  private readonly variables = new Map<string, Binding<Run>>();
  private readonly compiled = new Map<string, Term>();
  private readonly resolving = new Set<string>();

  constructor(
    readonly dictionary: Dictionary,
    private readonly parameters: ReadonlyMap<string, string>,
  ) {
    const unit = (code: number | undefined): Value => (code === undefined ? undefined : { kind: 'unit', code });
    this.define('track', {
      read: ({ track }) => (track === undefined ? undefined : trackValue(track)),
      samples: [trackValue(0)],
    });
    this.define('unit', { read: ({ driver }) => unit(driver) });
    this.define('sut', { read: ({ sut }) => unit(sut) });
    for (const name of LIMIT_NAMES) this.define(name, { read: ({ settings }) => settingValue(settings, name) });
  }

  define(name: string, binding: Binding<Run>): void {
    this.variables.set(`$${name}`, binding);
  }

  /** Makes a message's name known to later steps, and returns it as they will look it up. */
  bind(name: string | undefined, type: TypeCode): string | undefined {
    if (name === undefined) return undefined;
    if (!/^[a-z_]\w*$/i.test(name)) throw new InputError(`"${name}" is not a name: use letters, digits and _`);
    this.types.set(name.toLowerCase(), type);
    return name.toLowerCase();
  }

  /** An earlier message's name, as it is looked up, and its type. */
  message(text: string): [name: string, type: TypeCode] {
    const name = text.toLowerCase().replace(/^\$/, '');
    const type = this.types.get(name);
    if (type === undefined) throw unknownName('message name', text, this.types.keys());
    return [name, type];
  }

  resolve(word: string): Binding<Run> | undefined {
    const parameter = word.startsWith('$') ? this.parameters.get(word.slice(1)) : undefined;
    if (parameter !== undefined) return { read: this.parameter(word, parameter) };
    const [, owner, field] = /^\$([^.]+)\.(.+)$/.exec(word) ?? [];
    if (!owner) return this.variables.get(word);
    const [name, type] = this.message(owner);
    const fields = this.dictionary.require(type).require(field);
    return {
      isText: kindOf(fields).isText,
      read: (run) => {
        const message = run.named.get(name);
        return message && valueOf(fields, message);
      },
    };
  }

  names(): string[] {
    return [...this.variables.keys(), ...[...this.parameters.keys(), ...this.types.keys()].map((name) => `$${name}`)];
  }

  /** Text with a `$` is an expression; any other is the value itself. */
  value(text: string): Term {
    const constant = NO_STATEMENT.test(text) ? null : text;
    const read = text.includes('$') ? compile(parseExpression(text), this) : (): Value => constant;
    return Object.assign((run: Run) => read(run), { text });
  }

  /** A value for one of `fields`. If it is written out, it is checked now. */
  fieldValue(text: string, fields: readonly Field[]): Term {
    if (!text.includes('$') && fields.length === 1) fields[0].encode(NO_STATEMENT.test(text) ? null : text);
    return this.value(text);
  }

  condition(text: string, scope: Scope<Run> = this): Term<boolean> {
    return Object.assign(compileCondition(parseExpression(text), scope), { text });
  }

  precondition(text: string): Precondition {
    const variables = new Map<string, Binding<Run>>();
    const resolve = (word: string): Binding<Run> | undefined => {
      const binding = this.resolve(word);
      if (binding) variables.set(word, binding);
      return binding;
    };
    const holds = this.condition(text, { resolve, names: () => this.names() });
    const whyNot = (run: Run): string => {
      const values = [...variables].map(([name, { read }]) => `${name} is ${formatValue(read(run))}`);
      const advice = variables.has('$track') ? '; choose another --track' : '';
      return `it requires ${text}${values.length > 0 ? `, but ${values.join(' and ')}` : ''}${advice}`;
    };
    return Object.assign(holds, { whyNot });
  }

  /** Microseconds. */
  duration(text: string): Term<number> {
    return this.quantity(text, parseDuration, (seconds) => Math.max(0, Math.round(seconds * SECOND)));
  }

  /** Metres. */
  distance(text: string): Term<number> {
    return this.quantity(text, parseDistance, (metres) => metres);
  }

  private quantity(text: string, parse: (text: string) => number, convert: (value: number) => number): Term<number> {
    const written = text.startsWith('$') ? (this.parameters.get(text.slice(1).toLowerCase()) ?? text) : text;
    if (!written.includes('$')) {
      const constant = parse(written);
      return Object.assign(() => constant, { text: written });
    }
    const value = this.value(text);
    return Object.assign(
      (run: Run) => {
        const number = toNumber(value(run));
        if (Number.isNaN(number)) throw new InputError(`${text} has no value`);
        return convert(number);
      },
      { text: written },
    );
  }

  private parameter(word: string, text: string): Term {
    if (this.resolving.has(word)) throw new InputError(`the parameter ${word} is defined by itself`);
    if (this.resolving.size > 8) throw new InputError('parameters may be defined by one another at most 8 deep');
    this.resolving.add(word);
    const term = this.compiled.get(word) ?? this.value(text);
    this.resolving.delete(word);
    this.compiled.set(word, term);
    return term;
  }
}

/** The value of a term, to be put in a message. */
export function fieldValueOf(term: Term, run: Run): FieldValue {
  const value = term(run);
  if (value === undefined) throw new InputError(`${term.text} has no value`);
  return toFieldValue(value);
}

/** The names of the messages whose fields a term reads. */
export function messagesIn({ text }: { text: string }): string[] {
  return [...text.matchAll(/\$(\w+)\./g)].map(([, name]) => name.toLowerCase());
}
