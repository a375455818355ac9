import * as z from 'zod';
import { InputError } from '../../../decoders/common/input-error.js';
import type { Dictionary } from '../../../decoders/text/dictionary/dictionary.js';
import { labDictionary } from '../../../decoders/text/dictionary/lab.js';
import { parseStoredDictionary } from '../../../decoders/text/dictionary/parse.js';
import type { Excerpt } from '../../../decoders/wire/events/anomalies.js';
import { obstacle } from '../../../detectors/watch/judge-traffic.js';
import { PASSIVE_DETECTORS } from '../../../detectors/watch/rules/rules.js';
import { differingSettings } from '../../../detectors/common/settings/settings.js';
import { PLAN_SOURCE } from '../../../detectors/drive/suite/plan-source.js';
import { REQUIREMENT } from '../../../detectors/watch/requirements/schema.js';
import { restoreChecks } from '../../../detectors/watch/stored-checks.js';
import { auditColumns, columnOf, requirementColumns } from '../../base/columns.js';
import type { Basis } from '../../base/excerpt-maker.js';
import type { Selection } from '../../jobs/selection.js';

const texts = z.record(z.string(), z.string());
const cells = z.array(z.string());
const TABLE = z.object({ columns: cells, rows: z.array(z.object({ place: z.string(), cells })) });
const textFile = z.object({ file: z.string(), text: z.string() });
const STORED_RULE_SET = textFile.extend({ tables: z.record(z.string(), textFile) });
const BASIS = z.object({
  dictionary: z.object({ name: z.string(), source: z.string() }).optional(),
  drivers: z.array(z.number()),
  truth: z.object({ name: z.string(), source: z.string(), origin: z.number().optional() }).optional(),
  checks: z.object({
    detectors: z.array(z.string()),
    tests: z.array(PLAN_SOURCE),
    grammars: z.array(textFile),
    requirements: z.array(
      z.object({
        file: z.string(),
        parameters: texts,
        requirements: z.array(REQUIREMENT),
        tables: z.record(z.string(), TABLE).optional(),
      }),
    ),
    ruleSets: z.array(STORED_RULE_SET).optional(),
  }),
});

/** A merged file is put to the checks of each excerpt in it, and to the rules, as the rest of it would be alone. */
export function basisOf(path: string, excerpts: Excerpt[]): Basis {
  const all = excerpts.map(({ basis }) => parseBasis(path, basis));
  const { dictionary } = all[0];
  const isOther = (one: Excerpt, index: number): boolean =>
    all[index].dictionary?.source !== dictionary?.source ||
    differingSettings(one.settings, excerpts[0].settings).length > 0;
  if (excerpts.some(isOther))
    throw new InputError(`${path}: the excerpts in it have different dictionaries or settings; take them apart`);
  if (all.length === 1 && !excerpts[0].isMerged) return all[0];

  const union = <T>(of: (basis: Basis) => T[]): T[] => [
    ...new Map(all.flatMap(of).map((one) => [JSON.stringify(one), one])).values(),
  ];
  const layouts = dictionary ? parseStoredDictionary(dictionary) : labDictionary();
  const checks = {
    detectors: PASSIVE_DETECTORS.filter((detector) => !obstacle(detector, layouts)).map(({ name }) => name),
    tests: union((basis) => basis.checks.tests),
    grammars: union((basis) => basis.checks.grammars),
    requirements: union((basis) => basis.checks.requirements),
    ruleSets: union((basis) => basis.checks.ruleSets ?? []),
  };
  return { dictionary, drivers: union((basis) => basis.drivers), checks };
}

/** An excerpt may come from anyone, so what it says of itself is checked like any file. */
function parseBasis(path: string, basis: unknown): Basis {
  const parsed = BASIS.safeParse(basis);
  if (!parsed.success)
    throw new InputError(`${path}: the excerpt's note of how to judge it is damaged: ${z.prettifyError(parsed.error)}`);
  return parsed.data;
}

export function selectionOfBasis({ checks }: Basis, dictionary: Dictionary, suts: number[]): Selection {
  const { passive, tests, flows, procedures, checker, detectors } = restoreChecks(checks, dictionary);
  const columns = [
    ...passive.map((detector) => columnOf(detector, 'detector')),
    ...auditColumns(tests),
    ...flows.map((flow) => columnOf(flow, 'flow')),
    ...procedures.map((procedure) => columnOf(procedure, 'rules')),
    ...requirementColumns(checker),
  ];
  const { tests: audited, grammars, ruleSets = [] } = checks;
  return {
    detectors,
    suts,
    columns,
    named: [],
    parameters: [],
    requirements: undefined,
    flows,
    checker,
    audited,
    grammars,
    procedures,
    ruleSets,
    warnings: [],
  };
}
