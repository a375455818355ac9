/** One time that a unit did something, or did not, at a known distance or difference. */
export interface Observation {
  value: number;
  /** Two standard deviations of `value`. */
  margin: number;
  acted: boolean;
  time: number;
  frame: number;
  tracks: number[];
}

/** A null side is open. */
export interface Bracket {
  low: number | null;
  high: number | null;
  samples: number;
}

/** The share of episodes that say nothing of the limit: a lost message, a wingman, a fault. */
const WILD = 0.02;
/** A limit is in the bracket if its log likelihood is within this of the best, which is less than one wild episode costs. */
const SUPPORT = 3.5;
/** Among at least so many, the outermost share is wild if it lies this factor beyond the rest. */
const OUTLIERS = { among: 8, share: 0.1, factor: 1.6 };
/** That of a normal error of half the margin. */
const STEEPNESS = 3.4;
/** A unit's errors are alike in all its episodes and do not average out, so each has this share of its margin to spare. */
const BENEFIT = 0.4;
const GRID = { least: 10, most: 200_000, step: 1.005 };

/** The distances that fit, for a unit that acts within its limit, or beyond it. */
export function distanceBracket(all: readonly Observation[], acts: 'within' | 'beyond'): Bracket | null {
  if (all.length === 0) return null;
  const isWithin = ({ acted }: Observation): boolean => acted === (acts === 'within');
  const [below, above] = [all.filter(isWithin), all.filter((one) => !isWithin(one))];
  const inside = withoutOutliers(below, above, ({ value }) => value);
  const outside = withoutOutliers(above, below, ({ value }) => 1 / value);
  const limits = Array.from(
    { length: Math.log(GRID.most / GRID.least) / Math.log(GRID.step) },
    (_, index) => GRID.least * GRID.step ** index,
  );
  const fits = limits.map((limit) => logLikelihood(inside, limit, 1) + logLikelihood(outside, limit, -1));
  const least = Math.max(...fits) - SUPPORT;
  const [first, last] = [fits.findIndex((fit) => fit >= least), fits.findLastIndex((fit) => fit >= least)];
  const [low, high] = [
    first > 0 ? Math.floor(limits[first - 1]) : null,
    last < limits.length - 1 ? Math.ceil(limits[last + 1]) : null,
  ];
  return low === null && high === null ? null : { low, high, samples: all.length };
}

/** The same for a whole number, which the unit must reach to act. */
export function countBracket(all: readonly Observation[]): Bracket | null {
  if (all.length === 0) return null;
  const extreme = (acted: boolean): number | undefined => {
    const values = all
      .filter((one) => one.acted === acted)
      .map(({ value }) => value)
      .sort((a, b) => (acted ? a - b : b - a));
    return values.at(values.length < OUTLIERS.among ? 0 : Math.ceil(values.length * OUTLIERS.share));
  };
  const [high = null, declined] = [extreme(true), extreme(false)];
  // A unit may decline for reasons that we cannot see, so what it did weighs more.
  const low = declined === undefined || declined >= (high ?? Infinity) ? null : Math.max(0, declined + 1);
  return { low, high, samples: all.length };
}

/** One that has an episode of the other kind just beyond it is borne out by that. */
function withoutOutliers(
  some: Observation[],
  others: Observation[],
  sizeOf: (one: Observation) => number,
): Observation[] {
  if (some.length < OUTLIERS.among) return some;
  const sorted = some.toSorted((a, b) => sizeOf(a) - sizeOf(b));
  const start = Math.floor(sorted.length * (1 - OUTLIERS.share));
  const leap = sorted.findIndex(
    (one, index) => index >= start && sizeOf(one) > OUTLIERS.factor * sizeOf(sorted[index - 1]),
  );
  const isBorneOut = (one: Observation): boolean =>
    others.some((other) => sizeOf(other) > sizeOf(one) && sizeOf(other) < OUTLIERS.factor * sizeOf(one));
  return sorted.filter((one, index) => leap < 0 || index < leap || isBorneOut(one));
}

/** The logistic curve stands in for the normal one, and has the heavier tails that trackers have. */
function logLikelihood(some: readonly Observation[], limit: number, side: 1 | -1): number {
  let sum = 0;
  for (const { value, margin } of some)
    sum += Math.log(
      WILD + (1 - WILD) / (1 + Math.exp(STEEPNESS * ((side * (value - limit)) / Math.max(1, margin) - BENEFIT))),
    );
  return sum;
}
