import type { Dictionary } from '../../decoders/text/dictionary/dictionary.js';
import { parseDictionary } from '../../decoders/text/dictionary/parse.js';
import { PairCondition } from '../../detectors/picture/pair-condition.js';
import { parseSettings, type Settings } from '../../detectors/verdict/settings.js';
import { loadDictionary } from './config.js';
import type { Config } from './options.js';

/** What every judgement rests on. */
export interface Basis {
  dictionary: Dictionary;
  settings: Settings;
}

/** A run folder brings the dictionary and settings that it was recorded with; the options win over those. */
export async function loadBasis(config: Config, runFolders: readonly string[] = []): Promise<Basis> {
  const [recorded] = runFolders.length > 0 ? runFolders.map((await import('../store/run-reader.js')).describeRun) : [];
  const isRecordedOne = recorded && config.dictionary === undefined;
  const basis = {
    dictionary: isRecordedOne
      ? parseDictionary(recorded.dictionary.source, recorded.dictionary.name)
      : loadDictionary(config.dictionary),
    settings: parseSettings({ ...recorded?.settings, ...config.settings }),
  };
  PairCondition.of(basis.settings, basis.dictionary);
  return basis;
}
