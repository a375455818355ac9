/** Metres a second. With velocities closer together than this, a latency cannot be told from a bias. */
const LEAST_VELOCITY_SPREAD = 15;
const LEAST_REPORTS = 4;
const MAX_TRACKS = 2000;

/** How far a report lay from the truth, and how the truth moved. North and east, in metres and metres a second. */
export interface Residual {
  north: number;
  east: number;
  vNorth: number;
  vEast: number;
}

/** A report is `bias` off, and shows where its aircraft was `latency` seconds ago. */
export interface Fit {
  north: number;
  east: number;
  /** Null when its aircraft all fly alike; `bias` then includes it. */
  latency: number | null;
  /** What is left over, along one axis. */
  noise: number;
}

export interface Estimate extends Fit {
  reports: number;
  /** Two standard errors. */
  biasMargin: number;
  latencyMargin: number | null;
}

/** The squared distance that is left when a bias and a latency are taken out. */
export function residueOf(fit: Fit, { north, east, up, vNorth, vEast }: Residual & { up: number }): number {
  const latency = fit.latency ?? 0;
  return (north - fit.north + latency * vNorth) ** 2 + (east - fit.east + latency * vEast) ** 2 + up ** 2;
}

/** The sums for a least-squares fit of residual = bias − latency × velocity. */
class Sums {
  count = 0;
  north = 0;
  east = 0;
  vNorth = 0;
  vEast = 0;
  speedSquared = 0;
  ahead = 0;
  squared = 0;

  add({ north, east, vNorth, vEast }: Residual): void {
    this.count += 1;
    this.north += north;
    this.east += east;
    this.vNorth += vNorth;
    this.vEast += vEast;
    this.speedSquared += vNorth * vNorth + vEast * vEast;
    this.ahead += north * vNorth + east * vEast;
    this.squared += north * north + east * east;
  }

  /** The sum of the squared distances of the velocities from their mean. */
  get velocitySpread(): number {
    return this.speedSquared - (this.vNorth ** 2 + this.vEast ** 2) / this.count;
  }

  fit(): Fit {
    const { count, north, east, vNorth, vEast, velocitySpread } = this;
    const isTold = velocitySpread > count * LEAST_VELOCITY_SPREAD ** 2;
    const latency = isTold ? -(this.ahead - (north * vNorth + east * vEast) / count) / velocitySpread : 0;
    const left = this.squared - (north ** 2 + east ** 2) / count - latency ** 2 * velocitySpread;
    return {
      north: (north + latency * vNorth) / count,
      east: (east + latency * vEast) / count,
      latency: isTold ? latency : null,
      noise: Math.sqrt(Math.max(0, left) / Math.max(1, 2 * count - 3)),
    };
  }
}

class Sample {
  readonly all = new Sums();
  readonly byTrack = new Map<object, Sums>();

  add(track: object, residual: Residual): void {
    const { byTrack } = this;
    this.all.add(residual);
    if (!byTrack.has(track) && byTrack.size < MAX_TRACKS) byTrack.set(track, new Sums());
    byTrack.get(track)?.add(residual);
  }
}

/** One unit's registration error: how far off its reports are, and how late. */
export class Registration {
  /** What is taken out of a report before it is associated. */
  fit: Fit = { north: 0, east: 0, latency: null, noise: 0 };
  /** From the reports with only one aircraft near, which no wrong association can have spoilt. */
  private clear = new Sample();
  private any = new Sample();
  /** When another bias was last looked for, and when one was last found. */
  rethoughtAt = -Infinity;
  begunAt = -Infinity;

  /** The reports so far were held against the wrong aircraft. */
  beginAgain(fit: Fit, time: number): void {
    [this.fit, this.begunAt, this.clear, this.any] = [fit, time, new Sample(), new Sample()];
  }

  get isKnown(): boolean {
    return this.any.all.count >= LEAST_REPORTS;
  }

  add(track: object, residual: Residual, isClear: boolean): void {
    this.any.add(track, residual);
    if (isClear) this.clear.add(track, residual);
    const { count } = this.any.all;
    if (this.clear.all.count > 0 || this.isKnown) if (count < 64 || count % 16 === 0) this.fit = this.sample.all.fit();
  }

  /** The errors of one track's reports are alike, so its margin is the greater of that by reports and that by tracks. */
  get estimate(): Estimate | undefined {
    if (!this.isKnown) return undefined;
    const { all, byTrack } = this.sample;
    const fit = all.fit();
    const latency = fit.latency ?? 0;
    const [vNorth, vEast] = [all.vNorth / all.count, all.vEast / all.count];
    const variance = { mean: 0, latency: 0 };
    let counted = 0;
    for (const one of byTrack.values()) {
      const north = one.north - one.count * fit.north + latency * one.vNorth;
      const east = one.east - one.count * fit.east + latency * one.vEast;
      const ahead = one.ahead - fit.north * one.vNorth - fit.east * one.vEast + latency * one.speedSquared;
      variance.mean += (north ** 2 + east ** 2) / 2 / all.count ** 2;
      variance.latency += ((ahead - north * vNorth - east * vEast) / all.velocitySpread) ** 2;
      counted += one.count;
    }
    const scale = ((all.count / counted) * byTrack.size) / Math.max(1, byTrack.size - 2);
    const ofLatency =
      fit.latency === null ? 0 : Math.max(scale * variance.latency, fit.noise ** 2 / all.velocitySpread);
    const ofBias = Math.max(scale * variance.mean, fit.noise ** 2 / all.count) + ofLatency * (vNorth ** 2 + vEast ** 2);
    return {
      ...fit,
      reports: all.count,
      biasMargin: 2 * Math.sqrt(ofBias),
      latencyMargin: fit.latency === null ? null : 2 * Math.sqrt(ofLatency),
    };
  }

  /** The clear reports, unless they are too few, or too much alike to show a latency that the others do. */
  private get sample(): Sample {
    const { clear, any } = this;
    const isTelling = ({ all }: Sample): boolean => all.velocitySpread > all.count * LEAST_VELOCITY_SPREAD ** 2;
    const isEnough =
      clear.all.count >= Math.min(LEAST_REPORTS * LEAST_REPORTS, any.all.count / 8) && clear.all.count > 0;
    return isEnough && (isTelling(clear) || !isTelling(any)) ? clear : any;
  }
}
