import type { Settings } from '../../common/settings/settings.js';

/** A unit's own track numbers, counted up from the first. */
export class TrackNumbers {
  /** For each number that has been given out, when it may be given out again. */
  private readonly freeAt: number[] = [];
  /** The numbers that we have dropped or are about to, whoever gave them out, and until when they rest. */
  private readonly resting = new Map<number, number>();

  constructor(
    private readonly first: number,
    private readonly settings: Settings,
    private readonly areReused: boolean,
  ) {}

  take(now: number, isInUse: (number: number) => boolean): number {
    const isFree = (time: number, index: number): boolean => time <= now && !isInUse(this.first + index);
    const free = this.areReused ? this.freeAt.findIndex(isFree) : -1;
    const index = free < 0 ? this.freeAt.length : free;
    this.freeAt[index] = 0;
    this.noteReport(this.first + index, now);
    return this.first + index;
  }

  /** Whoever reports a number keeps it from being given out. */
  noteReport(number: number, now: number): void {
    this.holdUntil(number, now + this.settings.track_timeout + this.settings.response);
  }

  /** Another unit may yet take a dropped number over, and a lab may ask that it rests for a while. */
  noteDrop(number: number, now: number): void {
    this.holdUntil(number, now + this.rest);
  }

  noteOwnDrop(number: number, now: number): void {
    this.resting.set(number, now + this.rest);
  }

  isResting(number: number, now: number): boolean {
    return now < (this.resting.get(number) ?? -Infinity);
  }

  private get rest(): number {
    return this.settings.track_timeout / 2 + this.settings.response;
  }

  private holdUntil(number: number, time: number): void {
    const index = number - this.first;
    if (index >= 0 && index < this.freeAt.length) this.freeAt[index] = time;
  }
}
