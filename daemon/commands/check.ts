import { checkInputs } from '../pipeline/check-inputs.js';
import { loadConfig } from '../config/config.js';
import type { Options } from '../config/options.js';

export async function run(paths: string[], flags: Options): Promise<number> {
  const { judgement, units } = await checkInputs(paths, await loadConfig(flags));
  return judgement.end(units);
}
