import type { Group, Grouping } from './groups.js';

const NONE: readonly never[] = [];

/** The most entries that one requirement keeps in any of its tables. */
export const MAX_ENTRIES = 200_000;

/** Says when a table is worth going through, so that this takes a steady share of the time however large it is. */
export class Sweeps {
  private writes = 0;

  isDue(size: number): boolean {
    if (++this.writes < 4096 + 16 * size) return false;
    this.writes = 0;
    return true;
  }
}

/** One value for each group. When it is full, it says so and forgets the oldest groups. */
export class Column<T extends object> {
  private readonly cell: number;
  private readonly filled = new Set<Group>();

  constructor(
    grouping: Grouping,
    private readonly onOverflow: () => void,
  ) {
    this.cell = grouping.addCell();
  }

  get(group: Group): T | undefined {
    return group.cells[this.cell] as T | undefined;
  }

  set(group: Group, value: T): void {
    if (group.cells[this.cell] === undefined) {
      if (this.filled.size >= MAX_ENTRIES) this.makeRoom();
      this.filled.add(group);
    }
    group.cells[this.cell] = value;
  }

  get size(): number {
    return this.filled.size;
  }

  values(): T[] {
    return [...this.filled].flatMap((group) => this.get(group) ?? []);
  }

  delete(group: Group): void {
    group.cells[this.cell] = undefined;
    this.filled.delete(group);
  }

  private makeRoom(): void {
    this.onOverflow();
    for (const group of [...this.filled].slice(0, MAX_ENTRIES / 4)) this.delete(group);
  }
}

/** Entries by group, each group's oldest first. Most groups have one at a time, which needs no set. */
export class Table<T extends object> {
  private readonly cell: number;

  constructor(grouping: Grouping) {
    this.cell = grouping.addCell();
  }

  add(group: Group | undefined, entry: T): void {
    if (!group) return;
    const held = group.cells[this.cell];
    if (held === undefined) group.cells[this.cell] = entry;
    else if (held instanceof Set) held.add(entry);
    else group.cells[this.cell] = new Set([held, entry]);
  }

  delete(group: Group | undefined, entry: T): void {
    if (!group) return;
    const held = group.cells[this.cell];
    if (held === entry || (held instanceof Set && held.delete(entry) && held.size === 0))
      group.cells[this.cell] = undefined;
  }

  /** The group's entry, if it has exactly one. */
  only(group: Group): T | undefined {
    const held = group.cells[this.cell];
    return held instanceof Set ? undefined : (held as T | undefined);
  }

  has(group: Group): boolean {
    return group.cells[this.cell] !== undefined;
  }

  at(group: Group | undefined): Iterable<T> {
    const held = group?.cells[this.cell];
    return held === undefined ? NONE : held instanceof Set ? (held as Set<T>) : [held as T];
  }
}
