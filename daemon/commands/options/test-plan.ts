import type { Dictionary } from '../../../decoders/text/dictionary/dictionary.js';
import { compilePlan, type PlanSource, type SourcedPlan } from '../../../detectors/drive/suite/plan-source.js';
import { localFiles } from '../../base/shipped-files.js';
import type { Config } from './options.js';
import { parametersOf } from './values.js';

/** Reads and compiles the tests and suites that the user named. Parameters that they lack are left out of `defaults`. */
export function loadTestPlan(
  names: readonly string[],
  config: Config,
  dictionary: Dictionary,
  defaults: PlanSource['parameters'] = {},
): SourcedPlan {
  const given = parametersOf(config);
  const plan = compilePlan(names, localFiles, given, dictionary);
  const known = Object.entries(defaults).filter(([name]) =>
    plan.tests.some((test) => test.parameterNames.includes(name)),
  );
  return known.length === 0
    ? plan
    : compilePlan(names, localFiles, { ...Object.fromEntries(known), ...given }, dictionary);
}
