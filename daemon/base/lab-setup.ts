import type { Dictionary } from '../../decoders/text/dictionary/dictionary.js';
import type { Settings } from '../../detectors/common/settings/settings.js';
import type { TruthTable } from '../../detectors/common/truth/sources.js';

/** The lab's field layouts and limits, which every verdict rests on. */
export interface LabSetup {
  dictionary: Dictionary;
  settings: Settings;
  truthTable?: TruthTable;
}
