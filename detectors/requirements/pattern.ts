import { InputError } from '../../decoders/common/input-error.js';
import { type Binding, compileCondition } from '../../decoders/text/expression/compile.js';
import { type Expression, parseExpression } from '../../decoders/text/expression/parse.js';
import { parseType, type TypeCode } from '../../decoders/wire/jseries/types.js';
import type { Read } from './groups.js';
import { type Context, type RequirementScope, Usage } from './scope.js';

/** A message type or `any`, perhaps with `where` and an expression. */
export class Pattern {
  readonly type: TypeCode | undefined;
  readonly usage = new Usage();
  /** The two sides of each `NAME == trigger.NAME`, by which messages and triggers find each other. */
  readonly joins: { name: string; own: Read; trigger: Read }[] = [];
  /** What is left of the condition: the part that reads the message alone, and the part that needs each trigger. */
  private readonly alone: ((context: Context) => boolean)[] = [];
  private readonly paired: ((context: Context) => boolean)[] = [];
  /** Whether only one unit can send what matches. */
  readonly namesUnit: boolean;

  /** `isTrigger` for the pattern that `trigger.` itself speaks of. */
  constructor(
    readonly text: string,
    scope: RequirementScope,
    isTrigger = false,
  ) {
    const [, type, where] = /^(\S+)(?:\s+where\b\s*(.*))?$/is.exec(text.trim()) ?? [];
    if (!type) throw new InputError(`"${text}" is not a message type or "any", perhaps with "where" and a condition`);
    this.type = type.toLowerCase() === 'any' ? undefined : parseType(type);
    const parts = where === undefined ? [] : conjuncts(parseExpression(where));
    for (const part of parts) {
      const usage = new Usage();
      const holds = compileCondition(part, scope.noting(usage, this.usage));
      if (isTrigger || !(usage.trigger || usage.previous)) this.alone.push(holds);
      else if (!this.addJoin(part, usage)) this.paired.push(holds);
    }
    this.namesUnit = parts.some((part) => sidesOf(part)?.includes('unit'));
  }

  get needsEachTrigger(): boolean {
    return this.paired.length > 0;
  }

  /** Whether the message matches, as far as that does not depend on a trigger. */
  matches(context: Context): boolean {
    if (this.type !== undefined && context.seen.message.type !== this.type) return false;
    for (const holds of this.alone) if (!holds(context)) return false;
    return true;
  }

  /** For a message and a trigger whose keys agree. */
  matchesWith(context: Context): boolean {
    return this.paired.every((holds) => holds(context));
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
    if (!name || !own || !trigger || !isPlain(own) || !isPlain(trigger)) return false;
    this.joins.push({ name, own: own.read, trigger: trigger.read });
    return true;
  }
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
