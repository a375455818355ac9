import type { Settings } from '../settings/settings.js';
import { Samples } from './samples.js';

const SAMPLES = 64;
const LEAST_SAMPLES = 12;
/** Messages within this share of `response` were sent together. */
const TOGETHER = 1 / 20;
/** A slot period is at least this many times that, or any busy unit would seem to have one. */
const LEAST_PERIOD = 3;
/** As a share of the period. */
const JITTER = 0.12;
const SHARE_IN_STEP = 0.9;
const LEAST_ANSWERS = 2;

class Bursts {
  /** The time from the one before to the latest. */
  gap: number | undefined;
  hasAnswer = false;
  /** From the start of each to the next. */
  readonly gaps = new Samples(SAMPLES);
  /** The same, for those that had a J7.0 or a J7.2. */
  readonly gapsToAnswers = new Samples(SAMPLES);
  measured = { at: 0, period: 0 };
}

/** Learns which units send only in time slots. Periodic reports are in step anyway, so it is their answers that tell. */
export class Slots {
  private readonly byUnit = new Map<number, Bursts>();
  private readonly starts = new Float64Array(1 << 15);

  constructor(private readonly settings: Settings) {}

  hear(unit: number, time: number, isAnswer: boolean): void {
    const isNewBurst = time - this.starts[unit] > this.settings.response * TOGETHER;
    if (!isNewBurst && !isAnswer) return;
    let bursts = this.byUnit.get(unit);
    if (!bursts) this.byUnit.set(unit, (bursts = new Bursts()));
    if (isNewBurst) {
      bursts.gap = bursts.gap === undefined ? NaN : time - this.starts[unit];
      bursts.gaps.add(bursts.gap);
      bursts.hasAnswer = false;
      this.starts[unit] = time;
    }
    if (isAnswer && !bursts.hasAnswer) bursts.gapsToAnswers.add(bursts.gap ?? NaN);
    bursts.hasAnswer ||= isAnswer;
  }

  /** The time between the unit's slots; 0 if it sends when it likes, or has not shown yet. */
  periodOf(unit: number): number {
    const bursts = this.byUnit.get(unit);
    if (!bursts || bursts.gaps.total < LEAST_SAMPLES || bursts.gapsToAnswers.total < LEAST_ANSWERS) return 0;
    const { total } = bursts.gaps;
    if (total > bursts.measured.at + Math.min(total, SAMPLES) / 8)
      bursts.measured = { at: total, period: this.measure(bursts) };
    return bursts.measured.period;
  }

  private measure({ gaps, gapsToAnswers }: Bursts): number {
    const { response } = this.settings;
    const shortest = gaps.sorted.filter((gap) => gap <= gaps.quantile(0.1) * (1 + 2 * JITTER));
    const period = shortest[shortest.length >> 1];
    if (period < LEAST_PERIOD * TOGETHER * response || period > response) return 0;
    const isInStep = (gap: number): boolean => Math.abs(gap / period - Math.round(gap / period)) <= JITTER;
    const keepsStep = ({ sorted }: Samples): boolean => sorted.filter(isInStep).length >= SHARE_IN_STEP * sorted.length;
    return keepsStep(gaps) && keepsStep(gapsToAnswers) ? period : 0;
  }
}
