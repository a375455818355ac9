export interface Scheduled {
  due: number;
  /** Breaks ties, so that a run can be repeated. */
  order: number;
  heapIndex: number;
}

/** A binary heap of the models that have an event due, earliest first. */
export class Schedule<T extends Scheduled> {
  private readonly heap: T[] = [];

  get nextTime(): number {
    return this.heap.length > 0 ? this.heap[0].due : Infinity;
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
    const [first] = this.heap;
    this.remove(first);
    return first;
  }

  remove(model: T): void {
    const index = model.heapIndex;
    if (index < 0) return;
    model.heapIndex = -1;
    const last = this.heap.pop();
    if (last && last !== model) this.settle(last, index);
  }

  private settle(model: T, from: number): void {
    const { heap } = this;
    let index = from;
    while (index > 0 && precedes(model, heap[(index - 1) >> 1])) {
      this.place(heap[(index - 1) >> 1], index);
      index = (index - 1) >> 1;
    }
    for (let child = index * 2 + 1; index >= from && child < heap.length; child = index * 2 + 1) {
      if (child + 1 < heap.length && precedes(heap[child + 1], heap[child])) child += 1;
      if (!precedes(heap[child], model)) break;
      this.place(heap[child], index);
      index = child;
    }
    this.place(model, index);
  }

  private place(model: T, index: number): void {
    this.heap[index] = model;
    model.heapIndex = index;
  }
}

function precedes(a: Scheduled, b: Scheduled): boolean {
  return a.due < b.due || (a.due === b.due && a.order < b.order);
}
