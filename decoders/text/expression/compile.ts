import { at, InputError, refusalOr, unknownName } from '../../common/input-error.js';
import { fieldName } from '../dictionary/names.js';
import type { Arithmetic, Comparison, Expression } from './parse.js';
import { compareText, compareValues, isTrue, numberBeside, toNumber, type Value, withKindOf } from './value.js';
import { type Cell, Lookup, type LookupTable } from './lookup.js';

export type Evaluate<Context> = (context: Context) => Value;

/** Undefined is unknown: the condition needs a value that is absent, or is "no statement". */
export type Truth = boolean | undefined;

/** What a name in an expression stands for. */
export interface Binding<Context> {
  read: Evaluate<Context>;
  /** A value of the name's kind, by which the text that it is compared with can be checked beforehand. */
  samples?: readonly Value[];
  /** Set for free text, in which "0012" is not twelve. */
  isText?: boolean;
  /** For a name with several values at once; a comparison holds if it holds for any. */
  readAll?: (context: Context) => readonly Value[];
}

export interface Scope<Context> {
  /** `name` is in lower case. */
  resolve(name: string): Binding<Context> | undefined;
  /** The names to suggest in place of an unknown one. */
  names(): Iterable<string>;
  /** Set for a filter, which decides nothing: there, what is unknown is false at once, so that `not` selects it. */
  isTwoValued?: boolean;
  /** Told that the expression has the word `null`. */
  onNull?(): void;
  table?(name: string): LookupTable;
  /** Told of each look-up in a table, as it is written. */
  onLookup?(text: string, binding: Binding<Context>): void;
}

const ARITHMETIC: Record<Arithmetic, (a: number, b: number) => number> = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => a / b,
};

const HOLDS: Record<Comparison, (order: number) => boolean> = {
  '==': (order) => order === 0,
  '!=': (order) => order !== 0,
  '<': (order) => order < 0,
  '<=': (order) => order <= 0,
  '>': (order) => order > 0,
  '>=': (order) => order >= 0,
};

const FUNCTIONS = new Map<string, (...numbers: number[]) => number>([
  ['min', Math.min],
  ['max', Math.max],
  ['abs', Math.abs],
  ['angle', angleBetween],
]);

/** The difference of two courses, from 0 to 180 degrees. */
export function angleBetween(a: number, b: number): number {
  const turn = Math.abs(a - b) % 360;
  return Math.min(turn, 360 - turn);
}

const CONSTANTS = new Map<string, Value>([
  ['true', true],
  ['false', false],
  ['null', null],
]);

/** Makes a function of an expression. Unknown names and ill-formed values are found here, not when it runs. */
export function compile<Context>(expression: Expression, scope: Scope<Context>): Evaluate<Context> {
  const isCondition = ['compare', 'and', 'or', 'not'].includes(expression.kind);
  return isCondition ? compileCondition(expression, scope) : bind(expression, scope).read;
}

/** Like `compile`, for an expression that is true, false or unknown, so that a bare word in it must be a name. */
export function compileTruth<Context>(expression: Expression, scope: Scope<Context>): (context: Context) => Truth {
  const { read, text } = bind(expression, scope);
  if (text !== undefined) throw unknownName('name', text, scope.names());
  const unknown = scope.isTwoValued ? false : undefined;
  return (context) => {
    const value = read(context);
    return typeof value === 'boolean' ? value : value === null || value === undefined ? unknown : isTrue(value);
  };
}

/** Whether an expression is known to be true. */
export function compileCondition<Context>(
  expression: Expression,
  scope: Scope<Context>,
): (context: Context) => boolean {
  const truth = compileTruth(expression, scope);
  return (context) => truth(context) === true;
}

interface Bound<Context> extends Binding<Context> {
  /** Set for text that is no name. */
  text?: string;
  /** Set for the word `null`. */
  isNull?: boolean;
  /** Set for a look-up: all that it can give. */
  cells?: readonly Cell[];
}

