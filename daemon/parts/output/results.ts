import type { AcceptanceView } from '../../../dashboards/views/views.js';
import type { DictionaryDoubt } from '../../../detectors/common/dictionary-check/dictionary-check.js';
import type { FlowCoverage } from '../../../detectors/watch/flows/coverage.js';
import type { RequirementCoverage } from '../../../detectors/common/verdict/coverage.js';
import type { Check } from '../../../detectors/watch/requirements/ledger.js';
import type { Standing, Standings } from '../../../detectors/common/verdict/standing.js';
import type { Outcome, Suspect } from '../../../detectors/common/verdict/verdict.js';
import type { RuledColumn } from '../../base/columns.js';
import type { Tally } from '../../base/tally.js';
import type { VerdictLog } from '../../base/verdict-log.js';
import type { RuleCoverage } from '../../../detectors/watch/rule-sets/detector.js';

/** All that `check` and `drive` have to say. */
export interface Results {
  packets: number;
  foreignPackets: number;
  tally: Tally;
  /** The tests that ran, whether or not they gave a verdict. */
  columns: RuledColumn[];
  /** The units that could have had a verdict. */
  units: string[];
  /** In time order. There may be too many to hold at once. */
  verdicts: VerdictLog;
  standings: Standings;
  /** The most messages that the monitor missed; Infinity after a loss of unknown size. */
  missed: number;
  suspects: Suspect[];
  doubts: DictionaryDoubt[];
  /** Present when a suite ran. */
  requirements?: RequirementCoverage[];
  /** Present when requirements were checked. */
  checks?: Check[];
  /** Present with `--accept`. */
  acceptances?: AcceptanceView[];
  /** Present when flow grammars ran. */
  flows?: FlowCoverage[];
  /** Present when rule sets judged. */
  rules?: RuleCoverage[];
}

export function totalOf(standings: readonly Standing[]): Record<Outcome | 'accepted', number> {
  const total = { pass: 0, fail: 0, inconclusive: 0, accepted: 0 };
  for (const standing of standings)
    for (const key of ['pass', 'fail', 'inconclusive', 'accepted'] as const) total[key] += standing[key];
  return total;
}

/** Undefined when there is a pass or a fail. */
export function whyUndecided({ tally, verdicts }: Results): string | undefined {
  const reasons = new Map<string | null, number>();
  for (const { verdict, reason, count = 1 } of verdicts.counts) {
    if (verdict !== 'inconclusive') return undefined;
    reasons.set(reason, (reasons.get(reason) ?? 0) + count);
  }
  if (reasons.size > 0)
    return `every verdict is inconclusive (${[...reasons].map(([reason, count]) => `${count} ${reason}`).join(', ')})`;
  if (tally.messages === 0) return 'no J-message was found';
  if (tally.understood === 0) return 'the dictionary has no layout for these messages';
  return 'no unit under test did anything that the chosen checks judge, such as a correlation for a rule, or an answer to the inputs of a test';
}
