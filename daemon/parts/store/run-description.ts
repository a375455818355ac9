import type { FlowCoverage } from '../../../detectors/watch/flows/coverage.js';
import type { PlanSource } from '../../../detectors/drive/suite/plan-source.js';
import type { Requirement } from '../../../detectors/common/verdict/coverage.js';
import type { Check } from '../../../detectors/watch/requirements/ledger.js';
import type { StoredRequirements } from '../../../detectors/watch/requirements/schema.js';
import type { Suspect } from '../../../detectors/common/verdict/verdict.js';
import type { Acceptances } from '../../base/acceptances.js';
import type { RuledColumn } from '../../base/columns.js';
import type { TextFile } from '../../base/text-file.js';
import type { RuleCoverage } from '../../../detectors/watch/rule-sets/detector.js';
import type { StoredRuleSet } from '../../../detectors/watch/rule-sets/stored.js';

export interface RunInput {
  name: string;
  sha256?: string;
}

/** Tests that were played during a run. */
export interface Driven {
  source: PlanSource;
  /** Our unit, unless it stood in for the SUT. */
  driver: number | undefined;
}

/** What a run says about itself. It is stored as JSON, so its shape is part of the format. */
export interface RunDescription {
  /** The `run` tag in InfluxDB. */
  name: string;
  /** Tells this run from any other of the same name. */
  id: string;
  /** Of the release that last wrote to it. Absent in folders of earlier releases. */
  version?: string;
  dictionary: { name: string; source: string };
  settings: Record<string, string>;
  inputs: RunInput[];
  columns: RuledColumn[];
  requirements?: Requirement[];
  flows: FlowCoverage[];
  /** Absent unless requirements were checked. */
  checks?: Check[];
  requirementFiles?: StoredRequirements[];
  /** Absent where nothing was driven, and in folders of earlier releases. */
  driven?: Driven[];
  /** The text of the audited tests and of the flows' grammars. Absent in folders of earlier releases. */
  audited?: PlanSource[];
  grammars?: TextFile[];
  /** Absent unless rule sets judged. */
  ruleSets?: StoredRuleSet[];
  rules?: RuleCoverage[];
}

/** A suspect as it stood when its episodes last grew. */
export type StoredSuspect = Suspect & { time: number };

/** The counters that a restarted writer carries on from. */
export interface RunProgress {
  packets: number;
  lastFrame: number;
  messages: number;
  firstTime: number;
  lastTime: number;
  /** The latest message's time and tie. */
  lastStamp: [time: number, tie: number];
  anomalies: Record<string, number>;
}

/** What a job is about to judge. */
export interface RunContents extends Pick<
  RunDescription,
  'columns' | 'requirements' | 'inputs' | 'audited' | 'grammars' | 'ruleSets'
> {
  flows: { coverage(): FlowCoverage }[];
  procedures?: { coverage(): RuleCoverage }[];
  checker?: { checks(): Check[]; files: StoredRequirements[] };
  driven?: Driven;
  acceptances?: Acceptances;
}
