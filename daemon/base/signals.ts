import { EXIT } from './exit-status.js';

const PATIENCE_MILLISECONDS = 2000;

let hasHadSignal = false;
let isFinishing = false;

/** All that is left is for stdout to be read. After a signal, that is not waited for without end. */
export function finishing(): void {
  isFinishing = true;
  if (hasHadSignal) setTimeout(() => process.exit(), PATIENCE_MILLISECONDS).unref();
}

export function wasInterrupted(): boolean {
  return hasHadSignal;
}

/** Resolves on SIGINT or SIGTERM, so that the caller can drain. A third signal stops the process at once. */
export function interruption(): Promise<void> {
  let count = 0;
  return new Promise((resolve) => {
    const onSignal = (): void => {
      // npm and a terminal each pass on one Ctrl-C, so two are still one request.
      if (++count > 2) process.exit(EXIT.couldNotRun);
      hasHadSignal = true;
      if (isFinishing) finishing();
      resolve();
    };
    process.on('SIGINT', onSignal).on('SIGTERM', onSignal);
  });
}
