import * as z from 'zod';
import { InputError } from '../../../decoders/common/input-error.js';
import type { Dictionary } from '../../../decoders/text/dictionary/dictionary.js';
import { PLAN_SOURCE } from '../../../detectors/models/plan-source.js';
import { REQUIREMENT } from '../../../detectors/requirements/schema.js';
import { restoreChecks } from '../../../detectors/stored-checks.js';
import { auditColumns, columnOf, requirementColumns } from '../../base/columns.js';
import type { Basis } from '../../base/excerpt-maker.js';
import type { Selection } from '../../jobs/selection.js';

const texts = z.record(z.string(), z.string());
const BASIS = z.object({
  dictionary: z.object({ name: z.string(), source: z.string() }).optional(),
  drivers: z.array(z.number()),
  checks: z.object({
    detectors: z.array(z.string()),
    tests: z.array(PLAN_SOURCE),
    grammars: z.array(z.object({ file: z.string(), text: z.string() })),
    requirements: z.array(z.object({ file: z.string(), parameters: texts, requirements: z.array(REQUIREMENT) })),
  }),
});

/** An excerpt may come from anyone, so what it says of itself is checked like any file. */
export function parseBasis(path: string, basis: unknown): Basis {
  const parsed = BASIS.safeParse(basis);
  if (!parsed.success)
    throw new InputError(`${path}: the excerpt's note of how to judge it is damaged: ${z.prettifyError(parsed.error)}`);
  return parsed.data;
}

export function selectionOfBasis({ checks }: Basis, dictionary: Dictionary, suts: number[]): Selection {
  const { passive, tests, flows, checker, detectors } = restoreChecks(checks, dictionary);
  const columns = [
    ...passive.map((detector) => columnOf(detector, 'detector')),
    ...auditColumns(tests),
    ...flows.map((flow) => columnOf(flow, 'flow')),
    ...requirementColumns(checker),
  ];
  const { tests: audited, grammars } = checks;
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
    warnings: [],
  };
}
