import { setTimeout as sleep } from 'node:timers/promises';
import { JetStreamApiError, type JetStreamManager } from '@nats-io/jetstream';
import type { NatsConnection } from '@nats-io/transport-node';
import type { SiteHealth } from '../../../dashboards/views/views.js';
import { InputError, messageOf } from '../../../decoders/common/input-error.js';
import { formatDuration, MILLISECOND } from '../../../decoders/common/quantity.js';
import type { CaptureRecord } from '../../../decoders/wire/capture/record.js';
import type { Fault } from '../../../decoders/wire/events/anomalies.js';
import { anomalyAt } from '../../../decoders/wire/events/events.js';
import { TWIN_SPAN } from '../../../decoders/wire/traffic/twins.js';
import { now } from '../../base/clock.js';
import type { Log } from '../../base/log.js';
import type { Pipeline } from '../../base/pipeline.js';
import type { Feed, LiveMerge } from '../sources/live-merge.js';
import type { LiveSource } from '../sources/live-source.js';
import type { RunWriter } from '../store/run-writer.js';
import { Exchange, isOutage, type NatsOptions, unlessOutage, watchConnection } from './nats.js';
import { Site, type SiteCursor } from './site.js';

export const MAX_SITES = 1000;
const SURVEY_MILLISECONDS = 200;
/** HealthProbes that start together are all known before the first of their packets is judged. */
const GATHERING_MILLISECONDS = 1500;
const NOTABLE_OFFSET = 100 * MILLISECOND;

export interface IntakeOptions {
  nats: NatsOptions;
  /** How long a silent site holds judgement back. */
  hold: number;
  /** The sites to wait for from the start. */
  sites: string[];
}

export interface IntakeParts {
  merge: LiveMerge;
  writer: RunWriter;
  pipeline: Pipeline;
  log: Log;
}

interface Stored {
  /** When the stream was made. */
  created: string;
  sites: Record<string, SiteCursor>;
}

/** A monitor's source for `--from`: it finds the sites, merges them by their watermarks, and owns up to what it cannot see. */
export class SiteIntake implements LiveSource {
  /** Why the server cannot be reached, while that is so. */
  private outage: string | undefined;
  private readonly exchange: Exchange;
  private readonly hold: number;
  private readonly known = new Map<string, Site>();
  private readonly consuming = new Set<Site>();
  private readonly warned = new Set<string>();
  private readonly stored: Stored;
  private readonly key: string;
  private readonly gate: Feed;
  private gateOpensAt = Infinity;
  private connection: NatsConnection | undefined;
  private surveying: Promise<void> = Promise.resolve();
  private isStopping = false;

  constructor(
    { nats, hold, sites }: IntakeOptions,
    private readonly parts: IntakeParts,
  ) {
    const { merge, writer, pipeline } = parts;
    this.exchange = new Exchange(nats);
    this.hold = hold;
    this.key = `nats ${this.exchange.exercise}`;
    this.stored = writer.database.meta<Stored>(this.key) ?? { created: '', sites: {} };
    this.gate = merge.open('sites');
    for (const name of [...Object.keys(this.stored.sites), ...sites]) this.site(name);
    const resumedAt = writer.lastTime;
    if (resumedAt > 0) merge.time = resumedAt;
    pipeline.isStoredTwin = (message) =>
      (message.time < merge.time - TWIN_SPAN / 2 || message.time <= resumedAt + TWIN_SPAN) &&
      writer.mergeWithStored(message);
    pipeline.events.subscribe(
      (event) =>
        (event.kind === 'message' || event.kind === 'status') && this.known.get(event.sites[0])?.units.add(event.unit),
    );
    pipeline.twins.subscribe(({ first, again }) => {
      this.known.get(again.sites[0])?.clock.noteTwin(again.time - first.time);
      this.known.get(first.sites[0])?.clock.noteTwin(first.time - again.time);
    });
  }

  get problem(): string | undefined {
    return this.outage ?? [...this.known.values()].find(({ refusal }) => refusal)?.refusal;
  }

