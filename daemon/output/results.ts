import type { Suspect, Verdict } from '../../detectors/verdict/verdict.js';
import type { FlowCoverage } from '../../detectors/flows/coverage.js';
import type { RequirementCoverage } from '../../detectors/models/requirements.js';
import type { Tally } from '../pipeline/tally.js';

/** A column of the units × tests table. */
export type Column = Pick<Verdict, 'test' | 'source'>;

/** All that `check` and `drive` have to say. */
export interface Results {
  packets: number;
  foreignPackets: number;
  tally: Tally;
  /** The tests that ran, whether or not they gave a verdict. */
  columns: Column[];
  /** The units that could have had a verdict. */
  units: string[];
  verdicts: Verdict[];
  suspects: Suspect[];
  /** Present when a suite ran. */
  requirements?: RequirementCoverage[];
  /** Present when flow grammars ran. */
  flows?: FlowCoverage[];
}

/** A test's name, with its kind wherever a passive detector could be meant instead. */
export function labelOf({ test, source }: Column): string {
  return source === 'audit' || source === 'stand-in' ? `${test} (${source})` : test;
}

/** `columns`, and then any others that `verdicts` have. */
export function allColumns(columns: readonly Column[], verdicts: readonly Column[]): Column[] {
  const byKey = new Map([...columns, ...verdicts].map(({ test, source }) => [`${source}/${test}`, { test, source }]));
  return [...byKey.values()];
}
