import type { Verdict } from '../../detectors/common/verdict/verdict.js';
import { createLog } from '../base/log.js';
import { interruption } from '../base/signals.js';
import { outliveStdout, printLine, showStatus } from '../base/terminal.js';
import { runMonitor } from '../jobs/run-monitor.js';
import { verdictAsJson } from '../parts/output/results-formats.js';
import { describeVerdict } from '../parts/output/results-text.js';
import { monitorOptions } from './options/monitor.js';
import type { Options } from './options/options.js';

/** `onReady` gets the console's URL, if there is one. */
export async function run(
  captures: string[],
  flags: Options,
  onReady?: (url: string | undefined) => void,
): Promise<number> {
  const interrupted = interruption();
  const log = createLog();
  outliveStdout();
  const onVerdict = (verdict: Verdict): void => {
    showStatus('');
    const { id, revised } = verdict;
    printLine(
      (flags.format ?? 'text') === 'text'
        ? `${revised ? 'revised: ' : ''}${describeVerdict(verdict)}`
        : `${JSON.stringify({ ...verdictAsJson(verdict), id, revised })}\n`,
    );
  };
  await runMonitor({ ...(await monitorOptions(captures, flags, log)), onVerdict, onReady }, log, interrupted);
  return 0;
}
