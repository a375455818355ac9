import { SECOND } from '../../../decoders/common/quantity.js';
import { angleBetween } from '../../../decoders/text/expression/compile.js';
import { apart, type Fix } from '../geometry/fix.js';
import type { Report } from '../picture/mention.js';
import type { FieldValues } from '../picture/pair-condition.js';
import { Samples } from './samples.js';

const SAMPLES = 128;
const LEAST_SAMPLES = 8;
/** Once a unit's samples are full, one report in this many renews them. */
const THINNING = 16;
/**
 * Spreads are read from the lower quartile, which turns and jumps do not reach. For a normal error in two dimensions
 * that quartile is this many standard deviations.
 */
const QUARTILE_IN_SIGMAS = Math.sqrt(-2 * Math.log(0.75));
/** A field may change by this many times its upper quartile between two reports. */
const QUARTILES_OF_DRIFT = 2;

/** Standard deviations along one axis. */
interface Spread {
  /** Metres, between where a report puts a track and where its next report does. */
  position: number;
  /** Metres a second. */
  velocity: number;
}

class Measurements {
  reports = 0;
  readonly position = new Samples(SAMPLES);
  readonly velocity = new Samples(SAMPLES);
  readonly climb = new Samples(SAMPLES);
  readonly quality = new Samples(SAMPLES);
  readonly fields = new Map<string, Samples>();

  add(before: Report, after: Report): void {
    this.quality.add(Math.abs(after.quality - before.quality));
    this.position.add(misfit(before, after));
    this.velocity.add(velocityChange(before, after) / Math.SQRT2);
    this.climb.add(Math.abs(after.altitude - before.altitude));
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
    return own.position.total < SAMPLES || ++own.reports % THINNING === 0;
  }

  add(before: Report & { fields?: FieldValues }, after: Report & { fields?: FieldValues }): void {
    for (const measurements of [this.byUnit.get(after.unit), this.all]) {
      measurements?.add(before, after);
      if (before.fields && after.fields) measurements?.addFields(before.fields, after.fields);
    }
  }

  spread(unit: number): Spread {
    const measured = this.measurementsOf(unit);
    return {
      position: (measured?.position.quantile(0.25) ?? 0) / QUARTILE_IN_SIGMAS,
      velocity: (measured?.velocity.quantile(0.25) ?? 0) / QUARTILE_IN_SIGMAS,
    };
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
    return Number(this.measurementsOf(unit)?.quality.sorted.at(-1)) > 0;
  }

  /** The drift of a field that `correlate_when` reads, in the field's own unit. */
  fieldDrift(unit: number, name: string): number {
    return driftOf(this.measurementsOf(unit)?.fields.get(name));
  }

  private measurementsOf(unit: number): Measurements | undefined {
    return [this.byUnit.get(unit), this.all].find((some) => some && some.position.total >= LEAST_SAMPLES);
  }
}

function driftOf(changes: Samples | undefined): number {
  return (changes?.quantile(0.75) ?? 0) * QUARTILES_OF_DRIFT;
}

/** How far apart two reports put a track midway between them. A steady turn adds nothing to that. */
export function misfit(before: Fix, after: Fix): number {
  const middle = (before.time + after.time) / 2;
  return apart(before.reckon(middle, { x: 0, y: 0, z: 0 }), after.reckon(middle, { x: 0, y: 0, z: 0 }));
}

/** Metres a second, less what following the curve of the Earth accounts for. */
export function velocityChange(a: Fix, b: Fix): number {
  const from = a.reckon(b.time - SECOND / 2, { x: 0, y: 0, z: 0 });
  const to = a.reckon(b.time + SECOND / 2, { x: 0, y: 0, z: 0 });
  return Math.sqrt((to.x - from.x - b.vx) ** 2 + (to.y - from.y - b.vy) ** 2 + (to.z - from.z - b.vz) ** 2);
}

/** NaN unless the field is a number in both. */
export function fieldChange(name: string, before: FieldValues, after: FieldValues): number {
  const [a, b] = [before[name], after[name]];
  if (typeof a !== 'number' || typeof b !== 'number') return NaN;
  return name === 'course' ? angleBetween(a, b) : Math.abs(a - b);
}
