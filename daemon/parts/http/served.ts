import type { ControlView } from '../../../dashboards/views/views.js';
import type { SourcedPlan } from '../../../detectors/models/plan-source.js';
import type { HealthMeter } from '../../base/health-meter.js';
import type { RunReader } from '../store/run-reader.js';

/** Who to drive, as typed into the console. What is left empty comes from the monitor's own options. */
export interface DriverChoices {
  unit?: string;
  track?: string;
  sut?: string;
  atSite?: boolean;
}

/** A monitor's means to run tests on its links. */
export interface TestRunner {
  readonly state: Omit<ControlView, 'shipped'>;
  startTests(plan: SourcedPlan, choices: DriverChoices): void;
  stopTests(): void;
}

/** What a server shows: a run, and if it is live, its monitor. */
export interface Served {
  reader: RunReader;
  meter?: HealthMeter;
  station?: TestRunner;
}
