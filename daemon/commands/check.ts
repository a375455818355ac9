import { commandLine } from '../base/command-line.js';
import { check } from '../jobs/check.js';
import { whyUndecided } from '../parts/output/results.js';
import { checkOptions } from './options/check.js';
import { loadConfig } from './options/config.js';
import { setupFlags } from './options/lab-setup.js';
import type { Options } from './options/options.js';
import { printResults } from './print-results.js';

export async function run(paths: string[], flags: Options): Promise<number> {
  const config = await loadConfig(flags);
  const judged = await check(await checkOptions(paths, config));
  const why = whyUndecided(judged.results);
  if (why)
    judged.hints.push(
      `nothing was decided, since ${why}. To see what the capture holds, run\n  ${commandLine('survey', ...paths, ...setupFlags(flags))}`,
    );
  return printResults(judged, { ...flags, strict: config.strict });
}
