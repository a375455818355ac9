import { SECOND } from '../../common/quantity.js';

const REMEMBERED = 128;
/** How long after its turn a packet may still arrive, or arrive again. */
export const MEMORY_SPAN = 2 * SECOND;
/** A sender that falls back to 0 or 1 from further than this below the wrap has restarted. */
const LARGEST_GAP_AT_WRAP = 64;
const MISSING = -1;

/** What `SequenceCounter.step` returns for a packet that was seen before. */
export const REPEAT = -1;

/** Follows one series of sequence numbers. */
export class SequenceCounter {
  /** False while the number has never moved; such a sender gives no evidence of loss. */
  moves = false;
  /** When the packet before the latest one came. */
  previousTime = 0;
  /** How far forward the latest number was; 0 for the first, and for one that went back. */
  advance = 0;
  /** If the latest packet had been taken for lost, when that was. */
  filledGapAt: number | undefined;
  private last = -1;
  private lastTime = 0;
  /** Number, checksum and time of recent packets, by number modulo REMEMBERED. */
  private readonly recent = new Float64Array(REMEMBERED * 3).fill(NaN);

  /** How many packets are missing before this one, or REPEAT. */
  step(sequence: number, checksum: number, time: number): number {
    const ahead = this.last < 0 ? 1 : (sequence - this.last) & 0xffff;
    let missing = 0;
    this.filledGapAt = undefined;
    this.advance = this.last < 0 || ahead >= 0x8000 ? 0 : ahead;
    if (ahead === 0 || ahead >= 0x8000) {
      const known = this.recall(sequence, time);
      if (known === checksum && this.moves) return REPEAT;
      if (known === MISSING) {
        this.filledGapAt = this.recent[(sequence % REMEMBERED) * 3 + 2];
        this.remember(sequence, checksum, time);
        return 0;
      }
    } else if (sequence > 1 || ahead <= LARGEST_GAP_AT_WRAP) {
      missing = ahead - 1;
      for (let back = 1; back <= Math.min(missing, REMEMBERED); back++) {
        this.remember((sequence - back) & 0xffff, MISSING, time);
      }
    }
    if (this.last >= 0 && ahead !== 0) this.moves = true;
    this.remember(sequence, checksum, time);
    this.previousTime = this.lastTime;
    this.last = sequence;
    this.lastTime = time;
    return missing;
  }

  /** Whether this number has come at or after `since`. */
  hasSeen(sequence: number, since: number): boolean {
    const at = (sequence % REMEMBERED) * 3;
    return this.recent[at] === sequence && this.recent[at + 1] !== MISSING && this.recent[at + 2] >= since;
  }

  /** Counts a damaged packet that has the expected number, so that one fault is not reported twice. */
  skip(sequence: number, step: number): void {
    if (this.last >= 0 && ((this.last + step) & 0xffff) === sequence) this.last = sequence;
  }

  private remember(sequence: number, checksum: number, time: number): void {
    const at = (sequence % REMEMBERED) * 3;
    this.recent[at] = sequence;
    this.recent[at + 1] = checksum;
    this.recent[at + 2] = time;
  }

  private recall(sequence: number, now: number): number | undefined {
    const at = (sequence % REMEMBERED) * 3;
    const isFresh = this.recent[at] === sequence && Math.abs(now - this.recent[at + 2]) <= MEMORY_SPAN;
    return isFresh ? this.recent[at + 1] : undefined;
  }
}
