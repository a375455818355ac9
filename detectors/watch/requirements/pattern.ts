import { InputError } from '../../../decoders/common/input-error.js';
import { type Binding, compileTruth, type Truth } from '../../../decoders/text/expression/compile.js';
import { type Expression, parseExpression } from '../../../decoders/text/expression/parse.js';
import type { JMessage } from '../../../decoders/wire/events/message.js';
import { parseType, type TypeCode } from '../../../decoders/wire/jseries/types.js';
import type { Read } from './groups.js';
import { type Context, type RequirementScope, Usage } from './scope.js';

const OF_TRIGGER = /(^|\(\s*)(trigger|previous)\.|^(elapsed|distance)$/i;

/** One of the conditions that `and` joins. */
interface Part {
  truth: (context: Context) => Truth;
  usage: Usage;
  /** What it reads of the message itself. */
  names: string[];
}

/** A message type or `any`, perhaps with `where` and an expression. */
export class Pattern {
  readonly type: TypeCode | undefined;
  readonly usage = new Usage();
  /** The two sides of each `NAME == trigger.NAME`, by which messages and triggers find each other. */
  readonly joins: { name: string; own: Read; trigger: Read }[] = [];
  /** What is left of the condition: the parts that read the message alone, and those that need each trigger. */
  private readonly alone: Part[] = [];
  private readonly paired: Part[] = [];
  /** The parts that read nothing of the message but its unit, or its type. */
  private readonly envelope: Record<'unit' | 'type', Part[]>;
  private readonly ofPrevious: Part[];

  /** `isTrigger` for the pattern that `trigger.` itself speaks of. */
  constructor(
    readonly text: string,
    scope: RequirementScope,
    isTrigger = false,
  ) {
    const [, type, where] = /^(\S+)(?:\s+where\b\s*(.*))?$/is.exec(text.trim()) ?? [];
    if (!type) throw new InputError(`"${text}" is not a message type or "any", perhaps with "where" and a condition`);
    this.type = type.toLowerCase() === 'any' ? undefined : parseType(type);
    const parts = (where === undefined ? [] : conjuncts(parseExpression(where))).map((expression) => {
      const usage = new Usage();
      const compiled = compileTruth(expression, scope.noting(usage, this.usage));
      const truth = scope.shared(expression, usage, compiled);
      const words = [...usage.bindings.keys()].map((name) => (isTrigger ? name.replace(/^trigger\./, '') : name));
      const part = { truth, usage, names: words.filter((name) => !/^(\$|trigger\.)/.test(name)) };
      if (isTrigger || !(usage.trigger || usage.previous)) this.alone.push(part);
      else if (!this.addJoin(expression, usage)) this.paired.push(part);
      return part;
    });
    const readingOnly = (name: string): Part[] =>
      parts.filter(({ names, usage }) => names.every((one) => one === name) && !(isTrigger && usage.trigger));
    this.envelope = { unit: readingOnly('unit'), type: readingOnly('type') };
    const isCompared = (name: string): boolean => this.usage.bindings.has(`previous.${name}`);
    this.ofPrevious = parts.filter(({ usage, names }) => !usage.previous && !names.some(isCompared));
  }

  get needsEachTrigger(): boolean {
    return this.paired.length > 0;
  }

  /** Whether the message matches, as far as that does not depend on a trigger. */
  truthOf(context: Context): Truth {
    if (this.type !== undefined && context.seen.message.type !== this.type) return false;
    let all: Truth = true;
    for (const { truth } of this.alone) {
      const one = truth(context);
      if (one === false) return false;
      all &&= one;
    }
    return all;
  }

  matches(context: Context): boolean {
    return this.truthOf(context) === true;
  }

  /** For a message and a trigger whose keys agree. */
  matchesWith(context: Context): boolean {
    return this.paired.every(({ truth }) => truth(context));
  }

  /** For a `when` that reads `previous`: whether the message matches, apart from the names that are compared with that. */
  mayBePrevious(context: Context): boolean {
    const isOfType = context.seen.message.type === (this.type ?? context.seen.message.type);
    return isOfType && this.ofPrevious.every(({ truth }) => truth(context));
  }

  /** Whether the trigger lacks a value that messages are to be compared with. */
  lacksValueOf(context: Context): boolean {
    if (!(this.usage.trigger || this.usage.previous) || this.usage.asksIfStated) return false;
    return [...this.usage.bindings, ...this.usage.lookups].some(
      ([name, { read }]) => OF_TRIGGER.test(name) && (read(context) ?? null) === null,
    );
  }

  /** Whether a message of which only the unit is known could match. `context` holds its trigger, if `hasTrigger`. */
  mayBeFrom(unit: number, context: Context, hasTrigger: boolean): boolean {
    return mayHold(this.envelope.unit, { unit }, context, hasTrigger);
  }

  mayBeOf(type: TypeCode, context: Context, hasTrigger: boolean): boolean {
    return type === (this.type ?? type) && mayHold(this.envelope.type, { type }, context, hasTrigger);
  }

  private addJoin(part: Expression, { bindings }: Usage): boolean {
    const sides = sidesOf(part) ?? [];
    const [name, other] = [
      sides.find((side) => !/^(trigger|previous)\.|^(elapsed|distance)$/.test(side)),
      sides.find((side) => side.startsWith('trigger.')),
    ];
    const [own, trigger] = [bindings.get(name ?? ''), bindings.get(other ?? '')];
    // Text, and a name with several values, are equal in more ways than a key is.
    const isPlain = (binding: Binding<Context>): boolean =>
      !binding.readAll && !!binding.samples?.every((sample) => typeof sample !== 'string');
    const isOfWords = name === 'words' && other === 'trigger.words';
    if (!name || !own || !trigger || !(isOfWords || (isPlain(own) && isPlain(trigger)))) return false;
    this.joins.push({ name, own: stated(own.read), trigger: stated(trigger.read) });
    return true;
  }
}

function mayHold(parts: readonly Part[], known: Partial<JMessage>, context: Context, hasTrigger: boolean): boolean {
  if (parts.length === 0) return true;
  const supposed = { ...context, seen: { ...context.seen, message: { ...context.seen.message, ...known } } };
  return parts.every(({ truth, usage }) => (usage.trigger && !hasTrigger) || truth(supposed) !== false);
}

/** "No statement" equals nothing. */
function stated(read: Read): Read {
  return (context) => read(context) ?? undefined;
}

function conjuncts(expression: Expression): Expression[] {
  return expression.kind === 'and' ? [...conjuncts(expression.left), ...conjuncts(expression.right)] : [expression];
}

/** The two words of `A == B`. */
function sidesOf(part: Expression): string[] | undefined {
  if (part.kind !== 'compare' || part.operator !== '==' || part.left.kind !== 'word' || part.right.kind !== 'word')
    return undefined;
  return [part.left.text.toLowerCase(), part.right.text.toLowerCase()];
}
