import type { Check } from '../../../detectors/watch/requirements/ledger.js';
import type { StoredChecks } from '../../../detectors/watch/stored-checks.js';
import type { RunDatabase } from './database.js';
import type { RunDescription, RunProgress } from './run-description.js';
import { laneOf } from './run-folder.js';

export interface Judging {
  checks: StoredChecks;
  settings: Record<string, string>;
  suts: number[];
}

/** The part of a run that one process recorded. It is stored as JSON. */
export interface Period {
  /** The last file of each lane before it began. */
  after: Record<string, string | undefined>;
  firstFrame: number;
  isFromSitesOnly?: boolean;
  /** Absent unless a monitor recorded it. */
  judging?: Judging;
  /** Its share of the run's. */
  checks?: Check[];
}

/** A period whose process was killed, so that some of its verdicts were never given. */
export interface CutOffPeriod extends Period {
  files: string[];
  /** How far its verdicts were stored. */
  committed: Pick<RunProgress, 'lastFrame' | 'lastTime'>;
}

/** The period that was open when the folder was last written to. Without a note of it, that is the whole run. */
export function unfinishedPeriod(database: RunDatabase): Period | undefined {
  if (database.meta('isOpen') === false) return undefined;
  return (
    database.meta('period') ?? {
      after: {},
      firstFrame: 1,
      checks: database.meta<RunDescription>('description')?.checks,
    }
  );
}

export function filesOf({ after }: Period, all: readonly string[]): string[] {
  return all.filter((name) => name > (after[laneOf(name)] ?? ''));
}

export function periodAfter(all: readonly string[]): Period['after'] {
  return Object.fromEntries(all.toSorted().map((name) => [laneOf(name), name]));
}
