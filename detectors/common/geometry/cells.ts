/** A cell's key, where its list starts, how long that is, and how long it may get. A capacity of 0 is no cell. */
const AT = { key: 0, start: 1, count: 2, capacity: 3 };
const STRIDE = 4;
const FIRST_CAPACITY = 8;
const FEWEST_PLACES = 16;

/**
 * A list of slots for each key, all in two arrays. In a Map of arrays, reading one list would wait for memory four
 * times, and that for every report.
 */
export class Cells {
  /** Every cell's list. It is replaced when it grows. */
  slots = new Int32Array(FEWEST_PLACES * FIRST_CAPACITY);
  /** A hash table with linear probing. A cell that has become empty stays until the table is rebuilt. */
  private table = new Int32Array(FEWEST_PLACES * STRIDE);
  private cellCount = 0;
  private used = 0;

  /** The cell of a key, which holds until the next `add`. It is empty if there is none. */
  find(key: number): number {
    const { table } = this;
    const mask = table.length - STRIDE;
    let cell = (Math.imul(key, 0x9e3779b1) >>> Math.clz32(mask)) & mask;
    while (table[cell + AT.key] !== key && table[cell + AT.capacity] > 0) cell = (cell + STRIDE) & mask;
    return cell;
  }

  startOf(cell: number): number {
    return this.table[cell + AT.start];
  }

  countOf(cell: number): number {
    return this.table[cell + AT.count];
  }

  add(key: number, slot: number): void {
    let cell = this.find(key);
    if (this.countOf(cell) === this.table[cell + AT.capacity]) cell = this.enlarge(key);
    this.slots[this.startOf(cell) + this.table[cell + AT.count]++] = slot;
  }

  /** The slot must be in that cell. */
  remove(key: number, slot: number): void {
    const { slots } = this;
    const cell = this.find(key);
    const last = this.startOf(cell) + --this.table[cell + AT.count];
    let at = this.startOf(cell);
    while (at < last && slots[at] !== slot) at++;
    slots[at] = slots[last];
  }

  private enlarge(key: number): number {
    const capacity = roomFor(this.countOf(this.find(key)));
    if (this.used + capacity > this.slots.length || 2 * this.cellCount * STRIDE >= this.table.length)
      this.rebuild(capacity);
    const cell = this.find(key);
    this.move(key, this.slots, this.startOf(cell), this.countOf(cell));
    return cell;
  }

  /** Gives a list new room, with as much again to spare. */
  private move(key: number, from: Int32Array, start: number, count: number): void {
    const { table, slots, used } = this;
    const cell = this.find(key);
    if (table[cell + AT.capacity] === 0) this.cellCount += 1;
    for (let index = 0; index < count; index++) slots[used + index] = from[start + index];
    table[cell + AT.key] = key;
    table[cell + AT.start] = used;
    table[cell + AT.count] = count;
    table[cell + AT.capacity] = roomFor(count);
    this.used += roomFor(count);
  }

  /** Leaves out the empty cells, and the room that lists have moved out of. */
  private rebuild(spare: number): void {
    const { table, slots } = this;
    const filled: number[] = [];
    for (let cell = 0; cell < table.length; cell += STRIDE) if (table[cell + AT.count] > 0) filled.push(cell);
    const needed = filled.reduce((sum, cell) => sum + roomFor(table[cell + AT.count]), spare);
    this.table = new Int32Array(STRIDE * 2 ** Math.ceil(Math.log2(3 * filled.length + FEWEST_PLACES)));
    this.slots = new Int32Array(2 * needed + FEWEST_PLACES * FIRST_CAPACITY);
    this.cellCount = this.used = 0;
    for (const cell of filled) this.move(table[cell + AT.key], slots, table[cell + AT.start], table[cell + AT.count]);
  }
}

function roomFor(count: number): number {
  return Math.max(FIRST_CAPACITY, 2 * count);
}
