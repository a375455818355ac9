import { doubled } from '../../../decoders/common/doubled.js';

/** The links of entry 0 are to both ends of the list. */
const ENDS = 0;

/**
 * Things in the order of their last reports, so that the first is the next to time out. It is a linked list in arrays,
 * since every report moves one thing to its end.
 */
export class ReportOrder<T> {
  private readonly items: (T | undefined)[] = [undefined];
  private readonly free: number[] = [];
  private earlier = new Int32Array(256);
  private later = new Int32Array(256);

  get first(): T | undefined {
    return this.items[this.later[ENDS]];
  }

  all(): T[] {
    return this.items.filter((item) => item !== undefined);
  }

  /** Puts it last, and returns its entry. */
  add(item: T): number {
    const entry = this.free.pop() ?? this.items.length;
    if (entry === this.later.length) [this.earlier, this.later] = [doubled(this.earlier), doubled(this.later)];
    this.items[entry] = item;
    this.append(entry);
    return entry;
  }

  moveToEnd(entry: number): void {
    this.unlink(entry);
    this.append(entry);
  }

  remove(entry: number): void {
    this.unlink(entry);
    this.items[entry] = undefined;
    this.free.push(entry);
  }

  private append(entry: number): void {
    const { earlier, later } = this;
    earlier[entry] = earlier[ENDS];
    later[entry] = ENDS;
    later[earlier[ENDS]] = entry;
    earlier[ENDS] = entry;
  }

  private unlink(entry: number): void {
    const { earlier, later } = this;
    later[earlier[entry]] = later[entry];
    earlier[later[entry]] = earlier[entry];
  }
}
