import { Recogniser } from './recogniser.js';
import { type Grammar, type GrammarSymbol, MAX_RULES, type Nonterminal, type Terminal } from './symbols.js';

/** Messages in order, each as the terminals that it is. */
type Messages = readonly (readonly Terminal[])[];

const withGaps = new WeakMap<Grammar, Nonterminal>();
const withoutBeginning = new WeakMap<Grammar, Nonterminal>();

/** Whether some messages before and between these would make them a trace of the grammar. */
export function mayBeWithGaps(grammar: Grammar, messages: Messages): boolean {
  const start =
    withGaps.get(grammar) ??
    derive(grammar.start, (symbol, derived) =>
      symbol.kind === 'terminal' ? [[symbol], []] : symbol.rules.map(({ body }) => body.map(derived)),
    );
  withGaps.set(grammar, start);
  return mayBegin(start, messages);
}

/** Whether some messages before these would. */
export function mayBeAnEnding(grammar: Grammar, messages: Messages): boolean {
  const start = endingsOf(grammar);
  return !start || mayBegin(start, messages);
}

/** The start symbol for a trace whose beginning is unknown; undefined for a grammar that is too large for that. */
export function endingsOf(grammar: Grammar): Nonterminal | undefined {
  if (grammar.rules.reduce((sum, { body }) => sum + body.length, 0) > MAX_RULES) return undefined;
  const start =
    withoutBeginning.get(grammar) ??
    derive(grammar.start, (symbol, derived) =>
      symbol.kind === 'terminal'
        ? [[symbol]]
        : symbol.rules.flatMap(({ body }) => body.map((first, index) => [derived(first), ...body.slice(index + 1)])),
    );
  withoutBeginning.set(grammar, start);
  return start;
}

/** What is too ambiguous to follow is taken to be possible. */
function mayBegin(start: Nonterminal, messages: Messages): boolean {
  const recogniser = new Recogniser({ start });
  return messages.every((terminals) => recogniser.hasOverflowed || recogniser.accept(terminals));
}

/** A grammar with one new nonterminal for each symbol, whose rules `bodiesOf` gives. */
function derive(
  start: Nonterminal,
  bodiesOf: (symbol: GrammarSymbol, derived: (symbol: GrammarSymbol) => Nonterminal) => GrammarSymbol[][],
): Nonterminal {
  const made = new Map<GrammarSymbol, Nonterminal>();
  const derived = (symbol: GrammarSymbol): Nonterminal => {
    const head = made.get(symbol) ?? { kind: 'nonterminal', name: symbol.name, line: symbol.line, rules: [] };
    made.set(symbol, head);
    return head;
  };
  const root = derived(start);
  for (const [symbol, head] of made)
    head.rules = bodiesOf(symbol, derived).map((body, index) => ({
      index,
      line: head.line,
      head,
      body,
      probability: undefined,
    }));
  return root;
}
