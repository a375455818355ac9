/** The latest values of a measurement. */
export class Samples {
  /** How many were ever added. */
  total = 0;
  private readonly values: Float64Array;
  private inOrder = new Float64Array(0);
  private isStale = true;

  constructor(capacity: number) {
    this.values = new Float64Array(capacity);
  }

  add(value: number): void {
    if (Number.isNaN(value)) return;
    this.values[this.total++ % this.values.length] = value;
    // Sorting is the cost, and a few new values among many move no quantile far.
    if (this.total < this.values.length / 4 || this.total % 16 === 0) this.isStale = true;
  }

  get sorted(): Float64Array {
    if (!this.isStale) return this.inOrder;
    const { values, total } = this;
    // Once it is full, sorting in place spares an allocation outside the heap.
    if (this.inOrder.length === values.length) this.inOrder.set(values);
    else this.inOrder = values.slice(0, total);
    this.isStale = false;
    return this.inOrder.sort();
  }

  /** With the very latest too. */
  exactlySorted(): Float64Array {
    return this.values.slice(0, Math.min(this.total, this.values.length)).sort();
  }

  /** The value that this share of them lies below; 0 when there is none. */
  quantile(share: number): number {
    const { sorted } = this;
    return sorted.length > 0 ? sorted[Math.floor(sorted.length * share)] : 0;
  }
}
