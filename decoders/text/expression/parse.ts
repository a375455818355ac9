import { InputError } from '../../common/input-error.js';
import { fieldName } from '../dictionary/names.js';

export type Comparison = '==' | '!=' | '<' | '<=' | '>' | '>=';
export type Arithmetic = '+' | '-' | '*' | '/';

/** The one expression language of filters, tests, flows and rules. It is parsed, and never run as code. */
export type Expression =
  /** Bare text: a name if its scope knows it, else a value such as 03000, J3.2 or drop. */
  | { kind: 'word'; text: string }
  | { kind: 'quoted'; text: string }
  | { kind: 'not' | 'negate'; operand: Expression }
  | { kind: 'and' | 'or'; left: Expression; right: Expression }
  | { kind: 'compare'; operator: Comparison; left: Expression; right: Expression }
  | { kind: 'arithmetic'; operator: Arithmetic; left: Expression; right: Expression }
  | { kind: 'call'; name: string; operands: Expression[] }
  /** `table(key).column`, and that as it is written. */
  | { kind: 'lookup'; table: string; operand: Expression; column: string; text: string };

const MAX_EXPRESSION_TOKENS = 1000;
const MAX_DEPTH = 50;
const TOKEN = /\s*("[^"]*"|'[^']*'|\$?[\p{L}\p{N}_.]*`[^`]+`|\$?[\p{L}\p{N}_.]+|[=!<>]=|&&|\|\||\S)/guy;
const COMPARISONS: readonly string[] = ['==', '!=', '<', '<=', '>', '>='];
const SPELLINGS = new Map([
  ['=', '=='],
  ['&&', 'and'],
  ['||', 'or'],
  ['!', 'not'],
  ['[', '('],
  [']', ')'],
]);

export function parseExpression(text: string): Expression {
  return new Parser(text).whole();
}

/** A table's heading as expressions name it. */
export function columnName(heading: string): string {
  return (heading.toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? []).join('_');
}

/** Every word of an expression, in order. */
export function wordsOf(expression: Expression): string[] {
  if (expression.kind === 'word') return [expression.text];
  if ('operand' in expression) return wordsOf(expression.operand);
  if ('operands' in expression) return expression.operands.flatMap(wordsOf);
  return 'left' in expression ? [...wordsOf(expression.left), ...wordsOf(expression.right)] : [];
}

class Parser {
  private readonly tokens: { text: string; symbol: string; column: number }[];
  private position = 0;
  private depth = 0;

  constructor(private readonly source: string) {
    this.tokens = [...source.trimEnd().matchAll(TOKEN)].map((match) => {
      const text = match[1];
      return {
        text,
        symbol: SPELLINGS.get(text) ?? text.toLowerCase(),
        column: match.index + match[0].length - text.length + 1,
      };
    });
    if (this.tokens.length > MAX_EXPRESSION_TOKENS) {
      throw new InputError(`an expression has at most ${MAX_EXPRESSION_TOKENS} parts`);
    }
  }

  whole(): Expression {
    const expression = this.or();
    if (this.position < this.tokens.length) throw this.expected('an operator');
    return expression;
  }

  private or(): Expression {
    let left = this.and();
    while (this.take('or')) left = { kind: 'or', left, right: this.and() };
    return left;
  }

  private and(): Expression {
    let left = this.not();
    while (this.take('and')) left = { kind: 'and', left, right: this.not() };
    return left;
  }

  private not(): Expression {
    return this.take('not') ? { kind: 'not', operand: this.not() } : this.comparison();
  }

  private comparison(): Expression {
    const left = this.sum();
    if (this.take('in')) {
      if (!this.take('(')) throw this.expected('"("');
      return this.list()
        .map((right): Expression => ({ kind: 'compare', operator: '==', left, right }))
        .reduce((any, right) => ({ kind: 'or', left: any, right }));
    }
    const operator = this.take(...COMPARISONS) as Comparison | undefined;
    return operator ? { kind: 'compare', operator, left, right: this.sum() } : left;
  }

  private sum(): Expression {
    return this.chain(['+', '-'], () => this.chain(['*', '/'], () => this.operand()));
  }

  private chain(operators: Arithmetic[], next: () => Expression): Expression {
    let left = next();
    for (let operator; (operator = this.take(...operators));)
      left = { kind: 'arithmetic', operator, left, right: next() };
    return left;
  }

  private operand(): Expression {
    if (this.take('-')) return { kind: 'negate', operand: this.operand() };
    if (this.take('(')) {
      const [inner, extra] = this.list();
      if (extra) throw new InputError(`in "${this.source}": a list belongs after "in"`);
      return inner;
    }
    const text = this.tokens.at(this.position)?.text ?? '';
    const isQuoted = /^["']./s.test(text);
    if (!isQuoted && !/^(\$?[\p{L}\p{N}_.]|`.)/u.test(text)) throw this.expected('a value');
    this.position += 1;
    if (isQuoted) return { kind: 'quoted', text: text.slice(1, -1) };
    const [, prefix, name] = /^(.*)`(.+)`$/s.exec(text) ?? [];
    // With the prefix, a field's name wins over a word of the language and a name of the envelope.
    if (name)
      return {
        kind: 'word',
        text: `${prefix}${/^(|trigger\.|previous\.)$/i.test(prefix) ? 'fields.' : ''}${fieldName(name)}`,
      };
    return this.take('(') ? this.call(text.toLowerCase()) : { kind: 'word', text };
  }

  private call(name: string): Expression {
    const start = this.tokens[this.position - 2].column - 1;
    const operands = this.list();
    const next = this.tokens.at(this.position);
    if (!next || !/^\.[\p{L}_`]/u.test(next.text)) return { kind: 'call', name, operands };
    if (operands.length > 1) throw new InputError(`in "${this.source}": a table is looked up by one value`);
    this.position += 1;
    const column = columnName(next.text.slice(1));
    const text = this.source.slice(start, next.column - 1 + next.text.length);
    return { kind: 'lookup', table: name, operand: operands[0], column, text };
  }

  /** What stands between parentheses, the first of which has been taken. */
  private list(): Expression[] {
    if (++this.depth > MAX_DEPTH) throw new InputError(`an expression nests at most ${MAX_DEPTH} deep`);
    const items = [this.or()];
    while (this.take(',')) items.push(this.or());
    if (!this.take(')')) throw this.expected('")"');
    this.depth -= 1;
    return items;
  }

  private take<T extends string>(...symbols: T[]): T | undefined {
    const symbol = symbols.find((candidate) => candidate === this.tokens.at(this.position)?.symbol);
    if (symbol !== undefined) this.position += 1;
    return symbol;
  }

  private expected(what: string): InputError {
    const token = this.tokens.at(this.position);
    const place = token ? `at column ${token.column}, not "${token.text}"` : 'at the end';
    return new InputError(`in "${this.source}": expected ${what} ${place}`);
  }
}
