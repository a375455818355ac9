import type { Verdict } from '../../detectors/common/verdict/verdict.js';
import type { Log } from '../base/log.js';
import type { MonitorControl } from '../parts/http/served.js';
import type { WebServer } from '../parts/http/server.js';
import { Monitor, type MonitorOptions } from './monitor.js';

export interface MonitorRun extends MonitorOptions {
  startServer: ((control: MonitorControl) => Promise<WebServer>) | undefined;
  onVerdict: (verdict: Verdict) => void;
  /** Gets the console's URL, if there is one. */
  onReady?: (url: string | undefined) => void;
}

/** Runs a monitor until it is interrupted or its replay ends. */
export async function runMonitor(options: MonitorRun, log: Log, interrupted: Promise<void>): Promise<void> {
  const { folder, sources, station } = options;
  const monitor = new Monitor(options, log, options.onVerdict);
  let reloading = Promise.resolve();
  process.on('SIGHUP', () => void (reloading = reloading.then(() => monitor.reload())));

  let server: WebServer | undefined;
  try {
    server = await options.startServer?.({
      status() {
        const { isRunning, prompt, timeline } = station?.state ?? {};
        return {
          ...monitor.meter.reading,
          isTestRunning: isRunning,
          prompt: prompt?.id,
          lastStep: timeline?.at(-1)?.time,
        };
      },
      tests: () => station?.state,
      startTests: (source, choices) => station?.startSent(source, choices),
      stopTests: () => station?.stopTests(),
      answer: (id, isDone) => station?.answer(id, isDone),
      send: (message, unit) => station?.send(message, unit),
    });
    await monitor.start();
    log.info(
      { run: folder, sources: [...sources.names, ...(options.createIntake ? ['NATS'] : [])], console: server?.url },
      'ready',
    );
    options.onReady?.(server?.url);
    void station?.driveFirst();
    // With a console, the end of a replay leaves it to be looked at.
    await Promise.race([interrupted, server ? monitor.ended.then(() => monitor.failed) : monitor.ended]);
  } finally {
    await server?.close();
    await monitor.stop();
  }
  log.info({ run: folder, ...monitor.meter.summary }, 'stopped');
}
