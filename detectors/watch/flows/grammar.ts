import { stemOf } from '../../../decoders/common/file-name.js';
import { at, InputError, refusalOr, unknownName } from '../../../decoders/common/input-error.js';
import { parseNumber } from '../../../decoders/common/quantity.js';
import type { Dictionary } from '../../../decoders/text/dictionary/dictionary.js';
import { compileCondition, type Scope } from '../../../decoders/text/expression/compile.js';
import { messageScope } from '../../../decoders/text/expression/filter.js';
import { parseExpression } from '../../../decoders/text/expression/parse.js';
import { trackValue } from '../../../decoders/text/expression/value.js';
import { formatType, parseType, type TypeCode, typeIn } from '../../../decoders/wire/jseries/types.js';
import { findFaults } from './grammar-faults.js';
import {
  type Grammar,
  type GrammarSymbol,
  MAX_RULE_LENGTH,
  MAX_RULES,
  type Nonterminal,
  type Rule,
  type Terminal,
  type Token,
} from './symbols.js';

const NAME = String.raw`[\p{L}_][\p{L}\p{N}_'-]*?`;
const RULE_LINE = new RegExp(String.raw`^(?:(${NAME})\s*(?:->|→|::=)|\|)(.*)$`, 'u');
const TERMINAL_LINE = new RegExp(String.raw`^(${NAME})\s*=\s*(\S+)(?:\s+where\s+(.+))?$`, 'iu');
const EMPTY = /^(ε|empty|epsilon|""|'')$/i;

export function formatRule({ head, body }: Rule): string {
  return `${head.name} -> ${body.map(({ name }) => name).join(' ') || 'empty'}`;
}

