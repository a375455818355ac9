/** Fewer reports than this show nothing of the truth as a whole. */
export const LEAST_REPORTS = 20;
const LEAST_SHARE_NEAR = 0.05;
const FEET = 1 / 0.3048;
/** Two sums are out of proportion when one is this many times the other. */
const RATIOS = { altitudes: 1.6, speeds: 1.6 };
/** Below these means, in metres and metres a second, a ratio says little. */
const LEAST_MEANS = { altitudes: 300, speeds: 30 };

/** Sums over the reports, which show truth that is of another place or in the wrong units. */
export class Misfit {
  reports = 0;
  /** Those that lay near an aircraft along the ground. The sums are of these. */
  near = 0;
  readonly speeds = { count: 0, reported: 0, real: 0 };
  readonly altitudes = { count: 0, reported: 0, real: 0 };

  get isElsewhere(): boolean {
    return this.reports > 0 && this.near < LEAST_SHARE_NEAR * this.reports;
  }

  /** What is wrong with its altitudes or its speeds. */
  get disproportion(): string | undefined {
    const altitudes = this.ratioOf('altitudes');
    const isAbout = (factor: number): boolean => Math.abs((altitudes ?? 0) / factor - 1) < 0.1;
    if (isAbout(FEET)) return "the truth's altitudes are 3.3 times the tracks', as if feet were read as metres";
    if (isAbout(1 / FEET)) return "the truth's altitudes are 0.3 times the tracks', as if metres were read as feet";
    if (altitudes !== undefined)
      return `the truth's altitudes are ${Number(altitudes.toPrecision(2))} times the tracks'`;
    const speeds = this.ratioOf('speeds');
    return speeds === undefined
      ? undefined
      : `the truth's aircraft fly ${Number(speeds.toPrecision(2))} times as fast as the tracks, as if its times were in another unit`;
  }

  /** Why no verdict should rest on this truth. */
  get doubt(): string | undefined {
    return this.disproportion ?? (this.isElsewhere ? 'next to no track lies near an aircraft of the truth' : undefined);
  }

  private ratioOf(name: 'speeds' | 'altitudes'): number | undefined {
    const { count, reported, real } = this[name];
    const [most, least] = [Math.max(real, reported), Math.min(real, reported)];
    return most > count * LEAST_MEANS[name] && most > RATIOS[name] * least && reported > 0
      ? real / reported
      : undefined;
  }
}
