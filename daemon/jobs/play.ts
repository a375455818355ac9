import { SECOND } from '../../decoders/common/quantity.js';
import type { LabSetup } from '../base/lab-setup.js';
import { interruption, wasInterrupted } from '../base/signals.js';
import { plural, say, warn } from '../base/terminal.js';
import type { LinkSpec } from '../parts/links/link.js';
import { LONGEST_BACKLOG } from '../parts/links/send-queue.js';
import { liveStationFor } from '../parts/station/logical-station.js';
import type { Station } from '../parts/station/station.js';

interface PlayOptions {
  setup: LabSetup;
  links: LinkSpec[];
  /** May return what is to be done before the links close. */
  start(station: Station): (() => void) | undefined;
  /** What it does, for the line that says it is ready. */
  what: string;
  duration?: number;
  /** With this, it starts only once the link has another end, so that none of what it sends is lost. */
  waitsForPeer?: boolean;
}

/** Runs a model on links until it is interrupted or its time is up. */
export async function playOnLinks(options: PlayOptions): Promise<void> {
  const { setup, links } = options;
  const interrupted = interruption();
  const station = liveStationFor(setup, links);
  const warned = new Set<string>();
  station.pipeline.events.subscribe((event) => {
    if (event.kind !== 'anomaly' || warned.has(event.name)) return;
    warned.add(event.name);
    warn(`${event.name}: ${event.detail}`);
  });
  await station.open(say);
  say(`ready: ${options.what} on ${links.map(({ name, url }) => name ?? url).join(', ')}`);
  try {
    if (options.waitsForPeer || station.links.some(({ awaited }) => awaited))
      await Promise.race([interrupted, station.connected(setup.settings.start_timeout)]);
    const stop = wasInterrupted() ? undefined : options.start(station);
    const end = station.clock() + (options.duration ?? Infinity);
    await station.runUntil(wasInterrupted, end);
    stop?.();
    await station.drain(stop ? LONGEST_BACKLOG : 2 * SECOND);
  } finally {
    await station.close();
  }
  station.pipeline.hints.forEach(warn);
  say(`${plural(station.pipeline.tally.messages, 'message')} sent and received`);
}
