import type { Dictionary } from '../../decoders/text/dictionary/dictionary.js';
import type { Settings } from '../../detectors/common/settings/settings.js';

/** The lab's field layouts and limits, which every verdict rests on. */
export interface LabSetup {
  dictionary: Dictionary;
  settings: Settings;
}
