import type { GrammarSymbol, Nonterminal, Rule } from './symbols.js';

/** Three branches of 0.33 sum to 1, as people write it. */
const SUM_TOLERANCE = 0.0101;

const UNCHECKED =
  ', so its messages are not being checked: a grammar forbids only what is out of order. To forbid a message, write a requirement';

type Faults = [line: number, message: string][];

/** What is wrong with a grammar as a whole. While a symbol is undefined, what is reachable cannot be known. */
export function findFaults(
  rules: readonly Rule[],
  symbols: readonly GrammarSymbol[],
  isWhole: boolean,
): { errors: Faults; warnings: Faults } {
  const nonterminals = symbols.filter((symbol) => symbol.kind === 'nonterminal');
  const reachable = reachableFrom(rules[0].head);
  const terminating = closure(rules, (symbol) => symbol.kind === 'terminal');
  const endless = nonterminals.filter((symbol) => symbol.rules.length > 0 && !terminating.has(symbol));
  return {
    errors: [
      ...endless.map(({ line, name }): Faults[number] => [
        line,
        `${name} is non-terminating: none of its rules can come to an end`,
      ]),
      ...nonterminals.flatMap(probabilityFaults),
    ],
    warnings: symbols
      .filter((symbol) => isWhole && !reachable.has(symbol))
      .map(({ kind, line, name }) => [
        line,
        `${name} is unreachable from ${rules[0].head.name}${kind === 'terminal' ? UNCHECKED : ''}`,
      ]),
  };
}

export function reachableFrom(start: Nonterminal): Set<GrammarSymbol> {
  const reachable = new Set<GrammarSymbol>([start]);
  for (const symbol of reachable) {
    if (symbol.kind === 'nonterminal')
      for (const { body } of symbol.rules) for (const next of body) reachable.add(next);
  }
  return reachable;
}

/** The nonterminals that have a rule made only of symbols that are `given`, or that are themselves found. */
function closure(rules: readonly Rule[], isGiven: (symbol: GrammarSymbol) => boolean): Set<GrammarSymbol> {
  const found = new Set<GrammarSymbol>();
  for (let size = -1; size < found.size;) {
    size = found.size;
    for (const { head, body } of rules)
      if (body.every((symbol) => isGiven(symbol) || found.has(symbol))) found.add(head);
  }
  return found;
}

/** Branches that have no `[p]` share what the others leave. */
function probabilityFaults({ name, line, rules }: Nonterminal): Faults {
  const given = rules.flatMap(({ probability }) => probability ?? []);
  const sum = given.reduce((total, probability) => total + probability, 0);
  const isShort = given.length > 0 && given.length === rules.length && sum < 1 - SUM_TOLERANCE;
  return isShort || sum > 1 + SUM_TOLERANCE
    ? [[line, `the probabilities of ${name} sum to ${Number(sum.toFixed(6))}, not 1`]]
    : [];
}