  get sites(): SiteHealth[] {
    return [...this.known.values()].map((site) => {
      const { name, feed, packets, latePackets } = site;
      const offset = this.offsetOf(site);
      const isHeard = Number.isFinite(feed.watermark);
      const state = site.hasStopped ? 'stopped' : !feed.holdsBack ? 'silent' : isHeard ? 'live' : 'expected';
      const lag = isHeard ? Math.max(0, Math.round((now() - feed.watermark) / MILLISECOND) / 1000) : 0;
      return {
        site: name,
        state,
        lag,
        clockOffset: offset === undefined ? null : Math.round(offset / MILLISECOND) / 1000,
        packets,
        latePackets,
      };
    });
  }

  async start(): Promise<void> {
    await this.survey().catch((error: unknown) => {
      if (error instanceof InputError) throw error;
      this.note(messageOf(error));
    });
    this.surveying = (async () => {
      while (!this.isStopping) {
        await sleep(SURVEY_MILLISECONDS);
        if (!this.isStopping) await this.survey().catch((error: unknown) => this.note(messageOf(error)));
      }
    })();
  }

  /** Takes in what NATS already holds, for a short while. The rest stays there for the next start. */
  async stop(): Promise<void> {
    const packets = (): number => [...this.known.values()].reduce((sum, site) => sum + site.packets, 0);
    if (this.connection && !this.outage) await this.survey().catch((error: unknown) => this.note(messageOf(error)));
    for (let turn = 0, before = -1; turn < 8 && packets() > before && !this.outage; turn++) {
      before = packets();
      await sleep(2 * SURVEY_MILLISECONDS);
    }
    this.isStopping = true;
    await this.surveying;
    for (const site of this.known.values()) site.end();
    this.gate.holdsBack = false;
    this.parts.merge.release();
  }

  async close(): Promise<void> {
    if (!this.outage)
      await Promise.race([this.connection?.flush().catch(unlessOutage), sleep(1000, undefined, { ref: false })]);
    await this.connection?.close();
  }

  saveCursors(): void {
    for (const [name, site] of this.known) this.stored.sites[name] = site.cursor();
    this.parts.writer.setMeta(this.key, this.stored);
  }

  acknowledge(): void {
    for (const site of this.known.values()) site.acknowledge();
  }

  /** When a sensor stops, its units go unheard until some site hears them again. */
  prepare(record: CaptureRecord, feed: Feed | undefined): CaptureRecord {
    if (record.kind !== 'mark' || record.fault?.name !== 'site.stopped') return record;
    return { ...record, fault: { ...record.fault, units: [...(this.known.get(feed?.name ?? '')?.units ?? [])] } };
  }

  /** A late packet is stored and logged. It is not judged now; `check` on the run folder finds it in its place. */
  takeLate(record: CaptureRecord, feed: Feed): void {
    const { writer, pipeline, merge } = this.parts;
    const site = this.known.get(feed.name);
    writer.record(this.prepare(record, feed), `late-${site?.name ?? 'local'}`);
    if (site && record.kind === 'packet') site.latePackets += 1;
    const detail = `packets of site ${feed.name} came after their time had been judged`;
    this.doubt(feed.name, merge.time, { name: 'site.late', detail, lookBack: merge.time - record.time });
    pipeline.pushLate(record);
  }

  /** Before time moves on, marks all that a site has not spoken for. These doubts are not written to the packet files. */
  coverBlindSpots(time: number): void {
    for (const site of this.known.values()) {
      const { name, feed } = site;
      const offset = Math.abs(this.offsetOf(site) ?? 0);
      if (!site.hasStopped && feed.watermark < time) {
        const lookBack = time - Math.max(feed.watermark, 0);
        this.doubt(name, time, {
          name: 'site.silent',
          detail: `site ${name} is silent, and judgement goes on without it`,
          lookBack,
        });
      } else if (offset > this.parts.pipeline.judge.settings.crossing) {
        const detail = `the clock of site ${name} is ${formatDuration(offset)} off, so the order of its messages is in doubt`;
        this.doubt(name, time, {
          name: 'site.clock',
          detail,
          lookBack: time - Math.max(this.parts.merge.time, 0) + offset,
        });
      } else if (this.warned.size > 0) {
        for (const kind of ['site.silent', 'site.late', 'site.clock']) this.warned.delete(`${kind} ${name}`);
      }
    }
  }

