import { Episode } from './episode.js';

/** Waits for `true`, or for its time to pass. */
export class Pause extends Episode<true> {
  constructor(until: number) {
    super('pause');
    this.deadline = until;
  }

  protected override receive(): void {
    this.conclude();
  }

  protected override expire(): void {
    this.conclude();
  }
}
