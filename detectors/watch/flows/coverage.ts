import { reachableFrom } from './grammar-faults.js';
import { formatRule } from './grammar.js';
import { edgeKey, ruleKey } from './recogniser.js';
import type { Grammar, Rule } from './symbols.js';
import type { Counts } from './usage.js';

/** The chance that a grammar's branches are flagged though the traffic does follow their probabilities. */
const SIGNIFICANCE = 0.01;

export interface RuleCoverage {
  rule: string;
  line: number;
  count: number;
  /** The share of its nonterminal's uses; null when there were none. */
  observed: number | null;
  /** Its `[p]`, if it has one. */
  probability: number | null;
  /** Whether `observed` is too far from `probability` to be chance. */
  differs: boolean;
}

/** An edge is one rule being used for a symbol in another's body. */
export interface EdgeCoverage {
  from: string;
  to: string;
  count: number;
}

export interface FlowCoverage {
  name: string;
  per: Grammar['per'];
  traces: number;
  rules: RuleCoverage[];
  edges: EdgeCoverage[];
  /** The rules, and the edges between used rules, that were never seen. */
  uncovered: string[];
}

export function flowCoverage(grammar: Grammar, traces: number, counts: Counts): FlowCoverage {
  const reachable = reachableFrom(grammar.start);
  const live = grammar.rules.filter(({ head }) => reachable.has(head));
  const countOf = (rule: Rule): number => counts.get(ruleKey(rule)) ?? 0;
  const comparisons = Math.max(1, live.filter(({ probability }) => probability !== undefined).length);
  const rules = live.map((rule): RuleCoverage => {
    const [count, total] = [countOf(rule), rule.head.rules.reduce((sum, other) => sum + countOf(other), 0)];
    const differs =
      rule.probability !== undefined && binomialTest(count, total, rule.probability) < SIGNIFICANCE / comparisons;
    return {
      rule: formatRule(rule),
      line: rule.line,
      count,
      observed: total > 0 ? count / total : null,
      probability: rule.probability ?? null,
      differs,
    };
  });
  const edges = live.flatMap((parent) => {
    const children = [...new Set(parent.body)].flatMap((symbol) => (symbol.kind === 'nonterminal' ? symbol.rules : []));
    return children.map((child) => ({ parent, child, count: counts.get(edgeKey(parent, child)) ?? 0 }));
  });
  const untaken = edges.filter(({ parent, child, count }) => count === 0 && countOf(parent) > 0 && countOf(child) > 0);
  return {
    name: grammar.name,
    per: grammar.per,
    traces,
    rules,
    edges: edges.map(({ parent, child, count }) => ({ from: formatRule(parent), to: formatRule(child), count })),
    uncovered: [
      ...live.filter((rule) => countOf(rule) === 0).map(formatRule),
      ...untaken.map(({ parent, child }) => `${formatRule(parent)}, then ${formatRule(child)}`),
    ],
  };
}

/** The exact two-sided p-value of `successes` in `trials`, as twice the smaller tail. */
export function binomialTest(successes: number, trials: number, probability: number): number {
  if (probability === 0 || probability === 1) return successes === trials * probability ? 1 : 0;
  if (successes > trials * probability) return binomialTest(trials - successes, trials, 1 - probability);
  const logChoices = logFactorial(trials) - logFactorial(successes) - logFactorial(trials - successes);
  let term = Math.exp(logChoices + successes * Math.log(probability) + (trials - successes) * Math.log1p(-probability));
  let tail = 0;
  for (let count = successes; count >= 0 && term > tail * 1e-12; count--) {
    tail += term;
    term *= (count * (1 - probability)) / ((trials - count + 1) * probability);
  }
  return Math.min(1, 2 * tail);
}

/** Stirling's series, above the numbers for which it would be rough. */
function logFactorial(n: number): number {
  if (n < 20) return n < 2 ? 0 : Math.log(n) + logFactorial(n - 1);
  return n * Math.log(n) - n + Math.log(2 * Math.PI * n) / 2 + 1 / (12 * n) - 1 / (360 * n ** 3);
}
