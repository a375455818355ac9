import { setTimeout as sleep } from 'node:timers/promises';
import {
  AckPolicy,
  type ConsumerMessages,
  DeliverPolicy,
  JetStreamApiCodes,
  JetStreamApiError,
  type JetStreamManager,
  type JsMsg,
} from '@nats-io/jetstream';
import { InputError } from '../../../decoders/common/input-error.js';
import { CaptureParser } from '../../../decoders/wire/capture/parser.js';
import type { CaptureRecord } from '../../../decoders/wire/capture/record.js';
import { now } from '../../base/clock.js';
import type { Feed } from '../sources/live-merge.js';
import { ClockOffset } from './clock-offset.js';
import { type Exchange, HEADER, unlessOutage } from './nats.js';

/** Beyond this many waiting records, the rest of a site's backlog stays in NATS. */
const MAX_WAITING_RECORDS = 20_000;
const MOST_BATCHES_PER_FETCH = 16;
/** A fetch that expires while its batches are on their way loses them, so it is given long, and sized to be short. */
const FETCH_MILLISECONDS = { expiry: 30_000, quick: 500 };
const HOUR_IN_NANOSECONDS = 3600e9;

/** How far a site has been stored. */
export interface SiteCursor {
  /** The stream's sequence number of the last batch that is wholly stored. */
  sequence: number;
  /** For each of the site's spools, how many of its records are stored. */
  spools: Record<string, number>;
}

interface Batch {
  message: JsMsg;
  spool: string;
  /** Where it ends in the spool, and in the feed. */
  spoolEnd: number;
  feedEnd: number;
  length: number;
}

/** One site as a monitor sees it: a durable consumer that fills a feed, each record once and in order. */
export class Site {
  readonly clock = new ClockOffset();
  readonly units = new Set<number>();
  readonly sites: readonly string[];
  packets = 0;
  latePackets = 0;
  /** When a batch last came, by `performance.now()`. */
  heardAt = performance.now();
  hasStopped = false;
  /** Why the server will not let it be read, while that is so. */
  refusal: string | undefined;
  private readonly received: SiteCursor;
  private batches: Batch[] = [];
  private added = 0;
  private toAcknowledge: JsMsg | undefined;
  private fetching: ConsumerMessages | undefined;
  private isEnded = false;
  private isInterrupted = false;

  constructor(
    readonly name: string,
    readonly feed: Feed,
    private readonly stored: SiteCursor = { sequence: 0, spools: {} },
  ) {
    this.sites = [name];
    this.received = structuredClone(stored);
  }

  /** Consumes until `end`, or until an error, after which the caller starts it again. */
  async consume(manager: JetStreamManager, exchange: Exchange, durable: string, onRecords: () => void): Promise<void> {
    // The cursor in the run store is the truth. An old consumer would give unacknowledged batches again out of order.
    await manager.consumers.delete(exchange.stream, durable).catch((error: unknown) => {
      if (!(error instanceof JetStreamApiError && error.code === JetStreamApiCodes.ConsumerNotFound)) throw error;
    });
    const info = await manager.consumers.add(exchange.stream, {
      durable_name: durable,
      filter_subject: exchange.packets(this.name),
      deliver_policy: DeliverPolicy.StartSequence,
      opt_start_seq: this.received.sequence + 1,
      ack_policy: AckPolicy.All,
      ack_wait: HOUR_IN_NANOSECONDS,
      max_ack_pending: -1,
      inactive_threshold: 24 * HOUR_IN_NANOSECONDS,
    });
    const consumer = manager.jetstream().consumers.getConsumerFromInfo(info);
    this.refusal = undefined;
    this.isInterrupted = false;
    for (let delivered = 0, count = 1; !this.isEnded && !this.isInterrupted;) {
      if (this.feed.length > MAX_WAITING_RECORDS) {
        this.heardAt = performance.now();
        await sleep(10);
        continue;
      }
      const began = performance.now();
      let backlog = 0;
      this.fetching = await consumer.fetch({ max_messages: count, expires: FETCH_MILLISECONDS.expiry });
      for await (const message of this.fetching) {
        if (this.isEnded) return;
        if (message.info.deliverySequence !== ++delivered || message.redelivered)
          throw new Error('a batch came out of order');
        this.take(message);
        backlog = message.info.pending;
        onRecords();
      }
      const isQuick = performance.now() - began < FETCH_MILLISECONDS.quick;
      count = Math.max(1, Math.min(MOST_BATCHES_PER_FETCH, backlog, isQuick ? 2 * count : count >> 1));
    }
  }

