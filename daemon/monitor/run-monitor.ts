import type { Verdict } from '../../detectors/verdict/verdict.js';
import type { Options } from '../config/options.js';
import { verdictAsJson } from '../output/results-formats.js';
import { describeVerdict } from '../output/results-text.js';
import { showStatus } from '../output/terminal.js';
import { createLog } from '../process/log.js';
import { interruption } from '../process/signals.js';
import type { WebServer } from '../web/server.js';
import { Monitor, planMonitor } from './monitor.js';

/** Runs a monitor until it is interrupted or its replay ends. `onReady` gets the console's URL, if there is one. */
export async function runMonitor(
  captures: string[],
  flags: Options,
  onReady?: (url: string | undefined) => void,
): Promise<void> {
  const interrupted = interruption();
  const log = createLog();
  const plan = await planMonitor(flags, captures, log);
  const { config } = plan;
  const web = config.http === undefined ? undefined : await import('../web/server.js');
  const address = web?.planServer(config);
  const folder = config.run ?? `jverdict-run-${new Date().toISOString().replace(/[-:]|\.\d+/g, '')}`;
  const print = (verdict: Verdict): void => {
    showStatus('');
    const line = { ...verdictAsJson(verdict), id: verdict.id, revised: verdict.revised };
    process.stdout.write(
      (flags.format ?? 'text') === 'text'
        ? `${verdict.revised ? 'revised: ' : ''}${describeVerdict(verdict)}`
        : `${JSON.stringify(line)}\n`,
    );
  };
  const monitor = new Monitor(plan, folder, log, print);
  let reloading = Promise.resolve();
  process.on('SIGHUP', () => void (reloading = reloading.then(() => monitor.reload(flags))));

  let server: WebServer | undefined;
  try {
    server =
      address &&
      (await web?.startServer(address, { reader: monitor.reader, vitals: monitor.vitals, hosted: monitor.hosted }));
    await monitor.start();
    log.info(
      { run: folder, sources: [...plan.sources.names, ...(config.from ? ['NATS'] : [])], console: server?.url },
      'ready',
    );
    onReady?.(server?.url);
    void monitor.hosted?.driveFirst();
    // With a console, the end of a replay leaves it to be looked at.
    await Promise.race([interrupted, server ? monitor.ended.then(() => monitor.failed) : monitor.ended]);
  } finally {
    await server?.close();
    await monitor.stop();
  }
  log.info({ run: folder, ...monitor.vitals.summary }, 'stopped');
}
