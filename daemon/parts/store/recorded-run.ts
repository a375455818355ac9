import { existsSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { InputError } from '../../../decoders/common/input-error.js';
import type { Verdict } from '../../../detectors/common/verdict/verdict.js';
import type { StoredTruth } from '../../../detectors/drive/file/entity-table.js';
import { warnOnce } from '../../base/terminal.js';
import { DamagedDatabase, EMPTY, RunDatabase } from './database.js';
import { DescriptionCopy } from './description-copy.js';
import type { RunDescription, RunProgress } from './run-description.js';
import { DATABASE_FILE, DESCRIPTION_FILE, hasSegments, isRunFolder } from './run-folder.js';
import { RunReader } from './run-reader.js';

/** To look through a larger database would keep a monitor from listening for seconds. */
const MOST_BYTES_CHECKED = 256 << 20;

/** What a run folder brings beside its packets. */
export interface RecordedRun {
  path: string;
  description: RunDescription;
  /** Those of the tests that were driven. Undefined when they are lost. */
  verdicts: Verdict[] | undefined;
  truth?: StoredTruth;
}

/** The packets can be judged without the database, so damage to that is only warned of. Undefined if nothing is left. */
export function readRecordedRun(path: string): RecordedRun | undefined {
  let description: RunDescription | undefined;
  try {
    const reader = new RunReader(path);
    try {
      description = reader.description;
      const stored = reader.verdicts("WHERE source IN ('drive', 'stand-in') ORDER BY id");
      return {
        path,
        description,
        truth: reader.truth,
        verdicts: stored.map((one) => ({ ...one, row: undefined, accepted: undefined })),
      };
    } finally {
      reader.close();
    }
  } catch (error) {
    if (!(error instanceof DamagedDatabase)) throw error;
    const source = description ? 'it' : DESCRIPTION_FILE;
    description ??= new DescriptionCopy(path).read();
    const outcome = description
      ? `Its dictionary, settings, requirements and flows were recovered from ${source}. The verdicts of driven tests could not be, so any such tests are audited`
      : 'Its dictionary, settings, requirements, flows and driven tests could not be recovered. The defaults are used, unless you give --dictionary, --set, --requirements, --flow and --test';
    warnOnce(`${path}: the run's database is damaged (${error.damage}), so only its packets are read. ${outcome}`);
    return description && { path, description, verdicts: undefined };
  }
}

export interface Continuation {
  dictionary: { source: string };
  /** The check of a capture would only repeat itself in a folder that holds a run. */
  mustBeNew?: boolean;
  /** NATS is a source. It gives again whatever was not committed. */
  isFromSites?: boolean;
}

/** Refuses a folder that cannot be written to as asked, and changes nothing in it. */
export function checkContinuable(folder: string, { dictionary, mustBeNew, isFromSites }: Continuation): void {
  const refuse = (why: string): never => {
    throw new InputError(`${folder}: ${why}; give --run a new folder`);
  };
  if (!existsSync(folder)) return;
  const hasPackets = hasSegments(folder);
  if (hasPackets && !isRunFolder(folder)) refuse("this folder has a run's packet files but not its database");
  const { description, progress } = readBeginning(folder);
  if (mustBeNew && (progress ? progress.lastFrame > 0 : hasPackets)) refuse('this run folder already holds a run');
  const earlier = description ?? new DescriptionCopy(folder).read();
  if (earlier && (progress ? progress.messages > 0 : hasPackets) && earlier.dictionary.source !== dictionary.source)
    refuse(`this run was recorded with another dictionary (${earlier.dictionary.name})`);
  if (isFromSites && hasPackets && !description)
    refuse("the run's database is empty, so it does not say how far each site has been read");
}

function readBeginning(folder: string): { description?: RunDescription; progress?: RunProgress } {
  const size = statSync(join(folder, DATABASE_FILE), { throwIfNoEntry: false })?.size;
  if (!size) return {};
  let database: RunDatabase | undefined;
  try {
    database = new RunDatabase(folder, 'read');
    if (size <= MOST_BYTES_CHECKED) database.checkPages();
    return { description: database.meta('description'), progress: database.meta('progress') };
  } catch (error) {
    if (error instanceof DamagedDatabase && error.damage === EMPTY) return {};
    throw error;
  } finally {
    database?.close();
  }
}
