import type { Bracket } from './bracket.js';

/** Bisection ends when the two sides are within this factor, which leaves a little of 5% for rounding. */
const PRECISION = 1.04;
const METRES = { least: 20, most: 64_000 };
const GREATEST_MARGIN = 15;

/** Whether the unit acts at this value; undefined when that could not be tried. */
type Ask = (value: number) => Promise<boolean | undefined>;

/** Doubles or halves from `start` until the answer changes, and then bisects. It gives what it has if a trial fails. */
export async function searchDistance(start: number, acts: 'within' | 'beyond', ask: Ask): Promise<Bracket | null> {
  const bracket: Bracket = { low: null, high: null, samples: 0 };
  for (let value = Math.round(start); value >= METRES.least && value <= METRES.most;) {
    const acted = await ask(value);
    if (acted === undefined) break;
    bracket[acted === (acts === 'within') ? 'low' : 'high'] = value;
    bracket.samples += 1;
    const { low, high } = bracket;
    if (low && high && (high / low <= PRECISION || high - low <= 1)) break;
    value = Math.round(low && high ? Math.sqrt(low * high) : low ? 2 * value : value / 2);
  }
  return bracket.samples > 0 ? bracket : null;
}

/** Counts up, so that the unit takes a track over only once. */
export async function searchCount(ask: Ask): Promise<Bracket | null> {
  const bracket: Bracket = { low: null, high: null, samples: 0 };
  for (let value = 0; value <= GREATEST_MARGIN && bracket.high === null; value++) {
    const acted = await ask(value);
    if (acted === undefined) break;
    bracket.samples += 1;
    if (acted) bracket.high = value;
    bracket.low = acted ? value : value + 1;
  }
  return bracket.samples > 0 ? bracket : null;
}
