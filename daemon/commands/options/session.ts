import { parseTrack, parseUnit } from '../../../decoders/wire/jseries/numbers.js';
import type { Dictionary } from '../../../decoders/text/dictionary/dictionary.js';
import type { Matcher } from '../../../detectors/drive/messages/matcher.js';
import { Stimulus } from '../../../detectors/drive/messages/stimulus.js';
import { messagesOf, type Test } from '../../../detectors/drive/steps/test.js';
import { programOperator } from '../../parts/station/operator.js';
import type { LinkSpec } from '../../parts/links/link.js';
import type { SessionPlan } from '../../parts/station/test-session.js';
import type { Options } from './options.js';
import { ppliOf } from './ppli.js';
import { optional, required, sutsOf } from './values.js';

/** The units and numbers to play `tests` with. */
export function sessionPlan(
  tests: readonly Test[],
  role: SessionPlan['role'],
  links: LinkSpec[],
  config: Options,
  dictionary: Dictionary,
): SessionPlan {
  const isOwn = (message: Stimulus | Matcher): boolean => message instanceof Stimulus === (role === 'driver');
  return {
    tests,
    role,
    links,
    unit: required(config, 'unit', parseUnit),
    track: required(config, 'track', parseTrack),
    sutTrack: optional(config, 'sutTrack', parseTrack),
    suts: sutsOf(config.sut),
    ppli: ppliOf(
      config,
      dictionary,
      tests.flatMap((test) => messagesOf(test).filter(isOwn)),
    ),
    operator: optional(config, 'onPrompt', programOperator),
  };
}
