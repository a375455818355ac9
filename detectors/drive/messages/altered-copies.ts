import { InputError, unlessRefused } from '../../../decoders/common/input-error.js';
import type { Field } from '../../../decoders/text/dictionary/field.js';
import { angleBetween } from '../../../decoders/text/expression/compile.js';
import type { TypeCode } from '../../../decoders/wire/jseries/types.js';
import { type TypedWords, wordsIn } from '../../../decoders/wire/jseries/words.js';
import { PairCondition } from '../../common/picture/pair-condition.js';
import type { Vocabulary } from '../../common/picture/vocabulary.js';
import type { Run } from './run.js';

/** To change these would make it another input. */
const FIXED = ['tn', 'latitude', 'longitude'];
const STEPS_TRIED = 16;

/** A report as another type would have it, with the values of the fields that both types have. */
export function asType(type: TypeCode, report: TypedWords, vocabulary: Vocabulary): TypedWords {
  if (type === report.type) return report;
  const { dictionary } = vocabulary;
  const shared = Object.entries(dictionary.decode(report) ?? {}).filter(([name, value]) =>
    unlessRefused(() => dictionary.encode(type, { [name]: value })),
  );
  const motion = vocabulary.gauges(type).fieldsFor(vocabulary.gauges(report.type).motion(report));
  return wordsIn(dictionary.encode(type, { ...Object.fromEntries(shared), ...motion }));
}

/** `copy`, with one field changed so that it does not meet `correlate_when` beside `original`. */
export function madeUnlike(copy: TypedWords, original: TypedWords, { settings, vocabulary }: Run): TypedWords {
  const { dictionary } = vocabulary;
  const condition = PairCondition.of(settings, dictionary);
  if (!condition) throw new InputError('correlate_when is not set');
  const names = condition.fieldNames.filter((name) => !FIXED.includes(name));
  for (const field of names.flatMap((name) => dictionary.require(copy.type).named(name))) {
    for (const raw of otherValues(field, field.raw(copy))) {
      const words = unlessRefused(() =>
        wordsIn(dictionary.encode(copy.type, { [field.name]: field.decode(raw) }, copy)),
      );
      if (words && !condition.holds({ local: condition.read(original), remote: condition.read(words), distance: 0 }))
        return words;
    }
  }
  throw new InputError('no change of one field makes a track at the same place fail correlate_when');
}

/** The farthest come first, since those leave the unit's noise least room. */
function otherValues(field: Field, raw: number): number[] {
  const span = 2 ** field.width;
  const spread = Array.from({ length: STEPS_TRIED + 1 }, (_, step) => Math.floor(((span - 1) * step) / STEPS_TRIED));
  const distance = (other: number): number => {
    const gap = Math.abs(field.number(other) - field.number(raw)) || 0;
    return field.unit.toLowerCase() === 'deg' ? angleBetween(gap, 0) : gap;
  };
  return (field.type === 'enum' ? [...field.names.keys()] : spread)
    .filter((other) => other !== field.none && field.legal?.has(other) !== false)
    .sort((a, b) => distance(b) - distance(a));
}
