import { InputError, messageOf, rethrowUnless } from '../../../decoders/common/input-error.js';
import type { Log } from '../../base/log.js';
import { FLUSH_MILLISECONDS, type RunWriter } from './run-writer.js';

/** How much may wait in memory for a disk that is full. */
const MAX_UNWRITTEN_ROWS = 1_000_000;
const ROWS_PER_FLUSH = 30_000;
const REMINDER_MILLISECONDS = 10_000;

/** Flushes a daemon's run folder four times a second. While the disk is full it says so, holds on, and tries again. */
export class RunFlusher {
  problem: string | undefined;
  /** Rejects when the disk has been full for too long to go on. */
  readonly failed: Promise<never>;
  private readonly timer = setInterval(() => this.flush(), FLUSH_MILLISECONDS);
  private giveUp: (error: Error) => void = () => undefined;
  private remindAt = 0;

  constructor(
    private readonly writer: RunWriter,
    private readonly log: Log,
    private readonly hooks: { before?(): void; committed?(): void } = {},
  ) {
    this.failed = new Promise((_, reject) => (this.giveUp = reject));
    // It may be rejected before anyone waits for it.
    this.failed.catch((error: unknown) => rethrowUnless(error, InputError));
  }

  /** For a source that is faster than the clock. */
  flushIfLarge(): void {
    if (!this.problem && this.writer.pendingRows > ROWS_PER_FLUSH) this.flush();
  }

  flush(): void {
    try {
      this.hooks.before?.();
      this.writer.flush();
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      this.problem = `the run cannot be stored: ${messageOf(error)}`;
      if (performance.now() >= this.remindAt) {
        this.log.error(`${this.problem}; new packets wait in memory until there is room`);
        this.remindAt = performance.now() + REMINDER_MILLISECONDS;
      }
      if (this.writer.pendingRows > MAX_UNWRITTEN_ROWS) this.giveUp(new InputError(this.problem));
      return;
    }
    if (this.problem) this.log.info('the run is being stored again, and nothing was lost');
    [this.problem, this.remindAt] = [undefined, 0];
    this.hooks.committed?.();
  }

  stop(): void {
    clearInterval(this.timer);
  }
}
