import { MAX_TRACK } from '../../../decoders/wire/jseries/numbers.js';
import type { Picture } from '../../common/picture/picture.js';

/** Each unit under test gets this many of our track numbers. */
export const TRACKS_PER_TARGET = 8;

/** Gives each run a block of track numbers that no other unit can be holding. */
export class DriverNumbers {
  private readonly abandoned = new Set<number>();

  constructor(
    private readonly first: number,
    private readonly unit: number,
    private readonly picture: Picture,
  ) {}

  /** The first number for the `index`th of `count` units under test. `reported` is not yet in the picture. */
  take(index: number, count: number, reported = NaN): number {
    const usual = this.first + index * TRACKS_PER_TARGET;
    for (let block = usual; block + TRACKS_PER_TARGET <= MAX_TRACK; block += count * TRACKS_PER_TARGET)
      if (!isInBlock(reported, block) && this.isFree(block)) return block;
    return usual;
  }

  /** A cleanup has failed, so the SUT may remember the block's numbers. */
  abandon(block: number): void {
    this.abandoned.add(block);
  }

  private isFree(block: number): boolean {
    const reporters = Array.from({ length: TRACKS_PER_TARGET }, (_, index) => this.picture.reporters(block + index));
    return !this.abandoned.has(block) && reporters.flat().every(({ unit }) => unit === this.unit);
  }
}

export function isInBlock(number: number, block = NaN): boolean {
  return number >= block && number < block + TRACKS_PER_TARGET;
}
