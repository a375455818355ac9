import type { FlowDetector } from '../../detectors/watch/flows/flow-detector.js';
import type { Detector } from '../../detectors/common/judge/detector.js';
import type { PlanSource } from '../../detectors/drive/suite/plan-source.js';
import type { Requirement } from '../../detectors/common/verdict/coverage.js';
import type { RequirementsDetector } from '../../detectors/watch/requirements/detector.js';
import { formatSettings, type Settings } from '../../detectors/common/settings/settings.js';
import type { Acceptances } from '../base/acceptances.js';
import type { RuledColumn } from '../base/columns.js';
import type { TextFile } from '../base/text-file.js';
import { type Judging, judgingIn } from '../parts/store/periods.js';
import type { RuleSetDetector } from '../../detectors/watch/rule-sets/detector.js';
import type { StoredRuleSet } from '../../detectors/watch/rule-sets/stored.js';

/** What `check` or `monitor` is to judge. */
export interface Selection {
  detectors: Detector[];
  suts: number[];
  columns: RuledColumn[];
  /** The detectors, tests and flows that were asked for by name. */
  named: string[];
  /** Those that its requirements and tests take. */
  parameters: string[];
  requirements: Requirement[] | undefined;
  flows: FlowDetector[];
  checker: RequirementsDetector | undefined;
  /** The text of the tests that are audited, and of the flows' grammars. */
  audited: PlanSource[];
  grammars: TextFile[];
  /** The rule sets that judge, and their text. */
  procedures: RuleSetDetector[];
  ruleSets: StoredRuleSet[];
  acceptances?: Acceptances;
  warnings: string[];
}

/** The same as data, for a run folder. */
export function judgingOf(selection: Selection, settings: Settings): Judging {
  const requirementFiles = selection.checker?.files;
  return judgingIn({ ...selection, requirementFiles, settings: formatSettings(settings) }, selection.suts);
}
