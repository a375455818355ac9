import { commandLine } from '../base/command-line.js';
import { VerdictLog } from '../base/verdict-log.js';
import { check } from '../jobs/check.js';
import { whyUndecided } from '../parts/output/results.js';
import { sharedFails } from '../parts/output/shared-fails.js';
import { checkOptions } from './options/check.js';
import { loadConfig } from './options/config.js';
import { setupFlags } from './options/lab-setup.js';
import { load } from './options/on-demand.js';
import type { Options } from './options/options.js';
import { printResults } from './print-results.js';

export async function run(paths: string[], flags: Options): Promise<number> {
  const config = await loadConfig(flags);
  const { annotate: annotated } = flags;
  if (annotated !== undefined) (await load.annotate()).refuseToAnnotate(paths, annotated);
  const options = await checkOptions(paths, config);
  const countsPassesOnly = (flags.format ?? 'text') === 'text' && annotated === undefined;
  const judged = await check(options, new VerdictLog(countsPassesOnly));
  const save = async (): Promise<void> => {
    await judged.save();
    if (annotated !== undefined) await (await load.annotate()).annotate(paths, judged.results.verdicts, annotated);
  };
  const shared = sharedFails(judged.results);
  if (shared) {
    const command = commandLine('measure', ...paths, ...setupFlags(flags));
    judged.hints.push(await (await load.sharedFails()).explainSharedFails(shared, paths, options.setup, command));
  }
  const why = whyUndecided(judged.results);
  if (why)
    judged.hints.push(
      `nothing was decided, since ${why}. To see what the capture holds, run\n  ${commandLine('survey', ...paths, ...setupFlags(flags))}`,
    );
  return printResults({ ...judged, save }, { ...flags, strict: config.strict });
}