function bind<Context>(expression: Expression, scope: Scope<Context>): Bound<Context> {
  switch (expression.kind) {
    case 'quoted':
      return { read: () => expression.text, text: expression.text };
    case 'word':
      return bindWord(expression.text, scope);
    case 'not': {
      const operand = compileTruth(expression.operand, scope);
      return {
        read: (context) => {
          const truth = operand(context);
          return truth === undefined ? undefined : !truth;
        },
      };
    }
    case 'and':
    case 'or': {
      const [left, right] = [expression.left, expression.right].map((side) => compileTruth(side, scope));
      const deciding = expression.kind === 'or';
      return {
        read: (context) => {
          const first = left(context);
          if (first === deciding) return deciding;
          const second = right(context);
          return second === deciding ? deciding : first === undefined ? undefined : second;
        },
      };
    }
    case 'compare': {
      const [left, right] = [bind(expression.left, scope), bind(expression.right, scope)];
      // Two texts are never compared, so a quoted one on the left is a name.
      const named = left.text !== undefined && right.text !== undefined && scope.resolve(fieldName(left.text));
      return bindComparison(expression.operator, named || left, right, scope);
    }
    case 'negate': {
      const operand = bindNumber(expression.operand, scope);
      return { read: (context) => withKindOf(0, -toNumber(operand(context))) };
    }
    case 'arithmetic': {
      const [left, right] = [expression.left, expression.right].map((side) => bindNumber(side, scope));
      const apply = ARITHMETIC[expression.operator];
      return {
        read: (context) => {
          const a = left(context);
          const b = right(context);
          return withKindOf(typeof b === 'object' ? 0 : a, apply(toNumber(a), toNumber(b)));
        },
      };
    }
    case 'lookup':
      return bindLookup(expression, scope);
    case 'call': {
      const apply = FUNCTIONS.get(expression.name);
      if (!apply) throw unknownName('function', expression.name, FUNCTIONS.keys());
      if (apply === angleBetween && expression.operands.length !== 2)
        throw new InputError('angle takes two courses, as in angle(a, b)');
      const operands = expression.operands.map((operand) => bindNumber(operand, scope));
      return {
        read: (context) => {
          const values = operands.map((operand) => operand(context));
          return withKindOf(values[0], apply(...values.map((value) => numberBeside(value, values[0]))));
        },
      };
    }
  }
}

function bindWord<Context>(text: string, scope: Scope<Context>): Bound<Context> {
  const name = text.toLowerCase();
  const constant = CONSTANTS.get(name);
  if (constant === null) scope.onNull?.();
  if (constant !== undefined) return { read: () => constant, isNull: constant === null };
  const binding = scope.resolve(name);
  if (binding) return binding;
  if (text.startsWith('$')) throw unknownName('variable', text, scope.names());
  return { read: () => text, text };
}

function bindLookup<Context>(
  { table, operand, column, text }: Extract<Expression, { kind: 'lookup' }>,
  scope: Scope<Context>,
): Bound<Context> {
  if (!scope.table) throw new InputError(`${text}: only a requirement can look up a table`);
  const key = bind(operand, scope);
  if (operand.kind === 'word' && key.text !== undefined && !/^\d/.test(key.text))
    throw unknownName('name', key.text, scope.names());
  const keyName = operand.kind === 'word' ? operand.text.toLowerCase().split('.').at(-1) : undefined;
  const lookup = new Lookup(scope.table(table), column, key.isText === true, keyName);
  const refusals = (key.samples ?? ['']).map((sample) => refusalOr(() => lookup.indexFor(sample ?? '')));
  if (refusals.length > 0 && refusals.every((one) => one instanceof InputError)) throw refusals[0];
  const bound = { read: (context: Context) => lookup.find(key.read(context)), cells: lookup.cells };
  scope.onLookup?.(text, bound);
  return bound;
}