  /** The connection has been lost, and the fetch with it. */
  interrupt(): void {
    this.isInterrupted = true;
    this.fetching?.stop();
  }

  end(): void {
    this.isEnded = true;
    this.fetching?.stop();
  }

  /** A stream that was made anew numbers its messages anew. Spool counts still keep any record from coming twice. */
  rewind(): void {
    this.received.sequence = this.stored.sequence = 0;
  }

  /** The cursor that is true once everything taken from the feed is committed. */
  cursor(): SiteCursor {
    const { stored, feed } = this;
    for (const { message, spool, spoolEnd, feedEnd, length } of this.batches) {
      const untaken = feedEnd - feed.taken;
      if (untaken >= length && length > 0) break;
      stored.spools[spool] = Math.max(stored.spools[spool] ?? 0, spoolEnd - Math.max(0, untaken));
      if (untaken > 0) break;
      stored.sequence = message.seq;
      this.toAcknowledge = message;
    }
    this.batches = this.batches.filter(({ feedEnd }) => feedEnd > feed.taken);
    return stored;
  }

  acknowledge(): void {
    try {
      this.toAcknowledge?.ack();
    } catch (error) {
      // With the connection gone, the stored cursor does the same work.
      unlessOutage(error);
    }
    this.toAcknowledge = undefined;
  }

  private take(message: JsMsg): void {
    const spool = `#${message.headers?.get(HEADER.spool) ?? ''}`;
    const first = Number(message.headers?.get(HEADER.first));
    const all = parseBatch(message, this.feed.watermark);
    const known = this.received.spools[spool] ?? first;
    const records = Number.isInteger(first)
      ? all.slice(Math.max(0, known - first))
      : all.filter(({ kind }) => kind === 'mark');
    const marks: CaptureRecord[] = [];
    if (first > known && records.length > 0) {
      const detail = `${first - known} records of site ${this.name} expired in NATS before they were read`;
      const lookBack = Math.max(0, records[0].time - Math.max(0, this.feed.watermark));
      marks.push({
        kind: 'mark',
        time: records[0].time,
        fault: { name: 'capture.drop', detail, lookBack, count: first - known },
      });
    }
    for (const record of records) {
      if (record.kind === 'packet') record.sites = this.sites;
      this.packets += Number(record.kind === 'packet');
    }
    const last = records.at(-1);
    if (last) this.hasStopped = last.kind === 'mark' && last.fault?.name === 'site.stopped';
    this.feed.add([...marks, ...records]);
    this.feed.holdsBack = !this.hasStopped;
    this.added += marks.length + records.length;
    this.received.sequence = message.seq;
    this.received.spools[spool] = Math.max(known, first + all.length) || 0;
    this.batches.push({
      message,
      spool,
      spoolEnd: this.received.spools[spool],
      feedEnd: this.added,
      length: records.length,
    });
    this.heardAt = performance.now();
    this.clock.notePublication(Number(message.headers?.get(HEADER.sent)), message.info.timestampNanos / 1000);
  }
}

function parseBatch(message: JsMsg, time: number): CaptureRecord[] {
  try {
    return new CaptureParser().push(Buffer.from(message.data));
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    const fault = {
      name: 'capture.damaged',
      detail: `a message on ${message.subject} is no batch of packets`,
    } as const;
    return [{ kind: 'mark', time: Number.isFinite(time) ? time : now(), fault }];
  }
}
