import type { Context } from 'hono';
import type { Stretch } from '../../../dashboards/views/views.js';
import { at } from '../../../decoders/common/input-error.js';
import { parseInteger } from '../../../decoders/common/quantity.js';
import { formatTrack, parseTrack } from '../../../decoders/wire/jseries/numbers.js';
import type { VerdictChoice } from '../views/verdicts.js';

const MAX_LIMIT = 1000;

/** A whole number from the path or the query. */
export function numberOf(context: Context, name: string, most = Number.MAX_SAFE_INTEGER): number | undefined {
  const text = context.req.param(name) ?? context.req.query(name);
  return text === undefined ? undefined : at(name, () => parseInteger(text, name === 'limit' ? 1 : 0, most));
}

export function limitOf(context: Context): number {
  return numberOf(context, 'limit', MAX_LIMIT) ?? 100;
}

export function beforeOf(context: Context): number {
  return numberOf(context, 'before') ?? Number.MAX_SAFE_INTEGER;
}

export function stretchOf(context: Context): Stretch | undefined {
  const [from, to] = [numberOf(context, 'from'), numberOf(context, 'to')];
  return (from ?? to) === undefined ? undefined : { from: from ?? 0, to: to ?? Number.MAX_SAFE_INTEGER };
}

export function choiceOf(context: Context): VerdictChoice {
  const { unit, test, source, verdict, reason, track } = context.req.query();
  const number = track ? at('track', () => formatTrack(parseTrack(track))) : undefined;
  return { unit, test, source, verdict, reason, track: number, ...stretchOf(context) };
}
