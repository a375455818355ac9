import { InputError, refusalOr } from '../../../decoders/common/input-error.js';
import { formatDuration, parseDuration, SECOND } from '../../../decoders/common/quantity.js';
import { unitSymbol } from '../../../decoders/common/unit-names.js';
import { bindNumber } from '../../../decoders/text/expression/compile.js';
import { parseExpression } from '../../../decoders/text/expression/parse.js';
import { formatValue, toNumber } from '../../../decoders/text/expression/value.js';
import type { TypeCode } from '../../../decoders/wire/jseries/types.js';
import { limitNamed, limitOf } from '../../common/settings/settings.js';
import type { Context, RequirementScope, Usage } from './scope.js';

const SECONDS_IN: Record<string, number | undefined> = { ms: 0.001, min: 60, h: 3600 };

/** How long a trigger's time is. */
export interface Within {
  text: string;
  /** Microseconds; NaN when the trigger names no time. */
  read: (context: Context) => number;
  /** Set when it depends on the trigger. */
  varies: boolean;
}

export const FOR_EVER: Within = { text: '', read: () => Infinity, varies: false };

/** A time, a setting, or an expression of a trigger of `type`, in seconds. */
export function compileWithin(text: string, type: TypeCode | undefined, scope: RequirementScope, usage: Usage): Within {
  const setting = limitNamed(text);
  if (setting) return { text, read: ({ settings }) => limitOf(settings, setting), varies: false };
  const duration = refusalOr(() => parseDuration(text));
  if (typeof duration === 'number') return { text: formatDuration(duration), read: () => duration, varies: false };
  if (/^-?[\d.,]+\s*[a-z]*$/i.test(text)) throw duration;

  const expression = parseExpression(text);
  const value = bindNumber(expression, scope.noting(usage));
  const names = [...usage.fields, ...usage.triggerFields];
  const secondsIn = (name: string, of: TypeCode | undefined): number =>
    SECONDS_IN[unitSymbol((of !== undefined && scope.dictionary.layout(of)?.named(name).at(0)?.unit) || '')] ?? 1;
  const isField = expression.kind === 'word' && names.length === 1;
  const unscaled = !isField && !/[*/]/.test(text) && names.find((name) => secondsIn(name, type) !== 1);
  if (unscaled) throw new InputError(`${unscaled} is not in seconds; give it alone, or multiply or divide it`);
  const read = (context: Context): number => {
    const given = value(context);
    // The names of a coded time say how long each is.
    const isNamed = typeof given === 'object' && given?.kind === 'enum';
    const scale = isField && !isNamed ? secondsIn(names[0], context.trigger.message.type) : 1;
    const time = Math.round(toNumber(isNamed ? formatValue(given) : given) * scale * SECOND);
    return time >= 0 ? time : NaN;
  };
  return { text, read, varies: [...usage.bindings.keys()].some((name) => !name.startsWith('$')) };
}