  private doubt(site: string, time: number, fault: Fault): void {
    const key = `${fault.name} ${site}`;
    const continues = this.warned.size === this.warned.add(key).size;
    this.parts.pipeline.doubt(anomalyAt({ time, nanos: 0, frame: 0, sites: [site] }, { ...fault, continues }));
  }

  private async survey(): Promise<void> {
    const { exchange, stored } = this;
    if (!this.connection || this.connection.isClosed()) {
      this.connection = await exchange.connect();
      watchConnection(this.connection, (isConnected) => {
        for (const site of this.known.values()) site.interrupt();
        if (!isConnected) this.note('the connection is lost');
      });
    }
    const manager = await exchange.manager(this.connection);
    const { created, state } = await exchange.ensureStream(manager);
    if (stored.created !== created) for (const site of this.known.values()) site.rewind();
    stored.created = created;
    const subjects = Object.keys(state.subjects ?? {}).map((subject) => subject.slice(subject.lastIndexOf('.') + 1));
    for (const name of subjects.slice(0, MAX_SITES))
      if (/^[\w-]{1,64}$/.test(name) && name !== '__proto__') this.site(name);
    // While the server was away no site could be heard, and none is to blame.
    if (this.outage) for (const site of this.known.values()) site.heardAt = performance.now();
    this.note(undefined);
    if (subjects.length > 0) this.gateOpensAt = Math.min(this.gateOpensAt, performance.now() + GATHERING_MILLISECONDS);
    this.gate.holdsBack = performance.now() < this.gateOpensAt && this.parts.merge.feeds.length === this.known.size + 1;
    for (const site of this.known.values()) this.tend(site, manager);
    this.parts.merge.release();
  }

  private tend(site: Site, manager: JetStreamManager): void {
    const { log, writer, merge } = this.parts;
    // A site that we may not read is not silent.
    if (site.refusal) site.heardAt = performance.now();
    if (site.feed.holdsBack && (performance.now() - site.heardAt) * MILLISECOND > this.hold) {
      site.feed.holdsBack = false;
      log.warn(
        { site: site.name },
        `a site has been silent for ${formatDuration(this.hold)}; episodes are inconclusive until it is back`,
      );
    }
    const offset = this.offsetOf(site) ?? 0;
    if (Math.abs(offset) > NOTABLE_OFFSET && this.warned.size < this.warned.add(`offset ${site.name}`).size) {
      log.warn(
        { site: site.name },
        `a site's clock is ${formatDuration(Math.abs(offset))} ${offset > 0 ? 'ahead of' : 'behind'} the others; synchronise it`,
      );
    }
    if (this.consuming.has(site)) return;
    this.consuming.add(site);
    void site
      .consume(manager, this.exchange, `run-${writer.description.id}-${site.name}`, () => merge.release())
      .catch((error: unknown) => {
        // The next survey starts it again, and tells of an outage itself.
        if (isOutage(error)) return;
        const text = this.exchange.explain(`site ${site.name} cannot be read: ${messageOf(error)}`);
        if (error instanceof JetStreamApiError) site.refusal = text;
        if (this.warned.size < this.warned.add(text).size) log.error(`${text}; judgement waits, and it is tried again`);
      })
      .then(() => this.consuming.delete(site));
  }

  /** Against the other sites: by the packets that they share, or else by way of the server's clock. */
  private offsetOf(site: Site): number | undefined {
    const others = [...this.known.values()].flatMap((other) => (other === site ? [] : (other.clock.fromServer ?? [])));
    const { fromServer, fromTwins } = site.clock;
    const byServer =
      fromServer === undefined || others.length === 0
        ? undefined
        : fromServer - others.reduce((best, other) => (Math.abs(other) < Math.abs(best) ? other : best));
    return fromTwins ?? byServer;
  }

  private site(name: string): void {
    if (this.known.has(name)) return;
    this.known.set(
      name,
      new Site(
        name,
        this.parts.merge.open(name),
        Object.hasOwn(this.stored.sites, name) ? this.stored.sites[name] : undefined,
      ),
    );
    this.parts.log.info({ site: name }, 'following a site');
  }

  private note(cause: string | undefined): void {
    const problem = cause && this.exchange.explain(cause);
    if (problem && !this.outage) this.parts.log.warn(`${problem}; judgement waits until it is back`);
    if (!problem && this.outage) this.parts.log.info('NATS is back');
    this.outage = problem;
  }
}
