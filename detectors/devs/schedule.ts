import type { Atomic } from './model.js';

/** A binary heap of the models that have an event due, earliest first. */
export class Schedule {
  private readonly heap: Atomic[] = [];

  get nextTime(): number {
    return this.heap.length > 0 ? this.heap[0].due : Infinity;
  }

  /** Puts a model where its `due` belongs; a passive one leaves the heap. */
  update(model: Atomic): void {
    if (model.due === Infinity) return this.remove(model);
    this.settle(model, model.heapIndex < 0 ? this.heap.length : model.heapIndex);
  }

  takeFirst(): Atomic {
    const [first] = this.heap;
    this.remove(first);
    return first;
  }

  remove(model: Atomic): void {
    const index = model.heapIndex;
    if (index < 0) return;
    model.heapIndex = -1;
    const last = this.heap.pop();
    if (last && last !== model) this.settle(last, index);
  }

  private settle(model: Atomic, from: number): void {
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

  private place(model: Atomic, index: number): void {
    this.heap[index] = model;
    model.heapIndex = index;
  }
}

function precedes(a: Atomic, b: Atomic): boolean {
  return a.due < b.due || (a.due === b.due && a.order < b.order);
}
