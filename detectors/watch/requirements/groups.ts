import type { Value } from '../../../decoders/text/expression/value.js';
import type { Context, Seen } from './scope.js';

const FEW_GROUPS = 1024;

/** Stands for some values, such as a unit and a track number. */
export type Key = number | string;

export type Read = (context: Context) => Value;

/** The messages that agree in some values. Each table of each requirement keeps its part of them in a cell here. */
export class Group {
  readonly cells: unknown[];

  constructor(
    readonly key: Key,
    cellCount: number,
  ) {
    this.cells = new Array<unknown>(cellCount).fill(undefined);
  }
}

/** Finds a message's group, once for all the requirements that have the same `per`. */
export class Grouping {
  private readonly groups = new Map<Key, Group>();
  private cellCount = 0;
  private sweepAt = FEW_GROUPS;
  private latestSeen: Seen | undefined = undefined;
  private latest: Group | undefined = undefined;

  constructor(readonly reads: readonly Read[]) {}

  /** The index of a new cell in each group. */
  addCell(): number {
    return this.cellCount++;
  }

  /** Undefined when the message lacks one of the values. */
  of(context: Context): Group | undefined {
    if (context.seen === this.latestSeen) return this.latest;
    const group = this.find(this.reads, context);
    this.latestSeen = context.seen;
    return (this.latest = group);
  }

  /** The group of other values of the same kinds. */
  find(reads: readonly Read[], context: Context): Group | undefined {
    const key = keyOf(reads, context);
    return key === undefined ? undefined : (this.groups.get(key) ?? this.create(key));
  }

  private create(key: Key): Group {
    const { groups } = this;
    if (groups.size >= this.sweepAt) {
      for (const old of groups.values()) if (old.cells.every((cell) => cell === undefined)) groups.delete(old.key);
      this.sweepAt = Math.max(FEW_GROUPS, 2 * groups.size);
    }
    const group = new Group(key, this.cellCount);
    groups.set(key, group);
    return group;
  }
}

function keyOf(reads: readonly Read[], context: Context): Key | undefined {
  let key: Key = 0;
  for (const read of reads) {
    const value = read(context);
    if (value === undefined) return undefined;
    const code =
      typeof value === 'object' && value !== null ? value.code : typeof value === 'boolean' ? Number(value) : value;
    // Most keys are a unit and a track number, which fit one number, and that is much cheaper than text.
    const fits: boolean =
      typeof key === 'number' && key < 2 ** 32 && typeof code === 'number' && (code & 0xfffff) === code;
    key = fits ? (key as number) * 2 ** 20 + (code as number) : `${key}/${code}`;
  }
  return key;
}
