import { covers } from '../../../detectors/common/verdict/coverage.js';
import { isClear, type Standing } from '../../../detectors/common/verdict/standing.js';
import { describeSuspect } from '../../../detectors/common/verdict/wording.js';
import type { Results } from './results.js';

/** What a user has asked for by name. */
export interface Asked {
  /** Detectors, tests and flows. */
  tests: string[];
  suts: string[];
  /** Whether a requirement applies to a unit, even if it has no verdict. */
  concerns(id: string, unit: string): boolean;
}

/** What keeps a run from passing under `--strict`, a sentence for each. */
export function shortfallsOf(results: Results, asked: Asked): string[] {
  const { standings, requirements = [], checks = [], suspects, flows = [], rules = [] } = results;
  const { all } = standings;
  const lacks = (name: string, own: Standing[], concerned: string[]): string[] => {
    if (own.length === 0) return [`${name} was not exercised`];
    const units = [...new Set([...own.map(({ unit }) => unit), ...concerned])].sort();
    const hasPass = (unit: string): boolean => {
      const some = own.filter((standing) => standing.unit === unit);
      return some.length > 0 && some.every(isClear);
    };
    return units.flatMap((unit) => (hasPass(unit) ? [] : `${name} has no pass for unit ${unit}`));
  };
  const ofTests = asked.tests.flatMap((name) => {
    const own = all.filter(({ test, source }) => test === name && source !== 'requirement');
    return lacks(name, own, asked.suts);
  });
  const ofRequirements = requirements.flatMap(({ id, tests, checked }) => {
    // Its tests are among those that were asked for.
    if (checked === undefined && tests.length > 0)
      return tests.every(({ verdict }) => verdict !== null) ? [] : `${id} was not exercised`;
    const own = all.filter((standing) => tests.some((test) => covers(test, standing)));
    const units = asked.suts.length > 0 ? asked.suts : checks.flatMap((check) => (check.id === id ? check.unit : []));
    const concerned = units.filter((unit) => asked.concerns(id, unit));
    return lacks(id, own, concerned);
  });
  const unused = [...flows, ...rules].flatMap(({ name, rules: own }) =>
    own.flatMap(({ rule, count }) => (count > 0 ? [] : `the rule "${rule}" of ${name} was not exercised`)),
  );
  return [...ofTests, ...ofRequirements, ...unused, ...suspects.map(describeSuspect)];
}
