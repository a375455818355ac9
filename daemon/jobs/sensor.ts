import type { CaptureRecord } from '../../decoders/wire/capture/record.js';
import type { Log } from '../base/log.js';
import type { LinkSpec } from '../parts/links/link.js';
import { Exchange, type NatsOptions } from '../parts/nats/nats.js';
import { OfferedLink } from '../parts/nats/offered-link.js';
import { Publisher } from '../parts/nats/publisher.js';
import { LiveMerge } from '../parts/sources/live-merge.js';
import { type SourcePlan, startAll, stopAll } from '../parts/sources/live-sources.js';
import { RunFlusher } from '../parts/store/run-flusher.js';
import { RunWriter, type StoreOptions } from '../parts/store/run-writer.js';
import { playOrder } from './ordered-tests.js';

const PATIENCE_MILLISECONDS = 3000;

interface SensorOptions {
  site: string;
  nats: NatsOptions;
  sources: SourcePlan;
  /** The link that a central driver may send on, and whether the sources see its traffic anyway. */
  link: LinkSpec | undefined;
  isLinkCaptured: boolean;
  folder: string;
  store: StoreOptions;
}

/** Captures at one site into a run folder, and publishes from there, until it is interrupted or its replay ends. */
export async function runSensor(options: SensorOptions, log: Log, interrupted: Promise<void>): Promise<void> {
  const { site, sources: plan, link: spec, folder } = options;
  const exchange = new Exchange(options.nats);
  const writer = new RunWriter(folder, options.store, { isSpool: true });
  const flusher = new RunFlusher(writer, log);
  let frame = writer.lastFrame;
  let hasResumed = false;
  const push = (record: CaptureRecord): void => {
    if (record.kind === 'packet') record.frame = ++frame;
    writer.record(record);
    if (frame % 8192 === 0) flusher.flushIfLarge();
  };
  const merge = new LiveMerge({
    record(record) {
      if (!hasResumed) writer.resume({ push }, record.time);
      hasResumed = true;
      push(record);
    },
  });
  const sources = plan.open(merge, log, [site]);
  let offeredLink: OfferedLink | undefined;
  if (spec) {
    const feed = options.isLinkCaptured ? undefined : merge.open('link');
    offeredLink = new OfferedLink({ spec, exchange, site, log, playOrder }, (records) => {
      feed?.add(records);
      merge.release();
    });
    sources.push(offeredLink);
  }
  const publisher = new Publisher(exchange, site, writer, log, (connection) => offeredLink?.serve(connection));

  let patience = PATIENCE_MILLISECONDS;
  try {
    await publisher.start();
    await startAll(sources);
    log.info({ site, exercise: exchange.exercise, run: folder, sources: plan.names, link: spec?.url }, 'ready');
    const ends = sources.map(({ finished }) => finished ?? flusher.failed);
    // The end of a replay waits for the server, however long it is away.
    await Promise.race([
      interrupted,
      flusher.failed,
      Promise.all(ends).then(() => (patience = Number.MAX_SAFE_INTEGER)),
    ]);
  } finally {
    await stopAll(sources, merge);
    if (hasResumed)
      push({
        kind: 'mark',
        time: merge.time,
        fault: { name: 'site.stopped', detail: `the sensor of site ${site} has stopped` },
      });
    flusher.flush();
    void interrupted.then(() => publisher.limit(PATIENCE_MILLISECONDS));
    await publisher.stop(patience);
    flusher.stop();
    writer.close();
  }
  log.info({ run: folder, packets: frame }, 'stopped');
}
