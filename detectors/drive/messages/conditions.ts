import type { Field, FieldValue } from '../../../decoders/text/dictionary/field.js';
import {
  compareText,
  compareValues,
  formatValue,
  kindOf,
  numberBeside,
  toFieldValue,
  toNumber,
  trackValue,
  type Value,
  valueOfRaw,
} from '../../../decoders/text/expression/value.js';
import { InputError, unlessRefused } from '../../../decoders/common/input-error.js';
import type { Run } from './run.js';
import type { ConditionSource } from '../file/schema.js';
import { fieldValueOf, type Term, type Terms } from './terms.js';

/** What a `where` asks of one field. */
export interface Condition {
  /** It is a list of several values. */
  isChoice?: boolean;
  holds(value: Value, run: Run): boolean;
  /** Without a run, as the file has it. */
  describe(run?: Run): string;
  /** A value that would do, given the one that a stand-in would otherwise send. */
  example(run: Run, usual: FieldValue | undefined): FieldValue;
}

export function compileFieldCondition(source: ConditionSource, fields: readonly Field[], terms: Terms): Condition {
  const [field] = fields;
  const { samples, isText } = kindOf(fields);
  const [sample] = samples;
  const compare = isText ? compareText : compareValues;
  const exact = (text: string): Term => terms.fieldValue(text, fields);
  const show = (term: Term, run?: Run): string => {
    const value = run && term(run);
    if (value === undefined) return term.text;
    return formatValue(field.type === 'track' && typeof value === 'number' ? trackValue(value) : value);
  };
  // A scaled field can only come near a value that is written out.
  const slack = field.type === 'int' || field.type === 'uint' ? Math.abs(field.scale) / 2 : 0;
  const isAmong = (options: Term[], value: Value, run: Run): boolean =>
    options.some((option) => Math.abs(compare(value, option(run))) <= slack);

  if (typeof source === 'string' || Array.isArray(source)) {
    const options = [source].flat().map(exact);
    if (options.length === 0) throw new InputError('an empty list matches nothing');
    return {
      isChoice: options.length > 1,
      holds: (value, run) => isAmong(options, value, run),
      describe: (run) => options.map((option) => show(option, run)).join(' or '),
      example: (run) => fieldValueOf(options[0], run),
    };
  }

  const bound = (text: string | undefined): Term | undefined => {
    if (text !== undefined && !text.includes('$')) numberBeside(text, sample);
    return text === undefined ? undefined : terms.value(text);
  };
  const [min, max, centre] = [source.min, source.max, source.value].map(bound);
  const tolerance = terms.value(source.tolerance ?? '0');
  const excluded = (source.not ?? []).map(exact);
  if (source.tolerance !== undefined && !centre) throw new InputError('"tolerance" needs a "value"');
  if (!(min ?? max ?? centre) && excluded.length === 0)
    throw new InputError('give a value, a list, "min", "max", "value" or "not"');
  if (!tolerance.text.includes('$')) toNumber(tolerance.text);

  const holds = (value: Value, run: Run): boolean => {
    const gap = centre && Math.abs(compare(value, centre(run)));
    const turned = gap !== undefined && field.unit.toLowerCase() === 'deg' ? Math.abs(((gap + 180) % 360) - 180) : gap;
    return (
      value !== undefined &&
      (!min || compare(value, min(run)) >= 0) &&
      (!max || compare(value, max(run)) <= 0) &&
      (turned === undefined || turned <= Math.max(slack, toNumber(tolerance(run)))) &&
      !isAmong(excluded, value, run)
    );
  };
  return {
    holds,
    describe(run) {
      const parts = [
        centre && `${show(centre, run)} ± ${show(tolerance, run)}`,
        min && `at least ${show(min, run)}`,
        max && `at most ${show(max, run)}`,
        excluded.length > 0 && `other than ${excluded.map((term) => show(term, run)).join(', ')}`,
      ];
      return parts.filter(Boolean).join(' and ');
    },
    example(run, usual) {
      const start = centre ?? min ?? max;
      const first = start ? numberBeside(start(run), sample) : Number(usual ?? 0);
      const nearby = Array.from(
        { length: 32 },
        (_, index) => first + (index % 2 === 0 ? 1 : -1) * Math.ceil(index / 2) * field.scale,
      );
      for (const candidate of [...(usual === undefined || centre ? [] : [usual]), ...nearby]) {
        const value = unlessRefused(() => valueOfRaw(field, field.encode(candidate)));
        if (value !== undefined && holds(value, run)) return toFieldValue(value);
      }
      throw new InputError(`no value of ${field.name} was found that is ${this.describe(run)}`);
    },
  };
}
