import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { headers } from '@nats-io/transport-node';
import { InputError, messageOf, rethrowUnless } from '../../../decoders/common/input-error.js';
import { CaptureParser } from '../../../decoders/wire/capture/parser.js';
import { now } from '../../base/clock.js';
import type { Link, LinkTap } from '../links/link.js';
import { Exchange, HEADER, isOutage, type NatsOptions, unlessOutage } from './nats.js';
import type { ControlReply, ControlRequest } from './offered-link.js';

const STATUS_MILLISECONDS = 250;
const REQUEST_MILLISECONDS = 2000;

/** The link of a sensor at another site, reached as `nats://HOST:PORT/SITE`. */
export async function openRemoteLink(nats: NatsOptions, site: string, tap: LinkTap): Promise<Link> {
  const exchange = new Exchange(nats);
  const connection = await exchange.connect().catch((error: unknown) => {
    throw new InputError(messageOf(error));
  });
  const session = randomUUID();
  const ask = async (command: ControlRequest['command']): Promise<ControlReply> => {
    return (
      await connection.request(exchange.link(site, 'control'), JSON.stringify({ command, session }), {
        timeout: REQUEST_MILLISECONDS,
      })
    ).json();
  };
  const count = { sent: 0, heard: 0 };
  connection.subscribe(`${exchange.link(site, 'heard')}.${session}`, {
    callback(error, message) {
      if (error) return;
      count.heard += 1;
      // Times are ours, so the site's clock plays no part in a deadline.
      for (const record of new CaptureParser().push(Buffer.from(message.data))) {
        tap.record(
          record.kind === 'packet' ? { ...record, time: now(), sites: tap.sites } : { ...record, time: now() },
        );
      }
    },
  });
  const reply = await ask('start').catch((error: unknown) => ({
    error: isOutage(error)
      ? `site ${site} offers no link in the exercise ${exchange.exercise}; its sensor must be running with --link`
      : exchange.explain(messageOf(error)),
  }));
  if (reply.error) {
    await connection.close();
    throw new InputError(reply.error);
  }

  // Core NATS may lose a message in an outage. Comparing counts shows that, and it excuses the unit under test.
  let soundUntil = now();
  let isFailing = false;
  const check = async (): Promise<void> => {
    const [asked, sent] = [now(), count.sent];
    const status = await ask('start').catch(unlessOutage);
    const isSound = status?.isYours === true && status.received >= sent && count.heard >= status.passed;
    const detail = `packets to or from site ${site} were lost on the way`;
    if (!isSound)
      tap.record({
        kind: 'mark',
        time: now(),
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
      await check();
      await ask('stop').catch(unlessOutage);
      await connection.close();
    },
  };
}
