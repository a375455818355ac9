import { loadConfig } from '../config/config.js';
import type { Options } from '../config/options.js';
import { say, warn } from '../output/terminal.js';
import { checkInputs } from '../pipeline/check-inputs.js';
import { interruption } from '../process/signals.js';
import { temporaryFolder } from '../store/recording.js';
import { isRunFolder } from '../store/run-folder.js';
import { RunReader } from '../store/run-reader.js';
import { planServer, startServer } from '../web/server.js';

const DEFAULT_ADDRESS = '127.0.0.1:8602';

export async function run(paths: string[], flags: Options): Promise<number> {
  const config = await loadConfig(flags);
  const plan = planServer({ ...config, http: config.http ?? DEFAULT_ADDRESS });
  // A run folder is shown with the verdicts that it holds, unless the flags ask for others.
  const isAsRecorded =
    paths.length === 1 &&
    isRunFolder(paths[0]) &&
    [flags.test, flags.flow, flags.set, flags.sut, flags.dictionary].every((flag) => !flag);
  const folder = isAsRecorded ? paths[0] : temporaryFolder(paths[0]);
  if (!isAsRecorded) {
    const { judgement, hints } = await checkInputs(paths, {
      ...config,
      run: folder,
      influx: undefined,
      keep: undefined,
    });
    await judgement.save();
    hints.forEach(warn);
  }
  const interrupted = interruption();
  const reader = new RunReader(folder);
  const server = await startServer(plan, { reader });
  say(`ready: the console is at ${server.url}`);
  await interrupted;
  await server.close();
  reader.close();
  return 0;
}
