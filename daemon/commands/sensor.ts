import { InputError } from '../../decoders/common/input-error.js';
import { parseName } from '../base/address.js';
import { createLog } from '../base/log.js';
import { interruption } from '../base/signals.js';
import { runSensor } from '../jobs/sensor.js';
import { loadConfig } from './options/config.js';
import { loadLabSetup } from './options/lab-setup.js';
import { linkSpecs } from './options/links.js';
import { natsOptions } from './options/nats.js';
import type { Options } from './options/options.js';
import { sourcePlan } from './options/sources.js';
import { storeOptions } from './options/store.js';
import { required } from './options/values.js';

export async function run(captures: string[], flags: Options): Promise<number> {
  const interrupted = interruption();
  const config = await loadConfig(flags);
  const site = required(config, 'site', parseName);
  const nats = required(config, 'to', (url) => natsOptions(url, config));
  if (config.hlaTime)
    throw new InputError('the sites of an exercise are merged by the clock, so a sensor takes no --hla-time');
  const sources = sourcePlan(config, captures);
  // Only an explicit --link lets a sensor transmit; without one it does not even subscribe.
  const [link, extra] = config.link ? linkSpecs(config) : [];
  if (extra) throw new InputError('a sensor offers one --link');
  if (sources.names.length === 0 && !link)
    throw new InputError('give a source: --interface, --listen, --link, or a capture to replay');
  const folder = config.run ?? `jverdict-run-${nats.exercise}-${site}`;
  const store = storeOptions(config, await loadLabSetup(config));
  await runSensor(
    { site, nats, sources, link, isLinkCaptured: config.interface !== undefined, folder, store },
    createLog(),
    interrupted,
  );
  return 0;
}
