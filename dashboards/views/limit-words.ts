import type { Bracket } from '../../detectors/measure/limits/bracket.js';
import type { Limit, Spread } from '../../detectors/measure/limits/measurements.js';
import { distance } from './format.js';

export const NOT_REQUIRED = 'A measured limit is what a system does, and not what it is required to do.';

export const LIMIT_WORDS: Record<Limit, { title: string; acted: string; declined: string }> = {
  window: { title: 'window', acted: 'correlated', declined: 'did not correlate' },
  decorrelation_distance: { title: 'decorrelation distance', acted: 'parted', declined: 'did not part' },
  quality_margin: { title: 'quality margin', acted: 'took over', declined: 'did not take over' },
};

export function amountOf(limit: Limit, value: number): string {
  return limit === 'quality_margin' ? String(value) : distance(value);
}

export function describeBracket(limit: Limit, bracket: Bracket | null): string {
  if (!bracket) return 'not shown';
  const [low, high] = [bracket.low, bracket.high].map((value) => (value === null ? '' : amountOf(limit, value)));
  if (low && high) return low === high ? low : `${low} to ${high}`;
  return low ? `at least ${low}` : high ? `at most ${high}` : 'not shown';
}

export function describeSpread(spread: Spread | null): string {
  if (!spread) return 'not shown';
  const [low, high, median, p95] = [spread.low, spread.high, spread.median, spread.p95].map((time) =>
    Number(time.toPrecision(3)),
  );
  return `${low} to ${high} s, median ${median}, 95% within ${p95}`;
}

export function flagsOf(settings: Record<string, string>): string {
  return Object.entries(settings)
    .map(([name, value]) => `--set ${name}=${value}`)
    .join(' ');
}
