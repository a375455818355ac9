import { MAX_TRACK } from '../../../decoders/wire/jseries/numbers.js';
import type { Court } from '../../common/judge/detector.js';
import type { Track } from '../../common/picture/track.js';
import { REST_IN_RESPONSES } from '../messages/run.js';

/** Each unit under test gets this many of our track numbers. */
export const TRACKS_PER_TARGET = 8;

/** Gives each run a block of track numbers that no other unit can be holding. */
export class DriverNumbers {
  private readonly abandoned = new Set<number>();
  /** Until when each number rests. */
  private readonly resting = new Map<number, number>();

  constructor(
    private readonly first: number,
    private readonly unit: number,
    private readonly court: Pick<Court, 'picture' | 'now' | 'settings'>,
  ) {}

  /** The first number for the `index`th of `count` units under test. `reported` is not yet in the picture. */
  take(index: number, count: number, reported = NaN, at = this.court.now): number {
    const usual = this.first + index * TRACKS_PER_TARGET;
    for (let block = usual; block + TRACKS_PER_TARGET <= MAX_TRACK; block += count * TRACKS_PER_TARGET)
      if (!isInBlock(reported, block) && this.isFree(block, at)) return block;
    return usual;
  }

  /** How long to wait for numbers that rest, where to move on from them would make ours higher than a unit's. */
  restLeft(count: number): number {
    const { picture, now } = this.court;
    const [soon, rested] = [now, Infinity].map((at) => this.take(count - 1, count, NaN, at));
    const isOvertaken = ({ unit, number }: Track): boolean =>
      unit !== this.unit && number > rested && number < soon + TRACKS_PER_TARGET;
    return soon > rested && picture.tracksOf().some(isOvertaken) ? Math.max(...this.resting.values()) - now : 0;
  }

  /** A cleanup has failed, so the SUT may remember the block's numbers. */
  abandon(block: number): void {
    this.abandoned.add(block);
  }

  /** A J7.2 has named the number. Its unit may repeat that, which must not pass for an answer in the next test. */
  rest(number: number): void {
    const { now, settings } = this.court;
    for (const [other, until] of this.resting) if (until <= now) this.resting.delete(other);
    this.resting.set(number, now + REST_IN_RESPONSES * settings.response);
  }

  private isFree(block: number, at: number): boolean {
    const { picture } = this.court;
    const isUnused = (number: number): boolean =>
      (this.resting.get(number) ?? 0) <= at && picture.reporters(number).every(({ unit }) => unit === this.unit);
    const numbers = Array.from({ length: TRACKS_PER_TARGET }, (_, index) => block + index);
    return !this.abandoned.has(block) && numbers.every(isUnused);
  }
}

export function isInBlock(number: number, block = NaN): boolean {
  return number >= block && number < block + TRACKS_PER_TARGET;
}
