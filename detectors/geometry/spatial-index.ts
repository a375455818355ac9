import type { Fix, Point } from './fix.js';

const MIN_CELL_METRES = 16_384;
/** A path that touches more cells than this is kept in one list that every search reads. */
const MAX_CELLS_PER_PATH = 64;
const NOBODY: readonly never[] = [];

/** The block of cells that an item is filed under. */
export class Placement {
  lowest = -1;
  highest = -1;
}

/**
 * Finds the moving things that may be near a point. Each is filed under every cube of space that it can come within
 * `reach` of while it is dead-reckoned, so a search reads a single cube.
 */
export class SpatialIndex<T extends { readonly placement: Placement }> {
  /** Things too fast to file. A search must read these as well. */
  readonly everywhere: T[] = [];
  private readonly cells = new Map<number, T[]>();
  private readonly cellMetres: number;
  private readonly end: Point = { x: NaN, y: NaN, z: NaN };

  /** `horizon` is how long after its fix a thing is still looked for. */
  constructor(
    private readonly reach: number,
    private readonly horizon: number,
  ) {
    this.cellMetres = Math.max(MIN_CELL_METRES, reach * 8);
  }

  place(item: T, fix: Fix): void {
    if (!fix.isKnown) return this.remove(item);
    const end = fix.reckon(fix.time + this.horizon, this.end);
    // The path bows away from the line between its ends, by up to length² / 8R.
    const margin = this.reach + ((fix.speed * this.horizon) / 1e6) ** 2 / 5e7 + 1;
    const lowest = this.key(
      Math.min(fix.x, end.x) - margin,
      Math.min(fix.y, end.y) - margin,
      Math.min(fix.z, end.z) - margin,
    );
    const highest = this.key(
      Math.max(fix.x, end.x) + margin,
      Math.max(fix.y, end.y) + margin,
      Math.max(fix.z, end.z) + margin,
    );
    const { placement } = item;
    if (lowest === placement.lowest && highest === placement.highest) return;
    this.remove(item);
    placement.lowest = lowest;
    placement.highest = highest;
    this.eachCell(item, true);
  }

  remove(item: T): void {
    if (item.placement.lowest >= 0) this.eachCell(item, false);
    item.placement.lowest = -1;
  }

  near({ x, y, z }: Point): readonly T[] {
    return this.cells.get(this.key(x, y, z)) ?? NOBODY;
  }

  /** Ten bits for each axis, which spans the Earth at the smallest cell size. */
  private key(x: number, y: number, z: number): number {
    return (this.step(x) << 20) | (this.step(y) << 10) | this.step(z);
  }

  private step(metres: number): number {
    return Math.min(1023, Math.max(0, Math.floor(metres / this.cellMetres) + 512));
  }

  private eachCell(item: T, isAdding: boolean): void {
    const { lowest, highest } = item.placement;
    const extent = highest - lowest;
    const [xs, ys, zs] = [extent >> 20, (extent >> 10) & 1023, extent & 1023];
    if ((xs + 1) * (ys + 1) * (zs + 1) > MAX_CELLS_PER_PATH) {
      if (isAdding) this.everywhere.push(item);
      else takeOut(this.everywhere, item);
      return;
    }
    for (let x = 0; x <= xs; x++) {
      for (let y = 0; y <= ys; y++) {
        for (let z = 0; z <= zs; z++) this.file(item, lowest + (x << 20) + (y << 10) + z, isAdding);
      }
    }
  }

  private file(item: T, key: number, isAdding: boolean): void {
    const cell = this.cells.get(key);
    if (isAdding && cell) cell.push(item);
    else if (isAdding) this.cells.set(key, [item]);
    else if (cell && takeOut(cell, item) === 0) this.cells.delete(key);
  }
}

/** Returns how many are left. */
function takeOut<T>(items: T[], item: T): number {
  items[items.indexOf(item)] = items[items.length - 1];
  items.pop();
  return items.length;
}
