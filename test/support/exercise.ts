import { labDictionary } from '../../decoders/dictionary/lab.js';
import { parseSettings } from '../../detectors/verdict/settings.js';
import { Vocabulary } from '../../detectors/picture/vocabulary.js';
import { recordExercise } from '../../detectors/units/exercise.js';
import { planExercise } from '../../detectors/units/scenarios.js';

/** The packets of a simulated exercise. */
export function simulate({
  dictionary = labDictionary(),
  settings: changes = {},
  loss = 0,
  seed = 1,
  format = 'simple',
  ...options
} = {}) {
  const settings = parseSettings(changes);
  const plan = planExercise({ scenario: 'exercise', seed, ...options }, settings);
  return [...recordExercise(plan, { vocabulary: new Vocabulary(dictionary), settings, format, loss, seed })];
}

/** Settings that make a live exercise take seconds. */
export const QUICK = ['--set', 'response=400ms', '--set', 'warm_up=0', '--set', 'crossing=100ms'];
