import type { Rule, RuleSet } from './rule-set.js';

const MAX_PATHS = 1000;
const MAX_PATH_STEPS = 200_000;

/** `to` depends on `from`: its condition reads `variables` that the action of `from` writes. */
export interface Dependency {
  from: Rule;
  to: Rule;
  variables: string[];
}

export interface Analysis {
  /** The first level depends on no rule outside it. The rules of a cycle share a level. */
  levels: Rule[][];
  dependencies: Dependency[];
  /** Chains of rules that can fire one after another, each as long as it can be without a repeat. */
  paths: Rule[][];
  hasMorePaths: boolean;
  cycles: Rule[][];
  neverSet: string[];
  neverRead: string[];
}

export function analyse({ rules, variables, initial }: RuleSet): Analysis {
  const spelled = (names: Iterable<string>): string[] => [...names].map((name) => variables.get(name)?.name ?? name);
  const dependencies = rules.flatMap((from) =>
    rules.flatMap((to) => {
      const shared = to.reads.filter((variable) => from.writes.includes(variable));
      return shared.length > 0 ? [{ from, to, variables: spelled(shared) }] : [];
    }),
  );
  const successors = new Map(rules.map((rule): [Rule, Rule[]] => [rule, []]));
  for (const { from, to } of dependencies) successors.get(from)?.push(to);
  const next = (rule: Rule): Rule[] => successors.get(rule) ?? [];

  const groups = stronglyConnected(rules, next);
  const levelOf = new Map<Rule, number>();
  for (const group of groups) {
    const level = Math.max(...group.map((rule) => levelOf.get(rule) ?? 0));
    for (const rule of group)
      for (const later of next(rule)) levelOf.set(later, Math.max(levelOf.get(later) ?? 0, level + 1));
    for (const rule of group) levelOf.set(rule, level);
  }
  const levels: Rule[][] = [];
  for (const rule of rules) (levels[levelOf.get(rule) ?? 0] ??= []).push(rule);
  const [read, written] = [
    new Set(rules.flatMap(({ reads }) => reads)),
    new Set(rules.flatMap(({ writes }) => writes)),
  ];
  // A cycle that nothing leads into is entered at its first rule.
  const roots = groups
    .flatMap(([first]) => (levelOf.get(first) === 0 ? [first] : []))
    .sort((a, b) => rules.indexOf(a) - rules.indexOf(b));
  return {
    levels,
    dependencies,
    ...firingPaths(roots, next),
    cycles: groups.filter((group) => group.length > 1 || next(group[0]).includes(group[0])),
    neverSet: spelled([...read].filter((variable) => !written.has(variable) && !initial.has(variable))),
    neverRead: spelled([...written].filter((variable) => !read.has(variable))),
  };
}

/** Tarjan's algorithm. Each group comes before those that depend on it, with its rules in the file's order. */
function stronglyConnected(rules: Rule[], next: (rule: Rule) => Rule[]): Rule[][] {
  const groups: Rule[][] = [];
  const stack: Rule[] = [];
  const lowest = new Map<Rule, number>();
  const visit = (rule: Rule): number => {
    const known = lowest.get(rule);
    if (known !== undefined) return known;
    const position = stack.push(rule) - 1;
    let low = position;
    lowest.set(rule, low);
    for (const later of next(rule)) low = Math.min(low, visit(later));
    lowest.set(rule, low);
    if (low < position) return low;
    const group = new Set(stack.splice(position));
    for (const member of group) lowest.set(member, Infinity);
    groups.push(rules.filter((other) => group.has(other)));
    return Infinity;
  };
  for (const rule of rules) visit(rule);
  return groups.reverse();
}

function firingPaths(roots: Rule[], next: (rule: Rule) => Rule[]): Pick<Analysis, 'paths' | 'hasMorePaths'> {
  const paths: Rule[][] = [];
  const path = new Set<Rule>();
  let steps = 0;
  const extend = (rule: Rule): boolean => {
    if (paths.length === MAX_PATHS || ++steps > MAX_PATH_STEPS) return false;
    path.add(rule);
    const onward = next(rule).filter((later) => !path.has(later));
    if (onward.length === 0) paths.push([...path]);
    const isWhole = onward.every(extend);
    path.delete(rule);
    return isWhole;
  };
  return { hasMorePaths: !roots.every(extend), paths };
}
