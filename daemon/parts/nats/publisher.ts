import { setTimeout as sleep } from 'node:timers/promises';
import { jetstream } from '@nats-io/jetstream';
import { headers, type NatsConnection } from '@nats-io/transport-node';
import { encodePcapng } from '../../../decoders/wire/capture/pcapng-writer.js';
import type { CaptureRecord } from '../../../decoders/wire/capture/record.js';
import { InputError, messageOf } from '../../../decoders/common/input-error.js';
import { now } from '../../base/clock.js';
import type { Log } from '../../base/log.js';
import type { RunWriter } from '../store/run-writer.js';
import { type Exchange, HEADER } from './nats.js';
import { type SpoolCursor, SpoolReader } from './spool-reader.js';

const IDLE_MILLISECONDS = 50;
const RETRY_MILLISECONDS = 300;
const ACK_MILLISECONDS = 3000;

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
      while (!(await this.tryPublish(batch.records, batch.after.inSpool - batch.records.length))) {
        if (performance.now() > this.deadline) return;
        await sleep(RETRY_MILLISECONDS);
      }
      this.deadline = performance.now() + this.patience;
      writer.setMeta(key, batch.after);
      writer.needed.fromSegment = batch.after.segment;
    }
  }

  private async tryPublish(records: CaptureRecord[], first: number): Promise<boolean> {
    const { exchange } = this;
    const spool = this.writer.description.id;
    try {
      const connection = await this.connect();
      if (this.problem) await exchange.ensureStream(await exchange.manager(connection));
      const head = headers();
      head.set(HEADER.spool, spool);
      head.set(HEADER.first, String(first));
      head.set(HEADER.sent, String(now()));
      const options = { headers: head, msgID: `${spool}:${first}:${records.length}`, timeout: ACK_MILLISECONDS };
      await jetstream(connection).publish(exchange.packets(this.site), encodePcapng(records), options);
    } catch (error) {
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
    await this.exchange.ensureStream(await this.exchange.manager(connection));
    return connection;
  }

  private note(problem: string | undefined): void {
    if (problem && !this.problem) this.log.warn(`${problem}; packets are spooled until it is back`);
    if (!problem && this.problem) this.log.info('NATS is back');
    this.problem = problem;
  }
}
