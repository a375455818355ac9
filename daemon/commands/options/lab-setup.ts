import type { Dictionary } from '../../../decoders/text/dictionary/dictionary.js';
import { labDictionary } from '../../../decoders/text/dictionary/lab.js';
import { COLUMNS } from '../../../decoders/text/dictionary/names.js';
import { parseDictionary, parseStoredDictionary } from '../../../decoders/text/dictionary/parse.js';
import { PairCondition } from '../../../detectors/picture/pair-condition.js';
import { parseSettings } from '../../../detectors/verdict/settings.js';
import type { LabSetup } from '../../base/lab-setup.js';
import { readTableFile } from '../../base/table-file.js';
import { warnOnce } from '../../base/terminal.js';
import type { ExcerptInput } from './excerpt.js';
import { load } from './on-demand.js';
import { type Config, flagOf, type Options } from './options.js';

/** A run folder or an excerpt brings the dictionary and settings that it was made with; the options win over those. */
export async function loadLabSetup(
  config: Config,
  runFolders: readonly string[] = [],
  excerpt?: ExcerptInput,
): Promise<LabSetup> {
  const recorded = runFolders.length > 0 ? runFolders.map((await load.runReader()).describeRun)[0] : excerpt;
  const brought = config.dictionary === undefined ? recorded?.dictionary : undefined;
  const setup = {
    dictionary: brought ? parseStoredDictionary(brought) : loadDictionary(config),
    settings: parseSettings({ ...recorded?.settings, ...config.settings }),
  };
  PairCondition.of(setup.settings, setup.dictionary);
  return setup;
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