/** Reads a flow grammar. Every fault is told at once, each with its line. */
export function parseGrammar(text: string, file: string, dictionary: Dictionary): Grammar {
  const symbols = new Symbols();
  const bodies: { rule: Rule; names: string[] }[] = [];
  const problems: [line: number, message: string][] = [];
  const attempt = (line: number, work: () => void): void => {
    const refusal = refusalOr(work);
    if (refusal instanceof InputError) problems.push([line, refusal.message]);
  };
  let per: Grammar['per'] | undefined;
  const lines = text.split('\n').map((line) => line.replace(/(^|\s)#.*/, '').trim());
  // A title may stand above "per".
  const first = Math.max(
    0,
    lines.findIndex((line) => /^per\s/i.test(line) || RULE_LINE.test(line) || TERMINAL_LINE.test(line)),
  );
  lines.forEach((content, index) => {
    const line = index + 1;
    if (content === '' || index < first) return;
    attempt(line, () => {
      const [, scope] = /^per\s+(track|unit)$/i.exec(content) ?? [];
      const [isRule, headName, alternatives] = RULE_LINE.exec(content) ?? [];
      const [isTerminal, name, type, where] = TERMINAL_LINE.exec(content) ?? [];
      if (scope && per) throw new InputError('"per" is given twice');
      if (scope) per = scope.toLowerCase() as Grammar['per'];
      else if (isRule) {
        const head = headName ? symbols.nonterminal(headName, line) : bodies.at(-1)?.rule.head;
        if (!head) throw new InputError('"|" continues a rule, but none stands before it');
        for (const alternative of alternatives.split('|')) {
          if (bodies.length === MAX_RULES) throw new InputError(`a grammar has at most ${MAX_RULES} rules`);
          const { names, probability } = parseAlternative(alternative);
          const rule = { index: bodies.length, line, head, body: [], probability };
          head.rules.push(rule);
          bodies.push({ rule, names });
        }
      } else if (isTerminal) {
        const terminal = symbols.terminal(name, line);
        terminal.type = parseType(type);
        terminal.where = where ? compileWhere(where, terminal.type, dictionary) : undefined;
      } else
        throw new InputError(
          'expected "per track", "per unit", a rule such as A -> J3.2 B, or a terminal such as drop = J7.0 where action = 0',
        );
    });
  });
  for (const { rule, names } of bodies)
    for (const name of names) attempt(rule.line, () => rule.body.push(symbols.use(name, rule.line)));
  if (!per) problems.push([1, 'the grammar must say "per track" or "per unit"']);
  if (bodies.length === 0) problems.push([1, 'the grammar has no rule']);

  const rules = bodies.map(({ rule }) => rule);
  const faults =
    rules.length > 0 ? findFaults(rules, symbols.all, problems.length === 0) : { errors: [], warnings: [] };
  const placed = (list: [number, string][]): string[] =>
    list.sort((a, b) => a[0] - b[0]).map(([line, message]) => `${file}:${line}: ${message}`);
  if (problems.length + faults.errors.length > 0 || !per)
    throw new InputError(
      placed([...problems, ...faults.errors, ...faults.warnings])
        .slice(0, 25)
        .join('\n'),
    );
  const terminals = [...new Set(rules.flatMap(({ body }) => body))].filter((symbol) => symbol.kind === 'terminal');
  for (const { type, line } of per === 'track' ? terminals : []) {
    const hasTrack = dictionary.layout(type)?.fields.some((field) => field.type === 'track');
    if (!hasTrack)
      throw new InputError(
        `${file}:${line}: in ${dictionary.name}, ${formatType(type)} names no track, so it cannot be traced per track`,
      );
  }
  return { name: stemOf(file), per, start: rules[0].head, rules, terminals, warnings: placed(faults.warnings) };
}

function parseAlternative(text: string): { names: string[]; probability: number | undefined } {
  const [, body = text, given] = /^(.*)\[([^\]]*)\]\s*$/.exec(text) ?? [];
  const probability = given === undefined ? undefined : at('probability', () => parseNumber(given));
  if (probability !== undefined && !(probability >= 0 && probability <= 1))
    throw new InputError(`the probability ${given} is not from 0 to 1`);
  const names = body.split(/\s+/).filter((name) => name !== '' && !EMPTY.test(name));
  if (names.length > MAX_RULE_LENGTH) throw new InputError(`a rule has at most ${MAX_RULE_LENGTH} symbols`);
  return { names, probability };
}

function compileWhere(text: string, type: TypeCode, dictionary: Dictionary): (token: Token) => boolean {
  const outer = messageScope(dictionary, type);
  const scope: Scope<Token> = {
    names: () => [...outer.names(), '$track'],
    resolve(name) {
      if (name === '$track') return { read: ({ track }) => (track === undefined ? undefined : trackValue(track)) };
      const binding = outer.resolve(name);
      const readAll = binding?.readAll;
      return (
        binding && {
          ...binding,
          read: ({ message }) => binding.read(message),
          readAll: readAll && (({ message }) => readAll(message)),
        }
      );
    },
  };
  return compileCondition(parseExpression(text), scope);
}

/** A name is found in any letter case, unless two symbols differ only in that, as DROP and drop may. */
class Symbols {
  private readonly byName = new Map<string, GrammarSymbol>();

  get all(): GrammarSymbol[] {
    return [...this.byName.values()];
  }

  nonterminal(name: string, line: number): Nonterminal {
    const known = this.byName.get(name);
    if (known?.kind === 'terminal') throw new InputError(`${name} is already a terminal, in line ${known.line}`);
    return known ?? this.add({ kind: 'nonterminal', name, line, rules: [] });
  }

  terminal(name: string, line: number): Terminal {
    const known = this.byName.get(name);
    if (known) throw new InputError(`${name} is already defined, in line ${known.line}`);
    return this.add({ kind: 'terminal', name, line, type: 0, where: undefined });
  }

  use(name: string, line: number): GrammarSymbol {
    const type = typeIn(name);
    if (type !== undefined)
      return this.byName.get(formatType(type)) ?? Object.assign(this.terminal(formatType(type), line), { type });
    const alike = this.all.filter((symbol) => symbol.name.toLowerCase() === name.toLowerCase());
    const symbol = this.byName.get(name) ?? (alike.length === 1 ? alike[0] : undefined);
    if (!symbol)
      throw new InputError(unknownName('symbol', name, this.byName.keys()).message.replace('unknown', 'undefined'));
    return symbol;
  }

  private add<T extends GrammarSymbol>(symbol: T): T {
    this.byName.set(symbol.name, symbol);
    return symbol;
  }
}
