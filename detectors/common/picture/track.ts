import { doubled } from '../../../decoders/common/doubled.js';
import type { TypeCode } from '../../../decoders/wire/jseries/types.js';
import type { Point } from '../geometry/fix.js';
import { UNPLACED } from '../geometry/spatial-index.js';
import { type Correlation, Report } from './mention.js';

const AT = {
  time: 0,
  flow: 1,
  simulated: 2,
  interval: 3,
  x: 4,
  y: 5,
  z: 6,
  quality: 7,
  frame: 8,
  vx: 9,
  vy: 10,
  vz: 11,
  altitude: 12,
  course: 13,
  speed: 14,
  unitAndType: 15,
};
const STRIDE = 16;

/**
 * The last two reports of every track, in one array. As objects, each of their numbers would be boxed on its own, and
 * a large picture would spend most of its time waiting for memory.
 */
export class ReportShelf {
  private numbers = new Float64Array(256 * STRIDE);
  private readonly free: number[] = [];
  private used = 0;

  /** Room for two reports: at the index returned, and at that index ^ STRIDE. */
  allocate(): number {
    if (this.free.length === 0 && this.used === this.numbers.length) this.numbers = doubled(this.numbers);
    return this.free.pop() ?? (this.used += 2 * STRIDE) - 2 * STRIDE;
  }

  release(index: number): void {
    this.free.push(index & ~STRIDE);
  }

  number(index: number, place: number): number {
    return this.numbers[index + place];
  }

  /** The square of the distance in metres from the report at `index` to `point`. */
  squaredDistance(index: number, { x, y, z }: Point): number {
    const { numbers } = this;
    return (numbers[index + AT.x] - x) ** 2 + (numbers[index + AT.y] - y) ** 2 + (numbers[index + AT.z] - z) ** 2;
  }

  put(index: number, report: Report, interval = NaN): void {
    const { numbers } = this;
    numbers[index + AT.interval] = interval;
    numbers[index + AT.time] = report.time;
    numbers[index + AT.flow] = report.flow;
    numbers[index + AT.simulated] = report.simulated;
    numbers[index + AT.quality] = report.quality;
    numbers[index + AT.frame] = report.frame;
    numbers[index + AT.x] = report.x;
    numbers[index + AT.y] = report.y;
    numbers[index + AT.z] = report.z;
    numbers[index + AT.vx] = report.vx;
    numbers[index + AT.vy] = report.vy;
    numbers[index + AT.vz] = report.vz;
    numbers[index + AT.altitude] = report.altitude;
    numbers[index + AT.course] = report.course;
    numbers[index + AT.speed] = report.speed;
    numbers[index + AT.unitAndType] = (report.unit << 8) | report.type;
  }

  get(index: number, report = new Report()): Report {
    const { numbers } = this;
    report.time = numbers[index + AT.time];
    report.flow = numbers[index + AT.flow] | 0;
    report.simulated = numbers[index + AT.simulated];
    report.quality = numbers[index + AT.quality];
    report.frame = numbers[index + AT.frame];
    report.unit = numbers[index + AT.unitAndType] >> 8;
    report.x = numbers[index + AT.x];
    report.y = numbers[index + AT.y];
    report.z = numbers[index + AT.z];
    report.vx = numbers[index + AT.vx];
    report.vy = numbers[index + AT.vy];
    report.vz = numbers[index + AT.vz];
    report.altitude = numbers[index + AT.altitude];
    report.course = numbers[index + AT.course];
    report.speed = numbers[index + AT.speed];
    report.type = numbers[index + AT.unitAndType] & 0xff;
    return report;
  }
}

/** One unit's track. Its reports can be read while it is in the picture, and when it is told to have left. */
export class Track {
  reports = 0;
  /** Whether the last report changed the simulated flag of the unit's own report before it. */
  hasChangedFlag = false;
  /** @internal Whether, since `last`, another unit has reported the number or a J7.2 has named it to be dropped. */
  isInterrupted = false;
  /** @internal The J7.2 that had named it to be dropped before we saw any report of it. */
  namedBy: Correlation | undefined = undefined;
  /** @internal When a J7.2 first named it to be dropped. The rule of auto-correlation keeps this. */
  namedAt: number | undefined = undefined;
  /** @internal The next unit's track of the same number. */
  rival: Track | undefined = undefined;
  /** @internal The unit that this one took the track over from, until its reports can no longer be crossing. */
  handover: { from: number; time: number } | undefined = undefined;
  /** @internal */
  slot = UNPLACED;
  /** @internal Its place in the order of last reports. */
  entry = 0;
  private index: number;
  private lastRead: Report | undefined = undefined;

  constructor(
    readonly number: number,
    readonly unit: number,
    readonly type: TypeCode,
    readonly firstTime: number,
    private readonly shelf: ReportShelf,
  ) {
    this.index = shelf.allocate();
  }

  get last(): Report {
    return (this.lastRead ??= this.shelf.get(this.index));
  }

  /** The report before `last`, if `reports` is above 1. After a shift it may be the former holder's. */
  get previous(): Report {
    return this.shelf.get(this.index ^ STRIDE);
  }

  /** @internal `last`, read into an object that is used again. */
  readLast(into: Report): Report {
    return this.shelf.get(this.index, into);
  }

  /** @internal */
  get lastTime(): number {
    return this.shelf.number(this.index, AT.time);
  }

  /** @internal */
  get previousTime(): number {
    return this.shelf.number(this.index ^ STRIDE, AT.time);
  }

  /** @internal The time between the unit's last two reports; NaN after its first, or if they were interrupted. */
  get interval(): number {
    return this.shelf.number(this.index, AT.interval);
  }

  /** @internal The interval before that. */
  get intervalBefore(): number {
    return this.reports > 1 ? this.shelf.number(this.index ^ STRIDE, AT.interval) : NaN;
  }

  /** @internal Whether `point` lies more than so many metres from the last report. */
  isFarFrom(point: Point, metres: number): boolean {
    return this.shelf.squaredDistance(this.index, point) > metres * metres;
  }

  /** @internal */
  add(report: Report): void {
    // NaN, for a flag that is not stated, is no change.
    this.hasChangedFlag =
      this.reports > 0 && Math.abs(report.simulated - this.shelf.number(this.index, AT.simulated)) > 0;
    const interval = this.reports > 0 && !this.isInterrupted ? report.time - this.lastTime : NaN;
    this.isInterrupted = false;
    this.index ^= STRIDE;
    this.shelf.put(this.index, report, interval);
    this.lastRead = undefined;
    this.reports += 1;
  }

  /** @internal Takes another unit's report as the one before its own first. */
  inherit(report: Report): void {
    this.shelf.put(this.index ^ STRIDE, report);
    this.reports = 2;
  }

  /** @internal */
  release(): void {
    this.shelf.release(this.index);
  }
}
