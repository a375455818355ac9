import { SECOND } from '../../../decoders/common/quantity.js';
import type { Settings } from '../../common/settings/settings.js';
import type { Bracket } from './bracket.js';
import type { UnitLimits } from './measurements.js';

/** A response that is this many times the 95th percentile is wild. */
const WILD_RESPONSE = 2;
/** Among so many takeovers, some will have had no more than the margin. */
const TELLING_CLAIMS = 10;

/** The settings, as `--set` takes them, that describe a unit as far as it has shown itself. */
export function settingsFor(limits: UnitLimits, given: Settings): Record<string, string> {
  // A unit that was never seen to correlate, or to part, has shown no distance.
  const window = limits.window?.low ? valueIn(limits.window, given.window) : undefined;
  const base = window ?? given.window;
  const { decorrelation_distance: parting, quality_margin: margin, response } = limits;
  const factor =
    parting?.high &&
    valueIn(
      { low: parting.low && parting.low / base, high: parting.high && parting.high / base },
      given.decorrelation_factor,
    );
  const slowest = response && Math.min(response.high, WILD_RESPONSE * response.p95);
  const found = {
    window: window && `${window}m`,
    decorrelation_factor: factor,
    quality_margin:
      margin &&
      (margin.samples < TELLING_CLAIMS && isWithin(margin, given.quality_margin)
        ? given.quality_margin
        : Math.max(0, margin.high ?? margin.low ?? 0)),
    response: slowest && `${slowest < 1 ? Math.ceil(slowest * 10) / 10 : Math.ceil(slowest)}s`,
  };
  return Object.fromEntries(
    Object.entries(found).flatMap(([name, value]) =>
      value === null || value === undefined ? [] : [[name, String(value)]],
    ),
  );
}

/** The settings that the unit has shown to be wrong for it. A quicker response than is asked for is not. */
export function contradicted(
  { window, decorrelation_distance, quality_margin, response }: UnitLimits,
  given: Settings,
): string[] {
  const fits = {
    window: isWithin(window, given.window),
    decorrelation_factor: isWithin(decorrelation_distance, given.decorrelation_factor * given.window),
    quality_margin: isWithin(quality_margin, given.quality_margin),
    response: (response?.p95 ?? 0) * SECOND <= given.response,
  };
  return Object.entries(fits).flatMap(([name, isRight]) => (isRight ? [] : name));
}

function isWithin(bracket: Pick<Bracket, 'low' | 'high'> | null, value: number): boolean {
  return value >= (bracket?.low ?? -Infinity) && value <= (bracket?.high ?? Infinity);
}

/** `usual` if that fits, and otherwise the roundest number that does. */
function valueIn(bracket: Pick<Bracket, 'low' | 'high'>, usual: number): number {
  if (isWithin(bracket, usual)) return usual;
  const { low, high } = bracket;
  const middle = low && high ? Math.sqrt(low * high) : low ? low * 1.05 : (high ?? usual) / 1.05;
  const rounded = [1, 2, 3, 4].map((digits) => Number(middle.toPrecision(digits)));
  return rounded.find((value) => isWithin(bracket, value) && Math.abs(value / middle - 1) < 0.1) ?? rounded[3];
}
