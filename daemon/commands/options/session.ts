import { parseTrack, parseUnit } from '../../../decoders/wire/jseries/numbers.js';
import type { Test } from '../../../detectors/drive/steps/test.js';
import type { LinkSpec } from '../../parts/links/link.js';
import type { SessionPlan } from '../../parts/station/test-session.js';
import type { Options } from './options.js';
import { optional, required, sutsOf } from './values.js';

/** The units and numbers to play `tests` with. */
export function sessionPlan(
  tests: readonly Test[],
  role: SessionPlan['role'],
  links: LinkSpec[],
  config: Options,
): SessionPlan {
  return {
    tests,
    role,
    links,
    unit: required(config, 'unit', parseUnit),
    track: required(config, 'track', parseTrack),
    sutTrack: optional(config, 'sutTrack', parseTrack),
    suts: sutsOf(config.sut),
  };
}
