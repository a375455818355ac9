export interface Scheduled {
  due: number;
  /** Breaks ties, so that a run can be repeated. */
  order: number;
  heapIndex: number;
}

/** A binary heap of the models that have an event due, earliest first. */
export class Schedule<T extends Scheduled> {
  private readonly heap: T[] = [];
  /** The `due` of each entry, side by side, so that sifting need not fetch the models. */
  private readonly times: number[] = [];

  get nextTime(): number {
    return this.times.length > 0 ? this.times[0] : Infinity;
  }

  get first(): T | undefined {
    return this.heap.at(0);
  }

  /** In no particular order. */
  all(): T[] {
    return [...this.heap];
  }

  /** Puts a model where its `due` belongs; a passive one leaves the heap. */
  update(model: T): void {
    if (model.due === Infinity) return this.remove(model);
    this.settle(model, model.heapIndex < 0 ? this.heap.length : model.heapIndex);
  }

  takeFirst(): T {
    const first = this.heap[0];
    this.remove(first);
    return first;
  }

  remove(model: T): void {
    const index = model.heapIndex;
    if (index < 0) return;
    model.heapIndex = -1;
    const last = this.heap.pop();
    this.times.pop();
    if (last && last !== model) this.settle(last, index);
  }

  private settle(model: T, from: number): void {
    const { heap, times } = this;
    const { due, order } = model;
    let index = from;
    for (let parent = (index - 1) >> 1; index > 0; parent = (index - 1) >> 1) {
      if (times[parent] < due || (times[parent] === due && heap[parent].order <= order)) break;
      this.move(parent, index);
      index = parent;
    }
    for (let child = index * 2 + 1; index >= from && child < heap.length; child = index * 2 + 1) {
      if (child + 1 < heap.length && this.precedes(child + 1, child)) child += 1;
      if (times[child] > due || (times[child] === due && heap[child].order >= order)) break;
      this.move(child, index);
      index = child;
    }
    heap[index] = model;
    times[index] = due;
    model.heapIndex = index;
  }

  private precedes(a: number, b: number): boolean {
    const { heap, times } = this;
    return times[a] < times[b] || (times[a] === times[b] && heap[a].order < heap[b].order);
  }

  private move(from: number, to: number): void {
    const { heap, times } = this;
    heap[to] = heap[from];
    times[to] = times[from];
    heap[to].heapIndex = to;
  }
}
