import { doubled } from '../../../decoders/common/doubled.js';
import { SECOND } from '../../../decoders/common/quantity.js';
import { Cells } from './cells.js';
import type { Fix } from './fix.js';

/** A search gives up after meeting or finding this many things, so that a pile of them costs bounded work. */
const MAX_CANDIDATES = 8192;
const MAX_FOUND = 256;
const MIN_CELL_METRES = 32_768;
/** A path that touches more cells than this is kept in one list that every search reads. */
const MAX_CELLS_PER_PATH = 128;
const EVERYWHERE = -1;
/** A path is filed for this many horizons, so that most reports find it filed already. */
const FILED_AHEAD = 1.75;
/** Position, velocity in metres a microsecond, time, and how near is near enough to look closer. */
const STRIDE = 8;
const EARTH_DIAMETER = 12.7e6;

export const UNPLACED = -1;

/** A thing is in one index at most. */
interface Placeable {
  /** Where the index keeps it, or UNPLACED. */
  slot: number;
}

/**
 * Finds the moving things that may be near a point. Each is filed under every cube of space that it can come within
 * `reach` of while it is dead-reckoned, so a search reads a single cube. Their motions lie together in one array, which
 * lets a search rule most of them out without touching the things themselves.
 */
export class SpatialIndex<T extends Placeable> {
  private readonly cells = new Cells();
  private everywhereCount = 0;
  private readonly items: (T | undefined)[] = [];
  private readonly freeSlots: number[] = [];
  private motions = new Float64Array(64 * STRIDE);
  /** For each slot, the lowest and the highest corner of the block of cells that it is filed under. */
  private blocks = new Int32Array(64 * 2);
  private readonly cellsPerMetre: number;

  /** `horizon` is how long after its fix a thing is still looked for. */
  constructor(
    private readonly reach: number,
    private readonly horizon: number,
    leastCellMetres = MIN_CELL_METRES,
  ) {
    this.cellsPerMetre = 1 / Math.max(leastCellMetres, reach * 8);
  }

  place(item: T, fix: Fix): void {
    if (!fix.isKnown) return this.remove(item);
    const isNew = item.slot === UNPLACED;
    if (isNew) this.admit(item);
    const { slot } = item;
    this.store(slot, fix);
    if (!isNew && this.covers(slot)) return;
    if (!isNew) this.file(slot, false);
    this.blocks[2 * slot] = this.corner(slot, -1);
    this.blocks[2 * slot + 1] = this.corner(slot, 1);
    this.file(slot, true);
  }

  remove(item: T): void {
    const { slot } = item;
    if (slot === UNPLACED) return;
    this.file(slot, false);
    this.items[slot] = undefined;
    this.freeSlots.push(slot);
    item.slot = UNPLACED;
  }

  /** Adds to `found` all that is within reach of `fix` at its time, and perhaps a little more. False if it gave up. */
  search(fix: Fix, found: T[], except?: T): boolean {
    const own = except ? except.slot : UNPLACED;
    return (
      this.sift(this.key(fix.x, fix.y, fix.z), fix, found, own) &&
      (this.everywhereCount === 0 || this.sift(EVERYWHERE, fix, found, own))
    );
  }

  private sift(key: number, { x, y, z, time }: Fix, found: T[], own: number): boolean {
    const { motions, cells } = this;
    const cell = cells.find(key);
    const start = cells.startOf(cell);
    const count = cells.countOf(cell);
    for (let index = 0; index < count; index++) {
      if (index === MAX_CANDIDATES) return false;
      const slot = cells.slots[start + index];
      const at = slot * STRIDE;
      const age = time - motions[at + 6];
      const dx = motions[at] + motions[at + 3] * age - x;
      const dy = motions[at + 1] + motions[at + 4] * age - y;
      const dz = motions[at + 2] + motions[at + 5] * age - z;
      const item = dx * dx + dy * dy + dz * dz <= motions[at + 7] ** 2 && slot !== own ? this.items[slot] : undefined;
      if (item && found.push(item) > MAX_FOUND) return false;
    }
    return true;
  }

  private admit(item: T): void {
    item.slot = this.freeSlots.pop() ?? this.items.length;
    this.items[item.slot] = item;
    if (item.slot * STRIDE < this.motions.length) return;
    this.motions = doubled(this.motions);
    this.blocks = doubled(this.blocks);
  }

  private store(slot: number, fix: Fix): void {
    const at = slot * STRIDE;
    const { motions } = this;
    // A search moves things along a straight line, which leaves the surface by up to length² / 2R.
    const radius = this.reach + ((fix.speed * this.horizon) / SECOND) ** 2 / EARTH_DIAMETER + 1;
    motions[at] = fix.x;
    motions[at + 1] = fix.y;
    motions[at + 2] = fix.z;
    motions[at + 3] = fix.vx / SECOND;
    motions[at + 4] = fix.vy / SECOND;
    motions[at + 5] = fix.vz / SECOND;
    motions[at + 6] = fix.time;
    motions[at + 7] = radius;
  }

  /** Whether the path up to the horizon lies within the block that it is filed under. */
  private covers(slot: number): boolean {
    const lowest = this.blocks[2 * slot];
    const highest = this.blocks[2 * slot + 1];
    const { motions, cellsPerMetre, horizon } = this;
    const radius = motions[slot * STRIDE + 7];
    for (let at = slot * STRIDE, shift = 20; shift >= 0; at++, shift -= 10) {
      const half = (motions[at + 3] * horizon) / 2;
      const middle = (motions[at] + half) * cellsPerMetre + 512;
      const extent = (Math.abs(half) + radius) * cellsPerMetre;
      if (middle - extent < ((lowest >> shift) & 1023) || middle + extent >= ((highest >> shift) & 1023) + 1)
        return false;
    }
    return true;
  }

  /** The lowest corner of the block to file a path under for the side -1, and the highest for 1. */
  private corner(slot: number, side: -1 | 1): number {
    const { motions } = this;
    let key = 0;
    for (let at = slot * STRIDE; at < slot * STRIDE + 3; at++) {
      const half = (motions[at + 3] * this.horizon * FILED_AHEAD) / 2;
      key = (key << 10) | this.step(motions[at] + half + side * (Math.abs(half) + motions[slot * STRIDE + 7]));
    }
    return key;
  }

  /** Ten bits for each axis, which spans the Earth at the smallest cell size. */
  private key(x: number, y: number, z: number): number {
    return (this.step(x) << 20) | (this.step(y) << 10) | this.step(z);
  }

  private step(metres: number): number {
    const step = metres * this.cellsPerMetre + 512;
    return step > 1023 ? 1023 : step > 0 ? step | 0 : 0;
  }

  private file(slot: number, isAdding: boolean): void {
    const lowest = this.blocks[2 * slot];
    const highest = this.blocks[2 * slot + 1];
    const xs = (highest - lowest) >> 20;
    const ys = ((highest - lowest) >> 10) & 1023;
    const zs = (highest - lowest) & 1023;
    if ((xs + 1) * (ys + 1) * (zs + 1) > MAX_CELLS_PER_PATH) {
      this.everywhereCount += isAdding ? 1 : -1;
      return this.fileIn(EVERYWHERE, slot, isAdding);
    }
    for (let x = 0; x <= xs; x++) {
      for (let y = 0; y <= ys; y++) {
        for (let z = 0; z <= zs; z++) this.fileIn(lowest + (x << 20) + (y << 10) + z, slot, isAdding);
      }
    }
  }

  private fileIn(key: number, slot: number, isAdding: boolean): void {
    if (isAdding) this.cells.add(key, slot);
    else this.cells.remove(key, slot);
  }
}
