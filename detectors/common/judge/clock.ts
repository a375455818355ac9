import type { Picture } from '../picture/picture.js';
import type { Settings } from '../settings/settings.js';
import type { OpenEpisodes } from './open-episodes.js';

/** The Judge's time. It runs forward even where the capture's clock steps back. */
export class Clock {
  /** What is added to captured times, to make up for such steps. */
  correction = 0;
  /** When the monitor began to listen. */
  start = NaN;
  /** No track can time out until then. */
  quietUntil = -Infinity;

  constructor(
    private readonly episodes: OpenEpisodes,
    private readonly picture: Picture,
    private readonly settings: Settings,
  ) {}

  get now(): number {
    return this.episodes.now;
  }

  /** Lets each deadline and each track's timeout before a captured time fall, in their order. */
  advance(captured: number): void {
    const { episodes, picture } = this;
    const time = captured + this.correction;
    if (Number.isNaN(this.start)) this.start = time;
    if (time > this.quietUntil) {
      for (let expiry = picture.nextExpiry; expiry < time; expiry = picture.nextExpiry) {
        episodes.runUntil(expiry);
        picture.expireFirst();
      }
      this.quietUntil = Math.min(picture.nextExpiry, time + this.settings.track_timeout);
    }
    episodes.runUntil(time);
  }
}
