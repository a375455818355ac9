import { doubled } from '../../../decoders/common/doubled.js';

/** The links of entry 0 are to both ends of the list. */
const ENDS = 0;
const FIRST_CAPACITY = 16;

/**
 * Things by a time of theirs, such as a last report or a deadline; those of one time in the order that they came.
 * It is a linked list in arrays, since nearly every message moves one thing to its end.
 */
export class TimeOrder<T> {
  private readonly items: (T | undefined)[] = [undefined];
  private readonly free: number[] = [];
  private earlier = new Int32Array(FIRST_CAPACITY);
  private later = new Int32Array(FIRST_CAPACITY);
  private times = new Float64Array(FIRST_CAPACITY).fill(-Infinity);
  /** Where the latest time went that was out of order. The next such belongs nearby. */
  private straggler = ENDS;

  get size(): number {
    return this.items.length - 1 - this.free.length;
  }

  get first(): T | undefined {
    return this.items[this.later[ENDS]];
  }

  get firstTime(): number {
    return this.later[ENDS] === ENDS ? Infinity : this.times[this.later[ENDS]];
  }

  /** In no particular order. */
  all(): T[] {
    return this.items.filter((item) => item !== undefined);
  }

  /** Returns its entry. */
  add(item: T, time: number): number {
    const entry = this.free.pop() ?? this.items.length;
    if (entry === this.times.length)
      [this.earlier, this.later, this.times] = [doubled(this.earlier), doubled(this.later), doubled(this.times)];
    this.items[entry] = item;
    this.link(entry, time);
    return entry;
  }

  move(entry: number, time: number): void {
    this.unlink(entry);
    this.link(entry, time);
  }

  remove(entry: number): void {
    this.unlink(entry);
    this.items[entry] = undefined;
    this.free.push(entry);
  }

  private link(entry: number, time: number): void {
    const { earlier, later, times } = this;
    let before = earlier[ENDS];
    if (time < times[before]) {
      before = this.straggler;
      while (times[before] > time) before = earlier[before];
      while (times[later[before]] <= time) before = later[before];
      this.straggler = entry;
    }
    times[entry] = time;
    earlier[entry] = before;
    later[entry] = later[before];
    earlier[later[before]] = entry;
    later[before] = entry;
  }

  private unlink(entry: number): void {
    const { earlier, later } = this;
    if (entry === this.straggler) this.straggler = earlier[entry];
    later[earlier[entry]] = later[entry];
    earlier[later[entry]] = earlier[entry];
  }
}
