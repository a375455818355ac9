import type { Dictionary } from '../../../decoders/text/dictionary/dictionary.js';
import type { Files } from '../../drive/file/place.js';
import type { Test } from '../../drive/steps/test.js';
import { compilePlan } from '../../drive/suite/plan-source.js';
import type { Limit } from './measurements.js';

/** The pair of each probe in which the unit acts, or does not. */
export const QUESTION = 'question';

/** Seconds. */
interface Pace {
  /** The longest time between two reports of the unit's track, and between two of ours. */
  update: number;
  gap: number;
  /** How long the unit is given to start reporting a track. */
  quiet: number;
}

/** A test that asks whether the unit acts at `value`, and then takes our track away again. */
export function probeFor(limit: Limit, value: number, { update, gap, quiet }: Pace, dictionary: Dictionary): Test {
  const copy = { type: 'J3.2', copy: 'local', set: { tn: '$track' } };
  const twice = (north: number): object[] => [
    { ...copy, offset: { north } },
    { ...copy, offset: { north }, after: gap },
  ];
  const either = ['$track', '$local.tn'];
  const request = { type: 'J7.2', where: { retained_tn: either, dropped_tn: either } };
  const withQuality = (quality: string, after: number | string): object => ({
    ...copy,
    set: { tn: '$track', quality },
    after,
  });
  const correlation = [
    { name: 'correlation', require: '$track < $local.tn', inputs: twice(0), output: request },
    { name: 'drop', output: { type: 'J7.0', where: { tn: '$local.tn', action: 0 } } },
  ];
  const pairs = {
    window: [{ name: QUESTION, inputs: twice(value), output: request }],
    decorrelation_distance: [
      ...correlation,
      {
        name: QUESTION,
        inputs: [{ ...copy, offset: { north: value }, after: gap, repeat: 2 }],
        output: { type: 'J3.2', where: { tn: { not: '$track' } }, new: true, near: 'local', within: quiet },
      },
    ],
    quality_margin: [
      ...correlation,
      {
        name: QUESTION,
        require: `$local.quality >= ${value}`,
        inputs: [withQuality(`$local.quality - ${value}`, gap)],
        output: { type: 'J3.2', where: { tn: '$track' }, within: quiet },
      },
    ],
  }[limit];
  // A track that the unit has taken over is ours to drop only once we have it back.
  const takeBack = limit === 'quality_margin' ? [withQuality(`$local.quality + ${value}`, '$crossing + 0.2')] : [];
  const text = JSON.stringify({
    name: 'measure',
    pairs: [{ name: 'local track', output: { type: 'J3.2', as: 'local', within: update } }, ...pairs],
    cleanup: [...takeBack, { type: 'J7.0', set: { action: 0, tn: '$track' }, after: '200ms' }],
  });
  const read = (): ReturnType<Files['readTest']> => ({ file: 'measure.yaml', text });
  return compilePlan(['measure'], { readTest: read, readTable: read }, {}, dictionary).tests[0];
}
