import type { FlowCoverage } from '../../../detectors/flows/coverage.js';
import type { RequirementCoverage } from '../../../detectors/models/requirements.js';
import type { Check } from '../../../detectors/requirements/ledger.js';
import type { Suspect, Verdict } from '../../../detectors/verdict/verdict.js';
import type { Column } from '../../base/columns.js';
import type { Tally } from '../../base/tally.js';

/** All that `check` and `drive` have to say. */
export interface Results {
  packets: number;
  foreignPackets: number;
  tally: Tally;
  /** The tests that ran, whether or not they gave a verdict. */
  columns: Column[];
  /** The units that could have had a verdict. */
  units: string[];
  /** In time order. There may be too many to hold at once. */
  verdicts: Iterable<Verdict>;
  suspects: Suspect[];
  /** Present when a suite ran. */
  requirements?: RequirementCoverage[];
  /** Present when requirements were checked. */
  checks?: Check[];
  /** Present when flow grammars ran. */
  flows?: FlowCoverage[];
}

export type ListedResults = Results & { verdicts: Verdict[] };

export function withList(results: Results): ListedResults {
  return { ...results, verdicts: [...results.verdicts] };
}
