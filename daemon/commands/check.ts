import { check } from '../jobs/check.js';
import { checkOptions } from './options/check.js';
import { loadConfig } from './options/config.js';
import type { Options } from './options/options.js';
import { printResults } from './print-results.js';

export async function run(paths: string[], flags: Options): Promise<number> {
  return printResults(await check(await checkOptions(paths, await loadConfig(flags))), flags.format);
}
