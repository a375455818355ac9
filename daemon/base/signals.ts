import { setTimeout as sleep } from 'node:timers/promises';
import { MILLISECOND } from '../../decoders/common/quantity.js';
import { now } from './clock.js';
import { EXIT } from './exit-status.js';

const PATIENCE_MILLISECONDS = 2000;
const LONGEST_SLEEP_MILLISECONDS = 100;

let wasInterrupted = false;
let isFinishing = false;

/** All that is left is for stdout to be read. After a signal, that is not waited for without end. */
export function finishing(): void {
  isFinishing = true;
  if (wasInterrupted) setTimeout(() => process.exit(), PATIENCE_MILLISECONDS).unref();
}

/** Resolves on SIGINT or SIGTERM, so that the caller can drain. A third signal stops the process at once. */
export function interruption(): Promise<void> {
  let count = 0;
  return new Promise((resolve) => {
    const onSignal = (): void => {
      // npm and a terminal each pass on one Ctrl-C, so two are still one request.
      if (++count > 2) process.exit(EXIT.couldNotRun);
      wasInterrupted = true;
      if (isFinishing) finishing();
      resolve();
    };
    process.on('SIGINT', onSignal).on('SIGTERM', onSignal);
  });
}

/** An interruption for a job that keeps to a timetable. */
export class Interruptible {
  isInterrupted = false;
  readonly interrupted = interruption().then(() => void (this.isInterrupted = true));

  /** Returns at `time`, or soon after the interruption. */
  async waitUntil(time: number): Promise<void> {
    while (!this.isInterrupted && now() < time)
      await sleep(Math.min(LONGEST_SLEEP_MILLISECONDS, (time - now()) / MILLISECOND));
  }
}
