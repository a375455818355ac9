import { InputError } from '../../../decoders/common/input-error.js';
import { parseDistance, parseDuration, parseInteger } from '../../../decoders/common/quantity.js';
import { MAX_TRACK, parseTrack, parseUnit } from '../../../decoders/wire/jseries/numbers.js';
import { J3_2 } from '../../../decoders/wire/jseries/types.js';
import { Vocabulary } from '../../../detectors/common/picture/vocabulary.js';
import type { EchoOptions } from '../../../detectors/simulate/echo.js';
import { NO_OFFSET, type Offset } from '../../../detectors/common/picture/relocate.js';
import type { LabSetup } from '../../base/lab-setup.js';
import type { Config } from './options.js';
import { ppliOf } from './ppli.js';
import { optional, required, sutsOf } from './values.js';

const DEFAULT_TRACK_COUNT = 4096;

export function echoOptions(config: Config, { dictionary }: LabSetup, warn: (text: string) => void): EchoOptions {
  const vocabulary = new Vocabulary(dictionary);
  const unit = required(config, 'unit', parseUnit);
  const firstTrack = required(config, 'track', parseTrack);
  const sources = sutsOf(config.sut);
  const offset = optional(config, 'offset', parseOffset);
  const quality = optional(config, 'quality', (text) => ({
    value: parseInteger(text, -255, 255),
    isChange: /^[-+]/.test(text),
  }));
  dictionary.require(J3_2).require('tn');
  const lacks = vocabulary.lacks([
    'drops',
    ...(offset ? ['position' as const] : []),
    ...(quality ? ['quality' as const] : []),
  ]);
  if (lacks.length > 0) throw new InputError(`echo needs ${lacks.join(', ')}, which ${dictionary.name} lacks`);
  if (sources.length === 0) throw new InputError('--sut is needed: it names the units whose tracks are echoed');
  if (sources.includes(unit)) throw new InputError('--unit and --sut must be different units');
  const room = MAX_TRACK + 1 - firstTrack;
  return {
    unit,
    ppli: ppliOf(config, dictionary),
    sources,
    firstTrack,
    trackCount:
      optional(config, 'tracks', (text) => parseInteger(text, 1, room)) ?? Math.min(DEFAULT_TRACK_COUNT, room),
    offset: offset ?? NO_OFFSET,
    delay: optional(config, 'delay', parseDuration) ?? 0,
    quality,
    onExhausted: () => warn('every track number of the range is in use, so new tracks are not echoed; raise --tracks'),
  };
}

export function parseOffset(text: string): Offset {
  const [north, east = '0', extra] = text.split(',');
  if (extra !== undefined) throw new InputError(`"${text}" is not NORTH,EAST`);
  return { north: parseDistance(north), east: parseDistance(east) };
}
