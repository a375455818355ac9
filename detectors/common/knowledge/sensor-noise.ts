import { angleBetween } from '../../../decoders/text/expression/compile.js';
import type { Report } from '../picture/mention.js';
import type { FieldValues } from '../picture/pair-condition.js';
import { keepsVelocity, misfit, misfitOf, velocityChange } from './plots.js';
import { Samples } from './samples.js';
import { Staleness } from './staleness.js';

const SAMPLES = 128;
const LEAST_SAMPLES = 8;
/** Once a unit's samples are full, one report in this many renews them. */
const THINNING = 16;
/**
 * Spreads are read from the lower quartile, which turns and jumps do not reach. For a normal error in two dimensions
 * that quartile is this many standard deviations.
 */
const QUARTILE_IN_SIGMAS = Math.sqrt(-2 * Math.log(0.75));
/** The same in one dimension. */
const QUARTILE_ACROSS = 0.3186;
/** A tracker's reports have a new velocity this often. Exact data seldom has, and other noise nearly always. */
const SHARE_UPDATED = { least: 0.25, most: 0.9 };
/** A new track's velocity is taken to be at least this many times worse than an old one's, until that is measured. */
const YOUTH = 3;
/** A field may change by this many times its upper quartile between two reports. */
const QUARTILES_OF_DRIFT = 2;

/** Standard deviations along one axis. */
export interface Spread {
  /** Metres, between where a report puts a track and where its next report does. */
  position: number;
  /** Metres a second. */
  velocity: number;
}

/** How far one report was from what the one before had predicted. */
interface Change extends Spread {
  across: number;
}

function changeOf(before: Report, after: Report): Change {
  const velocity = velocityChange(before, after) / Math.SQRT2;
  return { position: misfit(before, after), across: misfitOf(before, after).across, velocity };
}

class Errors {
  readonly position = new Samples(SAMPLES);
  readonly across = new Samples(SAMPLES);
  readonly velocity = new Samples(SAMPLES);

  add({ position, across, velocity }: Change): void {
    this.position.add(position);
    this.across.add(across);
    this.velocity.add(velocity);
  }

  /** With few samples the middle one has to do, since their quartile may well be nothing. */
  spread(isAcrossOnly: boolean): Spread {
    const share = this.position.total < LEAST_SAMPLES ? 0.5 : 0.25;
    const position = this.position.quantile(share) / QUARTILE_IN_SIGMAS;
    return {
      position: isAcrossOnly ? Math.min(position, this.across.quantile(share) / QUARTILE_ACROSS) : position,
      velocity: this.velocity.quantile(share) / QUARTILE_IN_SIGMAS,
    };
  }
}

class Measurements {
  reports = 0;
  readonly every = new Errors();
  /** Between its plots a tracker only extrapolates, and those reports fit however noisy it is. */
  readonly updates = new Errors();
  /** The first update of each new track. */
  readonly firstUpdates = new Errors();
  readonly staleness = new Staleness();
  readonly climb = new Samples(SAMPLES);
  readonly quality = new Samples(SAMPLES);
  readonly fields = new Map<string, Samples>();

  get count(): number {
    return this.every.position.total;
  }

  get errors(): Errors {
    const share = this.updates.position.total / this.count;
    return share >= SHARE_UPDATED.least && share <= SHARE_UPDATED.most ? this.updates : this.every;
  }

  add(before: Report, after: Report, change: Change): void {
    this.quality.add(Math.abs(after.quality - before.quality));
    this.climb.add(Math.abs(after.altitude - before.altitude));
    this.every.add(change);
    if (!keepsVelocity(before, after)) this.updates.add(change);
  }

  addFields(before: FieldValues, after: FieldValues): void {
    for (const name of Object.keys(after)) {
      const samples = this.fields.get(name) ?? new Samples(SAMPLES);
      this.fields.set(name, samples);
      samples.add(fieldChange(name, before, after));
    }
  }
}

/** How well each unit's reports predict its next ones. That is how far its sensor may be from what it last said. */
export class SensorNoise {
  private readonly byUnit = new Map<number, Measurements>();
  /** Stands in for a unit of which too little has been seen. */
  private readonly all = new Measurements();

  /** Whether the unit's latest report is one to measure. */
  wants(unit: number): boolean {
    let own = this.byUnit.get(unit);
    if (!own) this.byUnit.set(unit, (own = new Measurements()));
    return own.count < SAMPLES || ++own.reports % THINNING === 0;
  }

  add(before: Report & { fields?: FieldValues }, after: Report & { fields?: FieldValues }): void {
    this.byUnit.get(after.unit)?.staleness.add(before, after);
    const change = changeOf(before, after);
    for (const measurements of [this.byUnit.get(after.unit), this.all]) {
      measurements?.add(before, after, change);
      if (before.fields && after.fields) measurements?.addFields(before.fields, after.fields);
    }
  }

  /** Takes the first two reports of a track that is new to the link. */
  addYoung(before: Report, after: Report): void {
    if (keepsVelocity(before, after)) return;
    const change = changeOf(before, after);
    for (const measurements of [this.byUnit.get(after.unit), this.all]) measurements?.firstUpdates.add(change);
  }

  stalenessOf(unit: number): Staleness | undefined {
    return this.byUnit.get(unit)?.staleness;
  }

  /** `isAcrossOnly` is for a unit whose reports vary in age, which would pass for noise along the track. */
  spread(unit: number, isAcrossOnly = false): Spread {
    const measured = this.measurementsOf(unit);
    return (measured ? measured.errors : this.all.updates).spread(isAcrossOnly);
  }

  /** The spread of the velocity with which the unit's new tracks start. */
  youngVelocity(unit: number): number {
    const { velocity } = this.spread(unit);
    const young = [this.byUnit.get(unit), this.all].find(
      (some) => some && some.firstUpdates.velocity.total >= LEAST_SAMPLES,
    );
    return young && velocity > 0 ? Math.max(velocity, young.firstUpdates.spread(false).velocity) : YOUTH * velocity;
  }

  /** How far the unit's altitude of a track may be from the one that it last reported, in metres. */
  altitudeDrift(unit: number): number {
    return driftOf(this.measurementsOf(unit)?.climb);
  }

  qualityDrift(unit: number): number {
    return driftOf(this.measurementsOf(unit)?.quality);
  }

  /** Whether the quality of any of its tracks has lately changed. */
  hasVaryingQuality(unit: number): boolean {
    return Number(this.byUnit.get(unit)?.quality.sorted.at(-1)) > 0;
  }

  /** The drift of a field that `correlate_when` reads, in the field's own unit. */
  fieldDrift(unit: number, name: string): number {
    return driftOf(this.measurementsOf(unit)?.fields.get(name));
  }

  private measurementsOf(unit: number): Measurements | undefined {
    const own = this.byUnit.get(unit);
    return own && own.count >= LEAST_SAMPLES ? own : this.all.count >= LEAST_SAMPLES ? this.all : undefined;
  }
}

function driftOf(changes: Samples | undefined): number {
  return (changes?.quantile(0.75) ?? 0) * QUARTILES_OF_DRIFT;
}

/** NaN unless the field is a number in both. */
export function fieldChange(name: string, before: FieldValues, after: FieldValues): number {
  const [a, b] = [before[name], after[name]];
  if (typeof a !== 'number' || typeof b !== 'number') return NaN;
  return name === 'course' ? angleBetween(a, b) : Math.abs(a - b);
}
