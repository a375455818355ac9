import type { Fields } from '../../../decoders/text/dictionary/layout.js';
import type { TypedWords } from '../../../decoders/wire/jseries/words.js';
import { displaced } from '../geometry/fix.js';
import { fixOf, type Vocabulary } from './vocabulary.js';

/** Metres. */
export interface Offset {
  north: number;
  east: number;
}

export const NO_OFFSET: Offset = { north: 0, east: 0 };

/** The fields to change so that a report made `age` ago is true now, and then lies `offset` away. */
export function relocation(
  vocabulary: Vocabulary,
  report: TypedWords,
  age: number,
  { north, east } = NO_OFFSET,
): Fields {
  const isUnmoved = north === 0 && east === 0;
  const fix = age === 0 && isUnmoved ? undefined : fixOf(vocabulary, report, 0);
  if (!fix || (fix.speed === 0 && isUnmoved)) return {};
  const { latitude, longitude, course } = displaced(fix.motionAt(age), north, east);
  return vocabulary.gauges(report.type).fieldsFor({ latitude, longitude, course: fix.speed > 0 ? course : NaN });
}