/** Like `compile`, for an expression that is a number. */
export function bindNumber<Context>(expression: Expression, scope: Scope<Context>): Evaluate<Context> {
  const { read, text, cells = [] } = bind(expression, scope);
  for (const cell of cells) {
    at(cell.place, () => toNumber(cell.text));
    if (/^0\d+$/.test(cell.text))
      throw new InputError(`${cell.place}: ${cell.text} would be read as decimal in a sum; compare it directly`);
  }
  if (text === undefined) return read;
  if (!/^[\d.]/.test(text)) throw unknownName('name', text, scope.names());
  const number = toNumber(text);
  return () => number;
}

function bindComparison<Context>(
  operator: Comparison,
  left: Bound<Context>,
  right: Bound<Context>,
  scope: Scope<Context>,
): Bound<Context> {
  if (left.text !== undefined && right.text !== undefined) throw unknownName('name', left.text, scope.names());
  const [readLeft, readRight] = [settled(left, right), settled(right, left)];
  const holds = comparisonOf(operator, left, right, scope);
  const all = left.readAll ?? right.readAll;
  if (!all) return { read: (context) => holds(readLeft(context), readRight(context)) };
  return {
    read: (context) => {
      const test = (value: Value): Truth =>
        left.readAll ? holds(value, readRight(context)) : holds(readLeft(context), value);
      const values = all(context);
      if (values.length === 0) return test(undefined) ?? false;
      const truths = values.map(test);
      const deciding = operator !== '!=';
      return truths.includes(deciding) ? deciding : truths.includes(undefined) ? undefined : !deciding;
    },
  };
}

function comparisonOf<Context>(
  operator: Comparison,
  left: Bound<Context>,
  right: Bound<Context>,
  { isTwoValued }: Scope<Context>,
): (a: Value, b: Value) => Truth {
  const holdsFor = HOLDS[operator];
  // A cell that does not fit decides nothing, where it could not be checked beforehand.
  const order = left.isText || right.isText ? compareText : (left.cells ?? right.cells) ? compareValues : orderOf;
  if (isTwoValued) return (a, b) => a !== undefined && b !== undefined && holdsFor(order(a, b));
  // To ask for null is to ask whether anything is stated, which is always known.
  if (left.isNull || right.isNull) return (a, b) => holdsFor(compareValues(a ?? null, b ?? null));
  return (a, b) => (a === undefined || a === null || b === undefined || b === null ? undefined : holdsFor(order(a, b)));
}

/** Text beside a name of a known kind is checked, and where the kind is certain converted, once. */
function settled<Context>({ read, text, cells }: Bound<Context>, other: Bound<Context>): Evaluate<Context> {
  if (cells) {
    const converted = new Map<Value, Evaluate<Context>>(
      cells.map(({ place, text: own }) => [own, at(place, () => settled({ read: () => own, text: own }, other))]),
    );
    return (context) => converted.get(read(context))?.(context);
  }
  const { samples = [] } = other;
  if (text === undefined || samples.length === 0 || samples.some((sample) => typeof sample === 'string')) return read;
  const codes = new Set(samples.map((sample) => refusalOr(() => numberBeside(text, sample))));
  const [code] = codes;
  if ([...codes].every((outcome) => outcome instanceof InputError)) throw code as InputError;
  const isRange = samples.some(
    (sample) =>
      typeof sample === 'object' &&
      sample?.kind === 'enum' &&
      sample.field.values.areShared &&
      sample.field.values.rawOf(text) !== undefined,
  );
  return !isRange && codes.size === 1 && typeof code === 'number' ? () => code : read;
}

/** One name can be an enum in one message type and a number in another; text that fits only one equals no other. */
function orderOf(left: Value, right: Value): number {
  if (typeof left === 'number' && typeof right === 'number') return left - right;
  if (typeof left !== 'string' && typeof right !== 'string') return compareValues(left, right);
  const order = refusalOr(() => compareValues(left, right));
  return typeof order === 'number' ? order : NaN;
}
