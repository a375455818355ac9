/** A first-in, first-out list whose front is taken in constant time. */
export class Fifo<T> {
  private items: T[] = [];
  private head = 0;

  get length(): number {
    return this.items.length - this.head;
  }

  get first(): T | undefined {
    return this.items.at(this.head);
  }

  push(item: T): void {
    this.items.push(item);
  }

  /** The list must not be empty. */
  shift(): T {
    const item = this.items[this.head++];
    if (this.head * 2 >= this.items.length) {
      this.items = this.items.slice(this.head);
      this.head = 0;
    }
    return item;
  }
}
