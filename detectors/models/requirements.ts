import { type Outcome, type Verdict, worstOf } from '../verdict/verdict.js';

/** The group of a requirement that is its own test. */
export const CHECKED_DIRECTLY = '(every message)';

export interface Requirement {
  id: string;
  text: string;
  /** The tests that cover it, each with its series and scenario. */
  tests: { test: string; group: string }[];
}

export interface RequirementCoverage {
  id: string;
  text: string;
  /** Null when no test covers it, or none of them gave a verdict. */
  verdict: Outcome | null;
  tests: { test: string; group: string; verdict: Outcome | null }[];
  /** For one that is checked on every message, how often that was. */
  checked?: number;
}

/** A requirement passes only when every test that covers it has run and passed. */
export function coverRequirements(
  requirements: readonly Requirement[],
  verdicts: readonly Pick<Verdict, 'test' | 'source' | 'verdict'>[],
  checks: readonly { id: string; checked: number }[] = [],
): RequirementCoverage[] {
  return requirements.map(({ id, text, tests: covering }) => {
    const tests = covering.map((entry) => {
      const outcomes = verdicts.filter((given) => covers(entry, given)).map(({ verdict }) => verdict);
      return { ...entry, verdict: worstOf(outcomes) ?? null };
    });
    const hasRun = tests.some(({ verdict }) => verdict);
    return {
      id,
      text,
      verdict: hasRun ? (worstOf(tests.map(({ verdict }) => verdict ?? 'inconclusive')) ?? null) : null,
      tests,
      checked: covering.some(({ group }) => group === CHECKED_DIRECTLY)
        ? checks.reduce((sum, check) => sum + (check.id === id ? check.checked : 0), 0)
        : undefined,
    };
  });
}

/** Whether verdicts of this test and source count for an entry of a requirement's `tests`. */
export function covers(
  entry: Requirement['tests'][number],
  { test, source }: Pick<Verdict, 'test' | 'source'>,
): boolean {
  const isOfTest = source !== 'detector' && source !== 'flow';
  return isOfTest && test === entry.test && (source === 'requirement') === (entry.group === CHECKED_DIRECTLY);
}
