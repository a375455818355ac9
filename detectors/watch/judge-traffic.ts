import type { OperatorFunction } from 'rxjs';
import { InputError } from '../../decoders/common/input-error.js';
import type { Dictionary } from '../../decoders/text/dictionary/dictionary.js';
import { labDictionary } from '../../decoders/text/dictionary/lab.js';
import type { Anomaly, TrafficEvent } from '../../decoders/wire/events/events.js';
import { operatorOf } from '../../decoders/wire/traffic/operator.js';
import type { Detector } from '../common/judge/detector.js';
import { ExerciseJudges } from '../common/judge/exercise-judges.js';
import type { JudgeOptions } from '../common/judge/judge.js';
import { PASSIVE_DETECTORS } from './rules/rules.js';
import { Vocabulary } from '../common/picture/vocabulary.js';
import { parseSettings } from '../common/settings/settings.js';
import type { Verdict } from '../common/verdict/verdict.js';

/** What the daemon needs beyond the stream. No part of the library. */
interface JudgeHooks {
  onStart?(judge: ExerciseJudges): void;
  /** A table of the Judge's own has reached its cap. */
  onAnomaly?(anomaly: Anomaly): void;
}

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
export function judgeTraffic(
  options: Partial<JudgeOptions> = {},
  hooks: JudgeHooks = {},
): OperatorFunction<TrafficEvent, Verdict> {
  const { dictionary = labDictionary(), settings = parseSettings() } = options;
  const detectors = options.detectors ?? PASSIVE_DETECTORS.filter((detector) => !obstacle(detector, dictionary));
  const obstacles = detectors.flatMap((detector) => obstacle(detector, dictionary) ?? []);
  if (obstacles.length > 0) throw new InputError(obstacles.join('\n'));
  return operatorOf((verdict) => {
    const judge = new ExerciseJudges(
      { ...options, dictionary, settings, detectors },
      { verdict, anomaly: (anomaly) => hooks.onAnomaly?.(anomaly) },
    );
    hooks.onStart?.(judge);
    return judge;
  });
}
