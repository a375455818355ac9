import type { JMessage } from '../../../decoders/wire/events/message.js';
import { typeOfWord, type TypedWords, WORD_BYTES } from '../../../decoders/wire/jseries/words.js';

const CHUNK_BYTES = 128 << 10;
const LEAST_CHUNKS = 3;
const MOST_CHUNKS = 24;
/** Time, frame, unit and the number of words. */
const STRIDE = 4;

export interface Sent extends TypedWords {
  unit: number;
  time: number;
  frame: number;
}

class Chunk {
  readonly bytes = Buffer.alloc(CHUNK_BYTES);
  readonly numbers = new Float64Array(Math.ceil(CHUNK_BYTES / WORD_BYTES) * STRIDE);
  used = 0;
  count = 0;
}

/** Copies of the latest messages, packed, since all are written and they are seldom read. */
export class RecentMessages {
  /** Whether older messages have been forgotten. */
  hasForgotten = false;
  private readonly chunks: Chunk[] = [];
  private chunk: Chunk | undefined;

  /** They reach back for `span`, as far as some megabytes allow. */
  constructor(private readonly span: () => number) {}

  add({ bytes, start, wordCount, unit, frame }: JMessage, time: number): void {
    const length = wordCount * WORD_BYTES;
    const chunk = this.chunk && this.chunk.used + length <= CHUNK_BYTES ? this.chunk : this.nextChunk(time);
    const { bytes: copy, numbers, used } = chunk;
    for (let index = 0; index < length; index++) copy[used + index] = bytes[start + index];
    const at = chunk.count++ * STRIDE;
    numbers[at] = time;
    numbers[at + 1] = frame;
    numbers[at + 2] = unit;
    numbers[at + 3] = wordCount;
    chunk.used += length;
  }

  /** Oldest first. They hold until the next `add`. */
  list(): Sent[] {
    const all: Sent[] = [];
    for (const { bytes, numbers, count } of this.chunks) {
      for (let at = 0, start = 0; at < count * STRIDE; at += STRIDE) {
        const wordCount = numbers[at + 3] | 0;
        all.push({
          bytes,
          start,
          wordCount,
          type: typeOfWord(bytes, start),
          time: numbers[at],
          frame: numbers[at + 1],
          unit: numbers[at + 2] | 0,
        });
        start += wordCount * WORD_BYTES;
      }
    }
    return all;
  }

  private nextChunk(now: number): Chunk {
    const { chunks } = this;
    const isEnough =
      chunks.length >= MOST_CHUNKS || (chunks.length >= LEAST_CHUNKS && now - chunks[1].numbers[0] >= this.span());
    const chunk = Object.assign((isEnough && chunks.shift()) || new Chunk(), { used: 0, count: 0 });
    this.hasForgotten ||= isEnough;
    chunks.push(chunk);
    return (this.chunk = chunk);
  }
}
