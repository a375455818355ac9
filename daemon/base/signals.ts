import { EXIT } from './exit-status.js';

/** Resolves on SIGINT or SIGTERM, so that the caller can drain. A third signal stops the process at once. */
export function interruption(): Promise<void> {
  let count = 0;
  return new Promise((resolve) => {
    const onSignal = (): void => {
      // npm and a terminal each pass on one Ctrl-C, so two are still one request.
      if (++count > 2) process.exit(EXIT.couldNotRun);
      resolve();
    };
    process.on('SIGINT', onSignal).on('SIGTERM', onSignal);
  });
}
