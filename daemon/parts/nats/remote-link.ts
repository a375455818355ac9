import { headers } from '@nats-io/transport-node';
import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { InputError, messageOf, rethrowUnless } from '../../../decoders/common/input-error.js';
import { CaptureParser } from '../../../decoders/wire/capture/parser.js';
import { now } from '../../base/clock.js';
import type { Link, LinkTap } from '../links/link.js';
import { followSiteRun, SiteFrames } from './follow-site-run.js';
import { Exchange, HEADER, isOutage, type NatsOptions, unlessOutage } from './nats.js';
import type { ControlReply, ControlRequest } from './offered-link.js';

const STATUS_MILLISECONDS = 250;
/** A link that is slower than this cannot be driven from here. Tests at the site can wait far longer. */
const REQUEST_MILLISECONDS = 2000;
const SLOW_REQUEST_MILLISECONDS = 20_000;
const HEARTBEAT_MILLISECONDS = 1000;

/** The link of a sensor at another site, reached as `nats://HOST:PORT/SITE`. */
export async function openRemoteLink(nats: NatsOptions, site: string, tap: LinkTap): Promise<Link> {
  const exchange = new Exchange(nats);
  const connection = await exchange.connect().catch((error: unknown) => {
    throw new InputError(messageOf(error));
  });
  const session = randomUUID();
  const ask = async (
    command: ControlRequest['command'],
    timeout = tap.keepsSiteTimes ? SLOW_REQUEST_MILLISECONDS : REQUEST_MILLISECONDS,
  ): Promise<ControlReply> => {
    return (
      await connection.request(exchange.link(site, 'control'), JSON.stringify({ command, session }), { timeout })
    ).json();
  };
  const count = { sent: 0, heard: 0 };
  const frames = new SiteFrames();
  let siteTime = now();
  connection.subscribe(`${exchange.link(site, 'heard')}.${session}`, {
    callback(error, message) {
      if (error) return;
      count.heard += 1;
      for (const record of new CaptureParser({ storedFrames: true }).push(Buffer.from(message.data))) {
        siteTime = record.time;
        // A deadline that is measured here must owe nothing to the site's clock.
        const time = tap.keepsSiteTimes ? siteTime : now();
        const copy = record.kind === 'packet' ? { ...record, time, sites: tap.sites } : { ...record, time };
        tap.record(copy);
        if (record.kind === 'packet' && copy.kind === 'packet') frames.note(record, copy);
      }
    },
  });
  // Not waiting for its answers, so that the lease holds however long they take.
  const heartbeat = setInterval(
    () =>
      connection.isClosed() ||
      connection.publish(exchange.link(site, 'control'), JSON.stringify({ command: 'status', session })),
    HEARTBEAT_MILLISECONDS,
  );
  const reply = await ask('start', SLOW_REQUEST_MILLISECONDS).catch((error: unknown) => ({
    error: isOutage(error)
      ? `site ${site} offers no link in the exercise ${exchange.exercise}; its sensor must be running with --link`
      : exchange.explain(messageOf(error)),
  }));
  if (reply.error) {
    clearInterval(heartbeat);
    await connection.close();
    throw new InputError(reply.error);
  }

  // Core NATS may lose a message in an outage. Comparing counts shows that, and it excuses the unit under test.
  let soundUntil = now();
  let isFailing = false;
  const check = async (command: 'start' | 'stop' = 'start'): Promise<void> => {
    const [asked, sent] = [now(), count.sent];
    const status = await ask(command).catch(unlessOutage);
    const isSound = status?.isYours === true && status.received >= sent && count.heard >= status.passed;
    const detail = `packets to or from site ${site} were lost or held up on the way; --at-site runs a test there`;
    if (!isSound)
      tap.record({
        kind: 'mark',
        time: tap.keepsSiteTimes ? siteTime : now(),
        fault: { name: 'capture.interrupted', detail, lookBack: now() - soundUntil, continues: isFailing },
      });
    if (status && !isSound) Object.assign(count, { sent: status.received + count.sent - sent, heard: status.passed });
    if (status) soundUntil = asked;
    isFailing = !isSound;
  };
  const stopping = new AbortController();
  const checking = (async () => {
    while (
      await sleep(STATUS_MILLISECONDS, true, stopping).catch((error: unknown) => rethrowUnless(error, 'ABORT_ERR'))
    )
      await check();
  })();

  const head = headers();
  head.set(HEADER.session, session);
  return {
    connected: Promise.resolve(),
    send(payload) {
      count.sent += 1;
      connection.publish(exchange.link(site, 'send'), payload, { headers: head });
    },
    async close() {
      stopping.abort();
      await checking;
      clearInterval(heartbeat);
      await check('stop');
      await connection.close();
    },
    runAtSite: (order, tell) =>
      followSiteRun({ connection, subject: exchange.link(site, 'tests'), site, session }, order, (news) =>
        tell(frames.translate(news)),
      ),
  };
}
