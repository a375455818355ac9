import { Schedule, type Scheduled } from '../devs/schedule.js';

/** Like a TimeOrder, for times that come in no order. There, each would have to be searched for. */
export class TimeHeap<T> {
  private readonly schedule = new Schedule<Scheduled & { item: T }>();
  private readonly entries = new Map<number, Scheduled & { item: T }>();
  private added = 0;

  get size(): number {
    return this.entries.size;
  }

  get first(): T | undefined {
    return this.schedule.first?.item;
  }

  get firstTime(): number {
    return this.schedule.nextTime;
  }

  /** Returns its entry. */
  add(item: T, time: number): number {
    // A schedule leaves out what is never due.
    const scheduled = { item, due: Math.min(time, Number.MAX_VALUE), order: ++this.added, heapIndex: -1 };
    this.entries.set(scheduled.order, scheduled);
    this.schedule.update(scheduled);
    return scheduled.order;
  }

  remove(entry: number): void {
    const scheduled = this.entries.get(entry);
    if (scheduled) this.schedule.remove(scheduled);
    this.entries.delete(entry);
  }
}
