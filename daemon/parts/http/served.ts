import type { ControlView } from '../../../dashboards/views/views.js';
import type { PlanSource } from '../../../detectors/drive/suite/plan-source.js';
import type { MeterReading } from '../../base/health-meter.js';
import type { RunReader } from '../store/run-reader.js';

/** Who to drive, as typed into the console. What is left empty comes from the monitor's own options. */
export interface DriverChoices {
  unit?: string;
  track?: string;
  sut?: string;
  atSite?: boolean;
}

export interface MonitorStatus extends MeterReading {
  isTestRunning: boolean | undefined;
  /** The id of the prompt that is open. */
  prompt: number | undefined;
  /** The time of the latest step of a test. */
  lastStep: number | undefined;
}

/** All that a console may ask of the thread that judges. Each call must be quick. */
export interface MonitorControl {
  status(): MonitorStatus;
  /** Undefined without a link. */
  tests(): Omit<ControlView, 'shipped' | 'layouts'> | undefined;
  startTests(source: PlanSource, choices: DriverChoices): void;
  stopTests(): void;
  answer(id: number, isDone: boolean): void;
  send(message: string, unit: string | undefined): void;
}

export type RemoteMonitor = {
  [Name in keyof MonitorControl]: (
    ...given: Parameters<MonitorControl[Name]>
  ) => Promise<ReturnType<MonitorControl[Name]>>;
};

/** What a server shows: a run, and if it is live, its monitor. */
export interface Served {
  reader: RunReader;
  monitor?: RemoteMonitor;
  /** Connections and event streams that were refused at their caps. */
  refusedClients: number;
}
