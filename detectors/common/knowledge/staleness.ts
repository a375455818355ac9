import { SECOND } from '../../../decoders/common/quantity.js';
import { PastReport, type Report } from '../picture/mention.js';
import { isSamePlot, misfitOf } from './plots.js';
import { Samples } from './samples.js';

const SAMPLES = 128;
const LEAST_SAMPLES = 12;
const LEAST_REPEATS = 3;
/** Metres a second. A slower track's noise says nothing of time. */
const LEAST_SPEED = 80;
/** Noise is much the same along a track and across it. Reports of varying age misfit this much more along it. */
const LOPSIDED = 2.5;
const LEAST_AGE = SECOND / 2;
/** An unchanged course and speed, with a position that has moved less than this share of the way, is an old plot. */
const UNMOVED = 0.05;

export interface Age {
  /** Whether the unit reports its latest plot as it was, and does not extrapolate it. */
  isStale: boolean;
  /** For a stale unit its scan, and for one whose messages wait for their slot, that; otherwise 0. */
  greatestAge: number;
}

class Misfits {
  /** How much younger each report was than the one before, going by its position. */
  readonly leads = new Samples(SAMPLES);
  readonly along = new Samples(SAMPLES);
  readonly across = new Samples(SAMPLES);

  get isLopsided(): boolean {
    const { leads, along, across } = this;
    return (
      leads.total >= LEAST_SAMPLES &&
      along.quantile(0.75) > LOPSIDED * across.quantile(0.75) &&
      // A wrong speed, or a replay at another pace, errs to one side only.
      Math.min(leads.quantile(0.9), -leads.quantile(0.1)) > LEAST_AGE
    );
  }

  get range(): number {
    return this.leads.quantile(0.95) - this.leads.quantile(0.05);
  }
}

/** How much older than its message the position in one unit's report may be. */
export class Staleness {
  private readonly all = new Misfits();
  /** Two reports of one plot differ by nothing but their age, so they show a wait that noise would hide. */
  private readonly ofOnePlot = new Misfits();
  /** The times between the plots of two reports. */
  private readonly steps = new Samples(SAMPLES);
  /** How far off the time is of reports that only a change of quality has prompted. */
  private readonly prompted = new Samples(SAMPLES);
  private repeats = 0;

  add(before: Report, after: Report): void {
    const interval = after.time - before.time;
    if (before.speed < LEAST_SPEED || interval <= 0) return;
    const { along, across } = misfitOf(before, after);
    const lead = (along / before.speed) * SECOND;
    const isOnePlot = isSamePlot(before, after);
    for (const misfits of isOnePlot ? [this.all, this.ofOnePlot] : [this.all]) {
      misfits.leads.add(lead);
      misfits.along.add(Math.abs(along));
      misfits.across.add(Math.abs(across));
    }
    if (isOnePlot && after.quality !== before.quality) this.prompted.add(Math.abs(lead));
    if (!isOnePlot || Math.abs(interval + lead) > UNMOVED * interval) this.steps.add(interval + lead);
    else if (interval > LEAST_AGE) this.repeats += 1;
  }

  /** Whether this is a moment to look: it takes some samples, and each look sorts them. */
  get isWorthALook(): boolean {
    return this.all.leads.total > 0 && this.all.leads.total % (SAMPLES / 4) === 0;
  }

  /** Whether it has shown that it composes a message when it sends it, even one that could not be foreseen. */
  get isPrompt(): boolean {
    return this.prompted.total >= LEAST_SAMPLES && this.prompted.quantile(0.9) < LEAST_AGE / 2;
  }

  ageWith(slot: number): Age {
    const { all, steps } = this;
    const hasRepeats = this.repeats >= LEAST_REPEATS && steps.total >= LEAST_REPEATS;
    if (hasRepeats || (all.isLopsided && all.range > 2 * Math.max(slot, LEAST_AGE)))
      return { isStale: true, greatestAge: Math.min(steps.quantile(0.25), all.range) };
    return { isStale: false, greatestAge: slot > 0 && (this.ofOnePlot.isLopsided || all.isLopsided) ? slot : 0 };
  }
}

/** A unit's reports of one track, moved on by their ages, and how much further or less far they may have to go. */
interface Freshened {
  reports: PastReport[];
  leeway: number;
}

/**
 * Positions show how the ages of some reports differ. No age is below zero, and none is above `greatestAge` unless a
 * plot was missed, which lowers the quality. `noise` is in metres, and drowns small differences.
 */
export function freshen(reports: readonly PastReport[], { greatestAge, isStale }: Age, noise: number): Freshened {
  const isTelling = reports.every(({ speed }) => (speed * greatestAge) / SECOND > 4 * noise);
  const relative = [0];
  for (let index = 1; index < reports.length; index++) {
    const [before, after] = [reports[index - 1], reports[index]];
    const isRead = before.speed > 0 && (isTelling || isSamePlot(before, after));
    relative.push((isRead && relative[index - 1] - (misfitOf(before, after).along / before.speed) * SECOND) || 0);
  }
  const ages = relative.map((age) => age - Math.min(...relative));
  const best = Math.max(...reports.map(({ quality }) => quality));
  const usual = ages.filter((age, index) => isTelling && age < greatestAge && reports[index].quality >= best - 1);
  // A track that shows no more than one plot may have been coasting when we first saw it.
  const isOnePlot = reports.every((report, index) => index === 0 || isSamePlot(reports[index - 1], report));
  const leeway = isOnePlot && isStale ? greatestAge : (greatestAge - Math.max(0, ...usual)) / 2;
  const moved = reports.map((report, index) => {
    const copy = Object.assign(new PastReport(), report);
    report.reckon(report.time + ages[index] + leeway, copy);
    return copy;
  });
  return { reports: moved, leeway };
}
