import { parseDictionary } from '../../../decoders/text/dictionary/parse.js';
import { PairCondition } from '../../../detectors/picture/pair-condition.js';
import { parseSettings } from '../../../detectors/verdict/settings.js';
import type { LabSetup } from '../../base/lab-setup.js';
import { load } from './on-demand.js';
import type { Config } from './options.js';
import { loadDictionary } from './values.js';

/** A run folder brings the dictionary and settings that it was recorded with; the options win over those. */
export async function loadLabSetup(config: Config, runFolders: readonly string[] = []): Promise<LabSetup> {
  const [recorded] = runFolders.length > 0 ? runFolders.map((await load.runReader()).describeRun) : [];
  const isRecordedOne = recorded && config.dictionary === undefined;
  const setup = {
    dictionary: isRecordedOne
      ? parseDictionary(recorded.dictionary.source, recorded.dictionary.name)
      : loadDictionary(config.dictionary),
    settings: parseSettings({ ...recorded?.settings, ...config.settings }),
  };
  PairCondition.of(setup.settings, setup.dictionary);
  return setup;
}
