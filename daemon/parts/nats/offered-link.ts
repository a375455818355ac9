import type { Msg, NatsConnection } from '@nats-io/transport-node';
import { InputError, refusalOr, rethrowUnless } from '../../../decoders/common/input-error.js';
import { SECOND } from '../../../decoders/common/quantity.js';
import { encodePcapng } from '../../../decoders/wire/capture/pcapng-writer.js';
import type { CaptureRecord } from '../../../decoders/wire/capture/record.js';
import { countWords } from '../../../decoders/wire/traffic/payload.js';
import { now } from '../../base/clock.js';
import type { Log } from '../../base/log.js';
import type { Link, LinkSpec, LinkTap } from '../links/link.js';
import { SendQueue } from '../links/send-queue.js';
import type { NewsListener, SiteRun } from '../links/site-run.js';
import type { LiveSource } from '../sources/live-source.js';
import { type Exchange, HEADER } from './nats.js';
import { type SharedLink, SiteTests, type TestsRequest, pack, unpack } from './site-tests.js';

/** A driver that has not asked for its status for this long has gone, and the link is free again. */
const LEASE = 5 * SECOND;
const TICK_MILLISECONDS = 50;
const CLEANUP_MILLISECONDS = 3000;

export interface ControlRequest {
  command: 'start' | 'stop' | 'status';
  session?: string;
}

export interface ControlReply {
  error?: string;
  site: string;
  /** Whether the asker holds the link. */
  isYours: boolean;
  isBusy: boolean;
  /** Packets taken from, and records passed to, the session that holds it. */
  received: number;
  passed: number;
}

/** A sensor's link, offered to a central driver over NATS. One driver at a time may send on it, at the sensor's rate. */
export class OfferedLink implements LiveSource {
  private link: Link | undefined;
  private connection: NatsConnection | undefined;
  private session: { id: string; until: number; received: number; passed: number } | undefined;
  private readonly queue: SendQueue<{ payload: Buffer; wordCount: number }>;
  private readonly tests: SiteTests;
  /** Of the tests that are played here. */
  private tap: LinkTap | undefined;
  private frame = 0;
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly options: {
      spec: LinkSpec;
      exchange: Exchange;
      site: string;
      log: Log;
      playOrder: (order: unknown, link: SharedLink, tell: NewsListener) => SiteRun;
    },
    private readonly deliver: (records: CaptureRecord[]) => void,
  ) {
    this.queue = new SendQueue(options.spec.wordsPerSecond);
    this.tests = new SiteTests((order, tell) => options.playOrder(order, this.shared(), tell), options.log);
  }

  async start(): Promise<void> {
    const { spec, site, log } = this.options;
    this.link = await spec.open({
      sites: [site],
      record: (record) => this.hear(record),
      notice: (text) => log.info(text),
    });
    this.timer = setInterval(() => {
      this.deliver([{ kind: 'mark', time: now() }]);
      this.tests.keepOnlyFor(this.holder);
      this.transmit();
    }, TICK_MILLISECONDS);
  }

  async stop(): Promise<void> {
    await this.tests.stop(CLEANUP_MILLISECONDS);
    clearInterval(this.timer);
    this.session = undefined;
    await this.link?.close();
    this.link = undefined;
  }

  serve(connection: NatsConnection): void {
    const { exchange, site } = this.options;
    this.connection = connection;
    const handlers = {
      control: (message: Msg) => message.respond(JSON.stringify(this.control(message))),
      send: (message: Msg) => this.take(message),
      tests: (message: Msg) => {
        const reply = refusalOr(() => this.tests.answer(unpack<TestsRequest>(message.data), this.holder));
        return message.respond(pack(reply instanceof InputError ? { news: [], error: reply.message } : reply));
      },
    };
    for (const part of ['control', 'send', 'tests'] as const) {
      connection.subscribe(exchange.link(site, part), {
        callback: (error, message) => void (error ?? handlers[part](message)),
      });
    }
  }

  private get holder(): string | undefined {
    return this.session && this.session.until >= now() ? this.session.id : undefined;
  }

  private shared(): SharedLink {
    return {
      wordsPerSecond: this.options.spec.wordsPerSecond,
      lastFrame: () => this.frame,
      open: (tap) => {
        this.tap = tap;
        return {
          connected: this.link?.connected ?? Promise.resolve(),
          send: (payload) => this.link?.send(payload),
          close: () => Promise.resolve((this.tap = undefined)),
        };
      },
    };
  }

  private control(message: Msg): ControlReply {
    const { site, log } = this.options;
    const { command, session: id } = parseRequest(message);
    if (this.session && this.session.until < now()) this.session = undefined;
    if (command === 'start' && id && !this.session) {
      this.session = { id, until: 0, received: 0, passed: 0 };
      log.info({ session: id }, 'a driver has attached');
    }
    const session = this.session?.id === id ? this.session : undefined;
    if (session) session.until = now() + LEASE;
    if (session && command === 'stop') this.session = undefined;
    const error = command === 'start' && !session ? `another driver holds the link of site ${site}` : undefined;
    return {
      error,
      site,
      isYours: session !== undefined,
      isBusy: this.session !== undefined,
      received: session?.received ?? 0,
      passed: session?.passed ?? 0,
    };
  }

  private take(message: Msg): void {
    const { session } = this;
    if (!session || this.tests.isRunning || (message.headers?.get(HEADER.session) ?? '') !== this.holder) return;
    const payload = Buffer.from(message.data);
    // Only SIMPLE and DIS go onto the test network, and the sensor counts their words itself.
    const words = countWords(payload);
    if (words === undefined || !this.queue.offer({ payload, wordCount: Math.max(1, words) })) return;
    session.received += 1;
    this.transmit();
  }

  private transmit(): void {
    for (let next = this.queue.take(now()); next; next = this.queue.take(now())) this.link?.send(next.payload);
  }

  private hear(record: CaptureRecord): void {
    const { session, connection, tap } = this;
    this.deliver([{ ...record }]);
    if (record.kind === 'packet') record.frame = ++this.frame;
    if (session && this.holder && connection && !connection.isClosed()) {
      session.passed += 1;
      connection.publish(
        `${this.options.exchange.link(this.options.site, 'heard')}.${session.id}`,
        encodePcapng([record]),
      );
    }
    // Last, since the tests may answer at once, and their answer comes back here.
    tap?.record(record.kind === 'packet' ? { ...record, sites: tap.sites } : record);
  }
}

function parseRequest(message: Msg): Partial<ControlRequest> {
  try {
    const { command, session } = message.json<Partial<ControlRequest> | null>() ?? {};
    return { command, session: typeof session === 'string' && /^[\w-]{1,64}$/.test(session) ? session : undefined };
  } catch (error) {
    rethrowUnless(error, SyntaxError);
    return {};
  }
}
