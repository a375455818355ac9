import type { OperatorFunction } from 'rxjs';
import type { Dictionary } from '../../decoders/dictionary/dictionary.js';
import { labDictionary } from '../../decoders/dictionary/lab.js';
import { InputError } from '../../decoders/text/input-error.js';
import type { TrafficEvent } from '../../decoders/traffic/events.js';
import { operatorOf } from '../../decoders/traffic/operator.js';
import { PASSIVE_DETECTORS } from '../passive/detectors.js';
import { Vocabulary } from '../picture/vocabulary.js';
import type { Detector } from './detector.js';
import { Judge, type JudgeOptions } from './judge.js';
import { parseSettings } from '../verdict/settings.js';
import type { Verdict } from '../verdict/verdict.js';

/** Why a detector cannot run with this dictionary, or undefined when it can. */
export function obstacle(detector: Detector, dictionary: Dictionary): string | undefined {
  const lacks = detector.needs.length > 0 ? new Vocabulary(dictionary).lacks(detector.needs) : [];
  return lacks.length > 0 ? `${detector.name} needs ${lacks.join(', ')}, which ${dictionary.name} lacks` : undefined;
}

/**
 * Turns traffic events into verdicts. By default it runs those of the four passive detectors that the dictionary
 * serves. A verdict with `revised` replaces the earlier one that has its id.
 *
 * @example readCaptures(['exercise.pcapng']).pipe(decodeTraffic(), judgeTraffic()).subscribe(console.log)
 */
export function judgeTraffic(options: Partial<JudgeOptions> = {}): OperatorFunction<TrafficEvent, Verdict> {
  const { dictionary = labDictionary(), settings = parseSettings(), suts } = options;
  const detectors = options.detectors ?? PASSIVE_DETECTORS.filter((detector) => !obstacle(detector, dictionary));
  const obstacles = detectors.flatMap((detector) => obstacle(detector, dictionary) ?? []);
  if (obstacles.length > 0) throw new InputError(obstacles.join('\n'));
  return operatorOf((verdict) => new Judge({ dictionary, settings, detectors, suts }, { verdict }));
}
