import { warn } from '../base/terminal.js';
import { playOnLinks } from '../jobs/play.js';
import { startEcho } from '../parts/station/echo.js';
import { loadConfig } from './options/config.js';
import { echoOptions } from './options/echo.js';
import { loadLabSetup } from './options/lab-setup.js';
import { requireLinks } from './options/links.js';
import type { Options } from './options/options.js';

export async function run(_: string[], flags: Options): Promise<number> {
  const config = await loadConfig(flags);
  const setup = await loadLabSetup(config);
  const links = requireLinks(config);
  const echo = echoOptions(config, setup, warn);
  await playOnLinks({ setup, links, start: (station) => startEcho(station, echo, setup), what: 'echoing' });
  return 0;
}
