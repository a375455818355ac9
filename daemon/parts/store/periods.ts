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
  /** How it began to be judged, and each change after that. */
  judging?: Judging;
  reloads?: ({ judging: Judging } & Pick<RunProgress, 'lastFrame' | 'lastTime'>)[];
  /** Its share of the run's. */
  checks?: Check[];
}

/** A period whose process was killed, so that some of its verdicts were never given. */
export interface CutOffPeriod extends Period {
  files: string[];
  /** How far its verdicts were stored. */
  committed: Pick<RunProgress, 'lastFrame' | 'lastTime'>;
}

/** The period that was open when the folder was last written to. */
export function unfinishedPeriod(database: RunDatabase, description: RunDescription | undefined): Period | undefined {
  if (database.meta('isOpen') === false) return undefined;
  const noted = database.meta<Period>('period');
  if (noted) return noted;
  // An earlier release notes no periods, and an empty database has lost them.
  const before = database.all<{ name: string; frame: number }>(
    `SELECT name, last_frame AS frame FROM segments
     WHERE last_time < (SELECT time FROM anomalies WHERE name = 'capture.restart' ORDER BY id DESC LIMIT 1)`,
  );
  return {
    after: periodAfter(before.map(({ name }) => name)),
    firstFrame: before.reduce((most, { frame }) => Math.max(most, frame), 0) + 1,
    checks: description?.checks,
    judging: description && judgingIn(description),
  };
}

export function judgingIn(
  described: Pick<RunDescription, 'columns' | 'audited' | 'grammars' | 'ruleSets' | 'requirementFiles' | 'settings'>,
  suts: number[] = [],
): Judging {
  const { columns, audited = [], grammars = [], ruleSets = [], requirementFiles = [], settings } = described;
  const detectors = columns.flatMap(({ test, source }) => (source === 'detector' ? test : []));
  return { checks: { detectors, tests: audited, grammars, requirements: requirementFiles, ruleSets }, settings, suts };
}

export function filesOf({ after }: Period, all: readonly string[]): string[] {
  return all.filter((name) => name > (after[laneOf(name)] ?? ''));
}

export function periodAfter(all: readonly string[]): Period['after'] {
  return Object.fromEntries(all.toSorted().map((name) => [laneOf(name), name]));
}
