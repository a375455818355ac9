import { at, InputError, refusalOr } from '../../../decoders/common/input-error.js';
import type { Dictionary } from '../../../decoders/text/dictionary/dictionary.js';
import { labDictionary } from '../../../decoders/text/dictionary/lab.js';
import { COLUMNS } from '../../../decoders/text/dictionary/names.js';
import { parseDictionary, parseStoredDictionary } from '../../../decoders/text/dictionary/parse.js';
import { isSurveillance } from '../../../decoders/wire/jseries/types.js';
import { parseForces } from '../../../detectors/common/settings/forces.js';
import { PairCondition } from '../../../detectors/common/picture/pair-condition.js';
import { differingSettings, parseSettings } from '../../../detectors/common/settings/settings.js';
import type { LabSetup } from '../../base/lab-setup.js';
import { readTableFile } from '../../base/table-file.js';
import { warnOnce } from '../../base/terminal.js';
import type { RecordedRun } from '../../parts/store/recorded-run.js';
import type { RunDescription } from '../../parts/store/run-description.js';
import type { ExcerptInput } from './excerpt.js';
import { load } from './on-demand.js';
import { type Config, flagOf, type Options } from './options.js';

/** A run folder or an excerpt brings the dictionary and settings that it was made with; the options win over those. */
export async function loadLabSetup(
  config: Config,
  runFolders: readonly string[] = [],
  excerpt?: ExcerptInput,
): Promise<LabSetup> {
  const runs = await recordedRuns(runFolders);
  for (const other of runs.slice(1))
    refuseDifference(config, [runs[0].path, other.path], [runs[0].description, other.description]);
  const recorded = runs.at(0)?.description ?? excerpt;
  const brought = config.dictionary === undefined ? recorded?.dictionary : undefined;
  const setup = {
    dictionary: brought ? parseStoredDictionary(brought) : loadDictionary(config),
    settings: parseSettings({ ...recorded?.settings, ...config.settings }),
  };
  PairCondition.of(setup.settings, setup.dictionary);
  checkIdentities(setup);
  if (typeof config.truth === 'string')
    return { ...setup, truthTable: (await load.truth()).loadEntityTable(config.truth, setup) };
  const stored = runs.length === 1 ? runs[0].truth : excerpt?.truth;
  return stored ? { ...setup, truthTable: (await load.truth()).restoreTruth(stored, setup) } : setup;
}

function checkIdentities({ dictionary, settings: { identity_forces: text } }: LabSetup): void {
  if (text === undefined) return;
  const fields = dictionary.layouts.flatMap((layout) => (isSurveillance(layout.type) ? layout.named('identity') : []));
  if (fields.length === 0)
    throw new InputError(`identity_forces needs a field "identity", which ${dictionary.name} lacks`);
  for (const identity of parseForces(text).keys()) {
    const refusals = fields.map((field) => refusalOr(() => at('identity_forces', () => field.parse(identity))));
    if (refusals.every((one) => one instanceof InputError)) throw refusals[0];
  }
}

export async function recordedRuns(folders: readonly string[]): Promise<RecordedRun[]> {
  if (folders.length === 0) return [];
  const { readRecordedRun } = await load.recordedRun();
  return folders.flatMap((folder) => readRecordedRun(folder) ?? []);
}

function refuseDifference(config: Config, paths: string[], runs: RunDescription[]): void {
  const inEach = (say: (run: RunDescription) => string): string =>
    runs.map((run, index) => `${say(run)} in ${paths[index]}`).join(', and ');
  const rowsOf = ({ dictionary }: RunDescription): string[] => dictionary.source.trimEnd().split(/\r?\n/);
  const [rows, otherRows] = runs.map(rowsOf);
  const row = [...rows, ''].findIndex((text, index) => text !== (otherRows.at(index) ?? ''));
  if (config.dictionary === undefined && row >= 0) {
    const difference = inEach((run) => `row ${row + 1} of ${run.dictionary.name} is "${rowsOf(run).at(row) ?? ''}"`);
    throw new InputError(
      `the runs have different dictionaries: ${difference}. Take them apart, or choose with --dictionary`,
    );
  }
  const differences = differingSettings(runs[0].settings, runs[1].settings)
    .filter((name) => config.settings[name] === undefined)
    .map((name) => `${name} is ${inEach(({ settings }) => settings[name] ?? 'not set')}`);
  if (differences.length > 0)
    throw new InputError(
      `the runs have different settings: ${differences.join('; ')}. Take them apart, or choose with --set`,
    );
}

export function loadDictionary({ dictionary: path, sheet }: Options): Dictionary {
  if (path === undefined || path === 'lab') return labDictionary();
  const { text, file } = readTableFile(path, COLUMNS, sheet);
  const dictionary = parseDictionary(text, file);
  dictionary.warnings.forEach(warnOnce);
  return dictionary;
}

/** The flags by which another command would read traffic in the same way. */
export function setupFlags(flags: Options): string[] {
  return (['config', 'dictionary', 'sheet', 'encoding', 'disExercise'] as const).flatMap((name) => {
    const value = flags[name];
    return value === undefined ? [] : [flagOf(name), value];
  });
}
