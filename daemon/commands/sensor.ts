import type { CaptureRecord } from '../../decoders/wire/capture/record.js';
import { InputError } from '../../decoders/common/input-error.js';
import { loadBasis } from '../config/basis.js';
import { loadConfig, required } from '../config/config.js';
import type { Options } from '../config/options.js';
import { parseName } from '../links/address.js';
import { linkSpecs } from '../links/link-specs.js';
import { createLog } from '../process/log.js';
import { interruption } from '../process/signals.js';
import { Attachment } from '../sites/attachment.js';
import { Exchange } from '../sites/nats.js';
import { Publisher } from '../sites/publisher.js';
import { LiveMerge } from '../sources/live-merge.js';
import { planSources, startAll, stopAll } from '../sources/live-sources.js';
import { Keeper } from '../store/keeper.js';
import { RunWriter, storeOptions } from '../store/run-writer.js';

const PATIENCE_MILLISECONDS = 3000;

export async function run(captures: string[], flags: Options): Promise<number> {
  const interrupted = interruption();
  const log = createLog();
  const config = await loadConfig(flags);
  const site = required(config, 'site', parseName);
  const exchange = required(config, 'to', (url) => new Exchange(url, config));
  const plan = planSources(config, captures);
  // Only an explicit --link lets a sensor transmit; without one it does not even subscribe.
  const [spec, extra] = config.link ? linkSpecs(config) : [];
  if (extra) throw new InputError('a sensor offers one --link');
  if (plan.names.length === 0 && !spec)
    throw new InputError('give a source: --interface, --listen, --link, or a capture to replay');

  const folder = config.run ?? `jverdict-run-${exchange.exercise}-${site}`;
  const writer = new RunWriter(folder, { ...storeOptions(config), basis: await loadBasis(config) });
  const keeper = new Keeper(writer, log);
  let frame = writer.lastFrame;
  let hasResumed = false;
  const push = (record: CaptureRecord): void => {
    if (record.kind === 'packet') record.frame = ++frame;
    writer.record(record);
    if (frame % 8192 === 0) keeper.flushIfLarge();
  };
  const merge = new LiveMerge({
    record(record) {
      if (!hasResumed) writer.resume({ push }, record.time);
      hasResumed = true;
      push(record);
    },
  });
  const sources = plan.open(merge, log, [site]);
  let attachment: Attachment | undefined;
  if (spec) {
    // An interface sees the link's traffic anyway.
    const feed = config.interface ? undefined : merge.open('link');
    attachment = new Attachment({ spec, config, exchange, site, log }, (records) => {
      feed?.add(records);
      merge.release();
    });
    sources.push(attachment);
  }
  const publisher = new Publisher(exchange, site, writer, log, (connection) => attachment?.serve(connection));

  let patience = PATIENCE_MILLISECONDS;
  try {
    await publisher.start();
    await startAll(sources);
    log.info({ site, exercise: exchange.exercise, run: folder, sources: plan.names, link: spec?.url }, 'ready');
    const ends = sources.map(({ finished }) => finished ?? keeper.failed);
    // The end of a replay waits for the server, however long it is away.
    await Promise.race([
      interrupted,
      keeper.failed,
      Promise.all(ends).then(() => (patience = Number.MAX_SAFE_INTEGER)),
    ]);
  } finally {
    await stopAll(sources, merge);
    for (const record of writer.recovered.splice(0)) push(record);
    if (hasResumed)
      push({
        kind: 'mark',
        time: merge.time,
        fault: { name: 'site.stopped', detail: `the sensor of site ${site} has stopped` },
      });
    keeper.flush();
    void interrupted.then(() => publisher.limit(PATIENCE_MILLISECONDS));
    await publisher.stop(patience);
    keeper.stop();
    writer.close();
  }
  log.info({ run: folder, packets: frame }, 'stopped');
  return 0;
}
