import type { Standing } from './standing.js';
import { type Outcome, type Verdict, worstOf } from './verdict.js';

/** The group of a requirement that is its own test. */
export const CHECKED_DIRECTLY = '(every message)';

export interface Requirement {
  id: string;
  text: string;
  /** For one that is checked on every message, what it does, as `jverdict requirements` reads it back. */
  definition?: string;
  /** The tests that cover it, each with its series and scenario. */
  tests: { test: string; group: string }[];
}

export interface RequirementCoverage {
  id: string;
  text: string;
  definition?: string;
  /** Null when no test covers it, or none of them gave a verdict. */
  verdict: Outcome | null;
  tests: { test: string; group: string; verdict: Outcome | null }[];
  /** For one that is checked on every message, how often that was. */
  checked?: number;
  /** And how often it was not, for want of a value. */
  skipped?: number;
}

export function isCheckedDirectly({ tests }: Pick<Requirement, 'tests'>): boolean {
  return tests.some(({ group }) => group === CHECKED_DIRECTLY);
}

/** A requirement passes only when every test that covers it has run and passed. */
export function coverRequirements(
  requirements: readonly Requirement[],
  standings: readonly Pick<Standing, 'test' | 'source' | 'verdict'>[],
  checks: readonly { id: string; checked: number; skipped?: number }[] = [],
): RequirementCoverage[] {
  return requirements.map(({ id, text, definition, tests: covering }) => {
    const tests = covering.map((entry) => {
      const outcomes = standings.filter((given) => covers(entry, given)).map(({ verdict }) => verdict);
      return { ...entry, verdict: worstOf(outcomes) ?? null };
    });
    const hasRun = tests.some(({ verdict }) => verdict);
    const isDirect = isCheckedDirectly({ tests: covering });
    const total = (key: 'checked' | 'skipped'): number | undefined =>
      isDirect ? checks.reduce((sum, check) => sum + (check.id === id ? (check[key] ?? 0) : 0), 0) : undefined;
    return {
      id,
      text,
      definition,
      verdict: hasRun ? (worstOf(tests.map(({ verdict }) => verdict ?? 'inconclusive')) ?? null) : null,
      tests,
      checked: total('checked'),
      skipped: total('skipped'),
    };
  });
}

/** Joins those that have one id and one text. An id with two texts stays two requirements. */
export function mergeRequirements(requirements: readonly Requirement[]): Requirement[] {
  const merged = new Map<string, Requirement>();
  for (const requirement of requirements) {
    const key = JSON.stringify([requirement.id.toLowerCase(), requirement.text]);
    const all = [...(merged.get(key)?.tests ?? []), ...requirement.tests];
    const tests = [...new Map(all.map((entry) => [JSON.stringify([entry.test, entry.group]), entry])).values()];
    merged.set(key, { ...requirement, tests });
  }
  return [...merged.values()];
}

/** A warning for each id that means two things. */
export function clashesAmong(requirements: readonly Requirement[] = []): string[] {
  const first = new Map<string, string>();
  return requirements.flatMap(({ id, text }) => {
    const other = first.get(id.toLowerCase()) ?? text;
    first.set(id.toLowerCase(), other);
    return other === text ? [] : `the id ${id} stands for both "${other}" and "${text}"; the two are listed apart`;
  });
}

/** Whether verdicts of this test and source count for an entry of a requirement's `tests`. */
export function covers(
  entry: Requirement['tests'][number],
  { test, source }: Pick<Verdict, 'test' | 'source'>,
): boolean {
  const isOfTest = source !== 'detector' && source !== 'flow' && source !== 'rules';
  return isOfTest && test === entry.test && (source === 'requirement') === (entry.group === CHECKED_DIRECTLY);
}
