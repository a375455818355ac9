import { labDictionary } from '../../decoders/text/dictionary/lab.js';
import { formatTrack, formatUnit } from '../../decoders/wire/jseries/numbers.js';
import { parseSettings } from '../../detectors/common/settings/settings.js';
import { Vocabulary } from '../../detectors/common/picture/vocabulary.js';
import { EPOCH, recordExercise } from '../../detectors/simulate/exercise/exercise.js';
import { planRealisticExercise } from '../../detectors/simulate/exercise/realistic.js';
import { planExercise } from '../../detectors/simulate/exercise/scenarios.js';

/** The packets of a simulated exercise. `shown` is given each time that a fault shows in it. */
export function simulate({
  dictionary = labDictionary(),
  settings: changes = {},
  loss = 0,
  seed = 1,
  format = 'simple',
  realistic = false,
  shown = [],
  hasTruth = false,
  ...options
} = {}) {
  const settings = parseSettings(changes);
  const onFault = ({ time, unit, reason, tracks }) =>
    time >= EPOCH && shown.push({ time, unit: formatUnit(unit), reason, tracks: tracks.map(formatTrack) });
  const plan = (realistic ? planRealisticExercise : planExercise)(
    { scenario: 'exercise', seed, onFault, ...options },
    settings,
  );
  return [...recordExercise(plan, { vocabulary: new Vocabulary(dictionary), settings, format, loss, seed, hasTruth })];
}

/** Settings that make a live exercise take seconds. */
export const QUICK = ['--set', 'response=400ms', '--set', 'warm_up=0', '--set', 'crossing=100ms'];
