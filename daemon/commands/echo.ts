import { loadBasis } from '../config/basis.js';
import { loadConfig } from '../config/config.js';
import type { Options } from '../config/options.js';
import { prepareEcho } from '../drive/echo-options.js';
import { runStanding } from '../drive/standing.js';
import { requireLinks } from '../links/link-specs.js';
import { warn } from '../output/terminal.js';

export async function run(_: string[], flags: Options): Promise<number> {
  const config = await loadConfig(flags);
  const basis = await loadBasis(config);
  await runStanding(config, basis, requireLinks(config), { start: prepareEcho(config, basis, warn), what: 'echoing' });
  return 0;
}
