import { Samples } from './samples.js';

const SAMPLES = 128;
const LEAST_SAMPLES = 8;
/** With fewer, the usual interval may be the very one in which a report was lost. */
const LEAST_EARLY_SAMPLES = 3;
/** An interval further than this share from the usual one is not jitter. */
const WIDEST_JITTER = 0.25;
/** The samples' own spread is widened by this factor, since the next interval may well lie outside it. */
const SLACK = 1.25;
/** A unit has a period when at least this share of its intervals keep it. */
const PERIODIC_SHARE = 0.6;
/** Above this share of early reports, one that we missed could have come at any time. */
const EARLY_SHARE = 0.002;
/** With fewer of its intervals at the usual one, a unit's tracks have periods of their own. */
const UNIFORM_SHARE = 0.8;
const MOST_SKIPPED = 3;

/** The bounds of the time between two periodic reports. */
interface Period {
  shortest: number;
  longest: number;
}

/** How often one unit repeats one type of report, as measured on the wire. */
export class Cadence {
  /** Undefined until enough has been seen, and for a unit that keeps none. */
  period: Period | undefined;
  private readonly earliestIntervals = new Samples(SAMPLES);
  private readonly intervals = new Samples(SAMPLES);
  private early = 0;
  private regularShare = 0;

  /** Whether it has shown that its tracks have no one period. */
  get isMixed(): boolean {
    if (this.intervals.total >= LEAST_SAMPLES / PERIODIC_SHARE) return this.regularShare < UNIFORM_SHARE;
    // Until then, first intervals count too. Those may well be short, so only a long one tells.
    const { earliestIntervals: seen } = this;
    return (
      seen.total >= LEAST_EARLY_SAMPLES &&
      Number(seen.sorted.at(-1)) > (MOST_SKIPPED + 1) * seen.quantile(0.5) * (1 - WIDEST_JITTER)
    );
  }

  /** How long a track's period may be. Quick tracks give most of the intervals, so among few one slow one counts. */
  get longestPeriod(): number {
    if (!this.period || this.isMixed) return Infinity;
    const seen = this.intervals.total < SAMPLES / 4 ? this.earliestIntervals.exactlySorted().at(-1) : 0;
    return Math.max(this.period.longest, (seen ?? 0) * SLACK);
  }

  /** The least time between two reports of a track, once its unit has reported it twice. */
  get leastInterval(): number {
    return this.period && this.early <= this.intervals.total * EARLY_SHARE ? this.period.shortest : 0;
  }

  /** How soon after one report the next may be due. Until its habit shows, this goes by whatever has been seen. */
  get dueAfter(): number {
    if (this.isMixed) return this.earliestIntervals.quantile(0.1) * (1 - WIDEST_JITTER);
    if (this.period || this.intervals.total >= LEAST_SAMPLES / PERIODIC_SHARE) return this.period?.shortest ?? 0;
    const { earliestIntervals: seen } = this;
    return seen.total >= LEAST_EARLY_SAMPLES ? seen.quantile(0.5) * (1 - WIDEST_JITTER) : 0;
  }

  /**
   * Takes the interval between two reports of one thing and the interval before it, and returns how many reports were
   * skipped. A track's first interval is no sample, since many units report a new track at once, out of step.
   */
  note(interval: number, before: number): number {
    if (interval > 0 && this.earliestIntervals.total < SAMPLES) this.earliestIntervals.add(interval);
    if (Number.isNaN(interval + before)) return 0;
    const { intervals, period } = this;
    intervals.add(interval);
    if (intervals.total < SAMPLES || intervals.total % (4 * SAMPLES) === 0) this.measure();
    if (!period || (interval >= period.shortest && interval <= period.longest)) return 0;
    const usual = (period.shortest + period.longest) / 2;
    if (interval < usual * (1 - WIDEST_JITTER)) this.early += 1;
    const periods = Math.round(interval / usual);
    const fits = interval >= periods * period.shortest && interval <= periods * period.longest;
    // A track that is always reported less often has skipped nothing.
    return fits && before <= period.longest && periods <= MOST_SKIPPED + 1 ? Math.max(0, periods - 1) : 0;
  }

  private measure(): void {
    const { sorted } = this.intervals;
    const usual = this.intervals.quantile(0.5);
    const regular = sorted.filter((interval) => Math.abs(interval - usual) <= usual * WIDEST_JITTER);
    this.regularShare = regular.length / sorted.length;
    if (regular.length < Math.max(LEAST_SAMPLES, sorted.length * PERIODIC_SHARE) || usual === 0) {
      this.period = undefined;
      return;
    }
    const jitter = Math.max(usual - regular[0], regular[regular.length - 1] - usual) * SLACK + usual / 100;
    this.period = { shortest: usual - jitter, longest: usual + jitter };
  }
}
