import { setTimeout as sleep } from 'node:timers/promises';
import { MILLISECOND, SECOND } from '../../decoders/common/quantity.js';
import type { Basis } from '../config/basis.js';
import type { Config } from '../config/options.js';
import type { LinkSpec } from '../links/link-specs.js';
import { plural, say, warn } from '../output/terminal.js';
import { interruption } from '../process/signals.js';
import { now } from '../process/clock.js';
import { LiveStation } from './live-station.js';
import { LONGEST_BACKLOG } from './send-queue.js';
import type { Station } from './station.js';

interface Standing {
  /** May return what is to be done before the links close. */
  start(station: Station): (() => void) | undefined;
  /** What it does, for the line that says it is ready. */
  what: string;
  duration?: number;
  /** With this, it starts only once the link has another end, so that none of what it sends is lost. */
  waitsForPeer?: boolean;
}

/** Runs a model on links until it is interrupted or its time is up. */
export async function runStanding(config: Config, basis: Basis, links: LinkSpec[], standing: Standing): Promise<void> {
  let isInterrupted = false;
  const interrupted = interruption().then(() => (isInterrupted = true));
  const station = new LiveStation(basis, links);
  const warned = new Set<string>();
  station.pipeline.events.subscribe((event) => {
    if (event.kind !== 'anomaly' || warned.has(event.name)) return;
    warned.add(event.name);
    warn(`${event.name}: ${event.detail}`);
  });
  await station.open(config, say);
  say(`ready: ${standing.what} on ${links.map(({ name, url }) => name ?? url).join(', ')}`);
  try {
    if (standing.waitsForPeer) await Promise.race([interrupted, station.connected(basis.settings.start_timeout)]);
    const stop = isInterrupted ? undefined : standing.start(station);
    const end = now() + (standing.duration ?? Infinity);
    while (!isInterrupted && now() < end) await sleep(Math.min(100, (end - now()) / MILLISECOND));
    stop?.();
    await station.drain(stop ? LONGEST_BACKLOG : 2 * SECOND);
  } finally {
    await station.close();
  }
  station.pipeline.hints.forEach(warn);
  say(`${plural(station.pipeline.tally.messages, 'message')} sent and received`);
}
