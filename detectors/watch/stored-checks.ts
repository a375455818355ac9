import type { Dictionary } from '../../decoders/text/dictionary/dictionary.js';
import { FlowDetector } from './flows/flow-detector.js';
import { parseGrammar } from './flows/grammar.js';
import type { Detector } from '../common/judge/detector.js';
import { auditOf } from '../drive/audit/audit.js';
import { type PlanSource, recompilePlan } from '../drive/suite/plan-source.js';
import type { Test } from '../drive/steps/test.js';
import { PASSIVE_DETECTORS } from './rules/rules.js';
import { RequirementsDetector } from './requirements/detector.js';
import { compileRequirements } from './requirements/requirement.js';
import { type StoredRequirements, fromStored } from './requirements/schema.js';
import type { RuleSetDetector } from './rule-sets/detector.js';
import { ruleSetDetector, type StoredRuleSet } from './rule-sets/stored.js';

/** Checks, with the text of every file that they come from. Excerpts hold this as JSON. */
export interface StoredChecks {
  detectors: string[];
  tests: PlanSource[];
  grammars: { file: string; text: string }[];
  requirements: StoredRequirements[];
  ruleSets?: StoredRuleSet[];
}

interface Checks {
  stored: StoredChecks;
  passive: Detector[];
  tests: Test[];
  flows: FlowDetector[];
  procedures: RuleSetDetector[];
  checker: RequirementsDetector | undefined;
  /** All of them, ready to run. */
  detectors: Detector[];
}

/** What is the same in `earlier` is taken over with its state, as when a monitor reloads. */
export function restoreChecks(stored: StoredChecks, dictionary: Dictionary, earlier?: Checks): Checks {
  const passive = PASSIVE_DETECTORS.filter(({ name }) => stored.detectors.includes(name));
  const planned = stored.tests.flatMap((source) => recompilePlan(source, {}, dictionary).tests);
  const tests = [...new Map(planned.map((test) => [test.name, test])).values()];
  const flows = stored.grammars.map(
    ({ file, text }) =>
      earlier?.flows[earlier.stored.grammars.findIndex((other) => other.text === text)] ??
      new FlowDetector(parseGrammar(text, file, dictionary)),
  );
  const procedures = (stored.ruleSets ?? []).map(
    (ruleSet) =>
      earlier?.procedures[earlier.stored.ruleSets?.findIndex(({ text }) => text === ruleSet.text) ?? -1] ??
      ruleSetDetector(ruleSet, dictionary),
  );
  const requirements = compileRequirements(stored.requirements.map(fromStored), dictionary, {});
  const checker =
    (JSON.stringify(earlier?.stored.requirements) === JSON.stringify(stored.requirements)
      ? earlier?.checker
      : undefined) ??
    (requirements.length > 0 ? new RequirementsDetector(requirements, stored.requirements) : undefined);
  const audit = tests.length > 0 ? [auditOf(tests.map((test) => ({ test, isIncidental: false })))] : [];
  const detectors = [...passive, ...audit, ...flows, ...procedures, ...(checker ? [checker] : [])];
  return { stored, passive, tests, flows, procedures, checker, detectors };
}
