import { SECOND } from '../../../decoders/common/quantity.js';
import { Fifo } from '../../base/fifo.js';

const BACKLOG_SECONDS = 10;
/** The time in which a full queue has certainly been sent. */
export const LONGEST_BACKLOG = (BACKLOG_SECONDS + 2) * SECOND;
const MIN_BURST_WORDS = 64;

/** Holds messages back so that no second has more than `wordsPerSecond` J-words, and no burst floods a receiver. */
export class SendQueue<T extends { wordCount: number }> {
  private readonly waiting = new Fifo<T>();
  private readonly recent = new Fifo<{ time: number; words: number }>();
  private readonly burst: number;
  private waitingWords = 0;
  private recentWords = 0;
  /** When everything sent so far would have gone, had it been evenly spaced. */
  private evenTime = 0;

  constructor(private readonly wordsPerSecond: number) {
    this.burst = Math.max(MIN_BURST_WORDS, wordsPerSecond / 8);
  }

  get isEmpty(): boolean {
    return this.waitingWords === 0;
  }

  /** When the first waiting message may go. */
  get nextTime(): number {
    const message = this.waiting.first;
    if (!message) return Infinity;
    const isSecondFull = this.recentWords > 0 && this.recentWords + message.wordCount > this.wordsPerSecond;
    const spaced = Math.ceil(this.evenTime - (this.burst * SECOND) / this.wordsPerSecond);
    return Math.max(spaced, isSecondFull ? (this.recent.first?.time ?? 0) + SECOND : 0);
  }

  /** False when the queue is full, and the message was not taken. */
  offer(message: T): boolean {
    if (this.waitingWords > this.wordsPerSecond * BACKLOG_SECONDS) return false;
    this.waiting.push(message);
    this.waitingWords += message.wordCount;
    return true;
  }

  /** The next message, if it may go at `time`. */
  take(time: number): T | undefined {
    for (let old = this.recent.first; old && old.time + SECOND <= time; old = this.recent.first) {
      this.recentWords -= old.words;
      this.recent.shift();
    }
    const message = this.waiting.first;
    if (!message || this.nextTime > time) return undefined;
    this.waiting.shift();
    this.waitingWords -= message.wordCount;
    this.recent.push({ time, words: message.wordCount });
    this.recentWords += message.wordCount;
    this.evenTime = Math.max(this.evenTime, time) + (message.wordCount * SECOND) / this.wordsPerSecond;
    return message;
  }
}
