import { setTimeout as sleep } from 'node:timers/promises';
import { jetstream } from '@nats-io/jetstream';
import { headers, type NatsConnection } from '@nats-io/transport-node';
import { InputError, messageOf } from '../../../decoders/common/input-error.js';
import { encodePcapng } from '../../../decoders/wire/capture/pcapng-writer.js';
import type { CaptureRecord } from '../../../decoders/wire/capture/record.js';
import { now } from '../../base/clock.js';
import type { Log } from '../../base/log.js';
import type { RunWriter } from '../store/run-writer.js';
import { type Exchange, HEADER } from './nats.js';
import { type SpoolCursor, SpoolReader } from './spool-reader.js';

const IDLE_MILLISECONDS = 50;
const RETRY_MILLISECONDS = 300;
/** A batch that is sent again only makes a slow link slower, so its acknowledgement is long waited for. */
const ACK_MILLISECONDS = 60_000;
/** Batches are sized to take about this long, within these bounds. */
const BATCH_MILLISECONDS = 1000;
const BATCH_BYTES = { least: 2 << 10, first: 16 << 10, most: 256 << 10 };
/** More than NATS's headers and pcapng's take, for a batch and for each record. */
const OVERHEAD_BYTES = { batch: 600, record: 80 };

/**
 * Publishes a sensor's spool to JetStream, a batch at a time, and moves its cursor when the server has acknowledged one.
 * A batch may be sent twice; each says where in the spool it lies, so a monitor takes each record once.
 */
export class Publisher {
  problem: string | undefined;
  connection: NatsConnection | undefined;
  private deadline = Infinity;
  private patience = Infinity;
  private isCaughtUp = false;
  private batchBytes = BATCH_BYTES.first;
  /** What the server and the stream take in one message. */
  private maxBytes = Infinity;
  private running: Promise<void> = Promise.resolve();

  constructor(
    private readonly exchange: Exchange,
    private readonly site: string,
    private readonly writer: RunWriter,
    private readonly log: Log,
    private readonly onConnected: (connection: NatsConnection) => void,
  ) {}

  /** A server that is away is no reason not to capture; one that refuses us is. */
  async start(): Promise<void> {
    await this.connect().catch((error: unknown) => {
      if (error instanceof InputError) throw error;
      this.note(messageOf(error));
    });
    this.running = this.publishAll();
  }

  /** Goes on until the spool has been sent, or the server has not answered for `patience` milliseconds. */
  async stop(patience: number): Promise<void> {
    this.limit(patience);
    await this.running;
    await this.connection?.close();
    if (!this.isCaughtUp)
      this.log.warn('some packets are not yet published; start the sensor again with the same --run to send them');
  }

  limit(patience: number): void {
    this.patience = patience;
    this.deadline = performance.now() + patience;
  }

  private async publishAll(): Promise<void> {
    const { writer } = this;
    const key = `nats ${this.exchange.exercise} ${this.site}`;
    const cursor = writer.database.meta<SpoolCursor>(key);
    const spool = new SpoolReader(writer.folder, writer.database, cursor);
    writer.needed.fromSegment = cursor?.segment ?? '';
    for (;;) {
      const batch = spool.next();
      this.isCaughtUp = !batch;
      if (!batch && this.deadline < Infinity) return;
      if (!batch) {
        await sleep(IDLE_MILLISECONDS);
        continue;
      }
      for (let rest = batch.records; rest.length > 0;) {
        const records = this.fit(rest);
        if (await this.tryPublish(records, batch.after.inSpool - rest.length)) {
          rest = rest.slice(records.length);
          this.deadline = performance.now() + this.patience;
          continue;
        }
        if (performance.now() > this.deadline) return;
        await sleep(RETRY_MILLISECONDS);
      }
      writer.setMeta(key, batch.after);
      writer.needed.fromSegment = batch.after.segment;
    }
  }

  private async tryPublish(records: CaptureRecord[], first: number): Promise<boolean> {
    const { exchange } = this;
    const spool = this.writer.description.id;
    try {
      const connection = await this.connect();
      if (this.problem) await this.learnLimits(connection);
      const head = headers();
      head.set(HEADER.spool, spool);
      head.set(HEADER.first, String(first));
      head.set(HEADER.sent, String(now()));
      const options = { headers: head, msgID: `${spool}:${first}:${records.length}`, timeout: ACK_MILLISECONDS };
      const [body, began] = [encodePcapng(records), performance.now()];
      await this.unlessGivenUp(jetstream(connection).publish(exchange.packets(this.site), body, options));
      this.resize(body.length, performance.now() - began);
    } catch (error) {
      this.batchBytes = Math.min(this.batchBytes, BATCH_BYTES.first);
      this.note(exchange.explain(messageOf(error)));
      return false;
    }
    this.note(undefined);
    return true;
  }

  private async connect(): Promise<NatsConnection> {
    if (this.connection && !this.connection.isClosed()) return this.connection;
    const connection = (this.connection = await this.exchange.connect());
    this.onConnected(connection);
    await this.learnLimits(connection);
    return connection;
  }

  private async learnLimits(connection: NatsConnection): Promise<void> {
    const { config } = await this.unlessGivenUp(
      this.exchange.manager(connection).then((manager) => this.exchange.ensureStream(manager)),
    );
    this.maxBytes = Math.min(
      config.max_msg_size > 0 ? config.max_msg_size : Infinity,
      connection.info?.max_payload ?? Infinity,
    );
  }

  /** As many of the first records as make a batch. A packet that no message can hold goes as a note of its loss. */
  private fit(records: CaptureRecord[]): CaptureRecord[] {
    const sizeOf = (record: CaptureRecord): number =>
      OVERHEAD_BYTES.record +
      (record.kind === 'packet' ? record.end - record.start : JSON.stringify(record.fault ?? '').length);
    const [first] = records;
    if (first.kind === 'packet' && OVERHEAD_BYTES.batch + sizeOf(first) > this.maxBytes) {
      const detail = `a packet of site ${this.site} is larger than the stream's max_msg_size, and is only in the sensor's run folder`;
      return [{ kind: 'mark', time: first.time, fault: { name: 'capture.drop', detail, count: 1 } }];
    }
    let room = Math.min(this.batchBytes, this.maxBytes) - OVERHEAD_BYTES.batch;
    const count = records.findIndex((record) => (room -= sizeOf(record)) < 0);
    return count < 0 ? records : records.slice(0, Math.max(1, count));
  }

  /** A small batch that is slow shows only the link's delay. */
  private resize(bytes: number, milliseconds: number): void {
    if (bytes < this.batchBytes / 4) return;
    const factor = milliseconds < BATCH_MILLISECONDS ? 2 : milliseconds > 2 * BATCH_MILLISECONDS ? 0.5 : 1;
    this.batchBytes = Math.max(BATCH_BYTES.least, Math.min(BATCH_BYTES.most, this.batchBytes * factor));
  }

  /** The server's answer, unless the sensor has to stop first. */
  private async unlessGivenUp<T>(answer: Promise<T>): Promise<T> {
    let timer: NodeJS.Timeout | undefined;
    const givenUp = new Promise<never>((_, reject) => {
      timer = setInterval(() => {
        if (performance.now() > this.deadline) reject(new Error('no answer'));
      }, IDLE_MILLISECONDS);
    });
    return Promise.race([answer, givenUp]).finally(() => clearInterval(timer));
  }

  private note(problem: string | undefined): void {
    if (problem && !this.problem) this.log.warn(`${problem}; packets are spooled until it is back`);
    if (!problem && this.problem) this.log.info('NATS is back');
    this.problem = problem;
  }
}
