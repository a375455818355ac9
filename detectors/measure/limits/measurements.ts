import { SECOND } from '../../../decoders/common/quantity.js';
import { formatUnit } from '../../../decoders/wire/jseries/numbers.js';
import { Samples } from '../../common/knowledge/samples.js';
import { type Bracket, countBracket, distanceBracket, type Observation } from './bracket.js';

/** Of each kind, for each unit, the latest so many are kept. */
const KEPT = 1000;

export const LIMITS = ['window', 'decorrelation_distance', 'quality_margin'] as const;
export type Limit = (typeof LIMITS)[number];

/** Seconds. `low` and `high` are the least and the greatest seen. */
export interface Spread {
  low: number;
  high: number;
  median: number;
  p95: number;
  samples: number;
}

/** One unit, as `measure --format json` gives it. What cannot be told is null. */
export interface UnitLimits extends Record<Limit, Bracket | null> {
  unit: string;
  response: Spread | null;
  update: Spread | null;
  /** Seconds between its time slots. */
  slot: number | null;
  /** Seconds for which it may go on reporting one plot. */
  stale: number | null;
}

class Times {
  private readonly samples = new Samples(KEPT);
  private least = Infinity;
  private greatest = -Infinity;

  add(time: number): void {
    this.samples.add(time);
    this.least = Math.min(this.least, time);
    this.greatest = Math.max(this.greatest, time);
  }

  addAll({ samples }: Times): void {
    for (const time of samples.exactlySorted()) this.add(time);
  }

  /** In seconds and in order. */
  get latest(): number[] {
    return Array.from(this.samples.exactlySorted(), inSeconds);
  }

  /** All but the wild ones are shorter. */
  get usualLongest(): number {
    return this.samples.quantile(0.95);
  }

  get spread(): Spread | null {
    const { latest } = this;
    if (latest.length === 0) return null;
    const [median, p95] = [0.5, 0.95].map((share) => latest[Math.floor(latest.length * share)]);
    return { low: inSeconds(this.least), high: inSeconds(this.greatest), median, p95, samples: this.samples.total };
  }
}

/** What one unit has been seen to do. */
export class UnitMeasurements {
  readonly observations: Record<Limit, Observation[]> = { window: [], decorrelation_distance: [], quality_margin: [] };
  readonly responses = new Times();
  readonly updates = new Times();
  slot = 0;
  greatestAge = 0;

  constructor(readonly unit: number) {}

  observe(limit: Limit, observation: Observation): void {
    const all = this.observations[limit];
    if (all.push(observation) > 2 * KEPT) all.splice(0, KEPT);
  }

  get limits(): UnitLimits {
    const { window, decorrelation_distance, quality_margin } = this.observations;
    const bracket = distanceBracket(window, 'within');
    // A track that starts inside the unit's own window is a wingman, or an aircraft found again.
    const partings = decorrelation_distance.filter(({ acted, value }) => !acted || value > (bracket?.low ?? 0));
    return {
      unit: formatUnit(this.unit),
      window: bracket,
      decorrelation_distance: distanceBracket(partings, 'beyond'),
      quality_margin: countBracket(quality_margin),
      response: this.responses.spread,
      update: this.updates.spread,
      slot: inSeconds(this.slot) || null,
      stale: inSeconds(this.greatestAge) || null,
    };
  }
}

export class Measurements {
  private readonly byUnit = new Map<number, UnitMeasurements>();

  get units(): UnitMeasurements[] {
    return [...this.byUnit.values()].sort((a, b) => a.unit - b.unit);
  }

  of(unit: number): UnitMeasurements {
    let measurements = this.byUnit.get(unit);
    if (!measurements) this.byUnit.set(unit, (measurements = new UnitMeasurements(unit)));
    return measurements;
  }
}

function inSeconds(time: number): number {
  return Math.round((time / SECOND) * 1000) / 1000;
}
