import { formatDuration, SECOND } from '../../../decoders/common/quantity.js';
import type { CaptureRecord } from '../../../decoders/wire/capture/record.js';
import { encodeEntity } from '../../../decoders/wire/dis/entity.js';
import type { EntityState } from '../../../decoders/wire/events/entity-state.js';
import type { Fault } from '../../../decoders/wire/events/anomalies.js';
import type { PacketEncoder } from '../../../decoders/wire/events/carrier.js';
import { type Transmission, transmission } from '../../../decoders/wire/events/transmission.js';
import { J31_7 } from '../../../decoders/wire/jseries/types.js';
import { blankWord } from '../../../decoders/wire/jseries/words.js';
import { encoderFor } from '../../../decoders/wire/traffic/carriers.js';
import type { Detector } from '../../../detectors/common/judge/detector.js';
import { Vocabulary } from '../../../detectors/common/picture/vocabulary.js';
import { type Aircraft, later, StateFeed } from '../../../detectors/common/truth/aircraft.js';
import type { LabSetup } from '../../base/lab-setup.js';
import { Pipeline } from '../../base/pipeline.js';
import type { LinkSpec } from '../links/link.js';
import { SendQueue } from '../links/send-queue.js';
import { Radios } from './radios.js';

const STATUS_PERIOD = SECOND;
const PPLI_PERIOD = 12 * SECOND;
/** So many units get a PPLI as soon as they are heard, since each may have started after our last one. */
const MOST_GREETED = 16;

/** A unit of ours, as its status packets show it. */
interface Identity {
  unit: number;
  name: string;
  fileId?: string;
  /** DIS has no status packet; with this, a J31.7 says there that the unit is present. */
  mustBeHeard?: boolean;
  /** The words of what it says of itself. */
  ppli?: Buffer;
}

type Outlet = Pick<LinkSpec, 'name' | 'format' | 'wordsPerSecond'> & {
  send(payload: Buffer, message?: Transmission): void;
};

/**
 * Runs models that talk on links: it passes what the links record through a pipeline, and sends what the models give.
 * It has no timer or socket, so the same station runs in virtual and in real time.
 */
export class Station {
  readonly pipeline: Pipeline;
  /** The number of the latest frame. */
  frame = 0;
  /** Lets a simulation lose a message after it has had its sequence number. */
  lose = (): boolean => false;
  private readonly outlets: {
    outlet: Outlet;
    encoder: PacketEncoder;
    queue: SendQueue<Transmission>;
    radios?: Radios;
  }[] = [];
  private readonly greeted = new Set<number>();
  private readonly ours = new Set<number>();
  /** What takes real time, such as an operator's step. A station in virtual time stops its clock for these. */
  readonly delays = new Set<Promise<void>>();
  private readonly notes: Fault[] = [];
  private readonly inbox: CaptureRecord[] = [];
  private models: Detector[] = [];
  private identities: readonly Identity[] = [];
  private nextStatus = Infinity;
  private nextPpli = Infinity;
  private truth: StateFeed | undefined;
  private time = 0;
  private dueAt = Infinity;
  private isBusy = false;
  private hasOverflowed = false;

  constructor(
    protected readonly setup: LabSetup,
    readonly clock: () => number,
  ) {
    this.pipeline = new Pipeline({ ...setup, detectors: [], isOnLink: true });
    this.pipeline.events.subscribe(
      (event) => (event.kind === 'message' || event.kind === 'status') && this.greet(event.unit),
    );
  }

  /** When `tick` is next needed. */
  get nextTime(): number {
    let time = Math.min(this.pipeline.judge.nextEventTime, this.nextStatus, this.nextPpli, this.nextEntityTime);
    for (const { queue, radios } of this.outlets) time = Math.min(time, queue.nextTime, radios?.nextTime ?? time);
    return time;
  }

  /** Infinity once no aircraft is left to fly. */
  get nextEntityTime(): number {
    return this.truth?.nextTime ?? Infinity;
  }

  /** When `tick` will next be called, unless this process is held up. */
  protected get wakeBy(): number {
    return this.nextTime;
  }

  /** Whether nothing waits to be sent or judged. */
  get isIdle(): boolean {
    return this.pipeline.judge.openEpisodes === 0 && this.outlets.every(({ queue }) => queue.isEmpty);
  }

  attach(outlet: Outlet): void {
    const encoder = encoderFor(outlet.format, this.setup.settings);
    const describe = encoder.radio?.bind(encoder);
    const radios =
      describe && new Radios(new Vocabulary(this.setup.dictionary), (radio) => outlet.send(describe(radio, this.time)));
    this.outlets.push({ outlet, encoder, queue: new SendQueue(outlet.wordsPerSecond), radios });
  }

  /** Starts a model now. Returns the function that removes it. */
  run(model: Detector): () => void {
    const use = (models: Detector[]): void => {
      this.act(() =>
        this.pipeline.judge.configure({ settings: this.setup.settings, detectors: (this.models = models) }),
      );
    };
    use([...this.models, model]);
    return () => use(this.models.filter((other) => other !== model));
  }

  /** Brings the models up to the present, does `work` on them, and sends what follows. */
  act(work: () => void): void {
    this.tick();
    work();
    this.tick();
  }

  /** Sends status packets and PPLIs for these units from now on. Those that are no longer among them leave. */
  announce(identities: readonly Identity[]): void {
    const left = this.identities.filter(({ unit }) => !identities.some((other) => other.unit === unit));
    const isNew = identities.some(({ unit }) => !this.identities.some((other) => other.unit === unit));
    for (const { radios } of this.outlets) radios?.switchOff(left.map(({ unit }) => unit));
    for (const { unit } of identities) this.ours.add(unit);
    this.identities = identities;
    this.nextStatus = identities.length > 0 ? this.time : Infinity;
    if (isNew) this.sendPplis();
  }

  /** Sends the Entity States of these aircraft, whose times count from now. */
  fly(aircraft: readonly Aircraft[]): void {
    this.act(() => {
      const flights = aircraft.map((one) => later(one, this.time));
      this.truth = new StateFeed(flights, this.time, this.setup.settings);
    });
  }

  /** Says that our radios are off, and that our aircraft have gone. */
  leave(): void {
    this.sendStates(this.truth?.stop(this.time) ?? []);
    this.announce([]);
    for (const { radios } of this.outlets) radios?.switchOff();
  }

  /** Puts a mark among the packets, after those that wait to be sent. */
  note(fault: Fault): void {
    this.notes.push(fault);
    this.tick();
  }

  restartSequence(unit: number): void {
    for (const { encoder } of this.outlets) encoder.restart?.(unit);
  }

  send(message: Transmission): void {
    const { queue } = this.outlets.find(({ outlet }) => outlet.name === message.link) ?? this.outlets[0];
    this.ours.add(message.unit);
    const wasTaken = queue.offer(message);
    const detail = 'more is to be sent than the rate allows, so messages are dropped; raise --rate';
    if (!wasTaken && !this.hasOverflowed) this.inbox.push(this.mark({ name: 'limit.send-queue', detail }));
    this.hasOverflowed = !wasTaken || (this.hasOverflowed && !queue.isEmpty);
  }

  receive(record: CaptureRecord): void {
    this.inbox.push(record);
    this.work();
  }

  tick(): void {
    this.receive(this.mark());
  }

  /** Sending makes the link record a packet, which comes back here; the loop keeps that from nesting. */
  private work(): void {
    if (this.isBusy) return;
    this.isBusy = true;
    try {
      this.excuseStall(this.dueAt);
      for (let record = this.inbox.shift(); record; record = this.inbox.shift()) {
        const began = this.clock();
        this.time = record.time = Math.max(this.time, record.time);
        if (record.kind === 'packet') record.frame = ++this.frame;
        this.pipeline.push(record);
        this.transmit();
        if (this.notes.length > 0 && this.outlets.every(({ queue }) => queue.isEmpty))
          this.inbox.push(...this.notes.splice(0).map((fault) => this.mark(fault)));
        this.excuseStall(began);
      }
      this.dueAt = this.wakeBy;
    } finally {
      this.isBusy = false;
    }
  }

  /** If this process was held up, packets waited unread and inputs went late; neither is the other side's fault. */
  private excuseStall(dueAt: number): void {
    const now = this.clock();
    if (now - dueAt <= this.setup.settings.timing_tolerance) return;
    const detail = `jverdict was held up for ${formatDuration(now - dueAt)}`;
    const time = this.inbox.at(0)?.time ?? now;
    const fault = { name: 'capture.interrupted', detail, lookBack: Math.max(0, time - this.time) } as const;
    this.inbox.unshift({ kind: 'mark', time, fault });
  }

  private transmit(): void {
    const { time } = this;
    if (time >= this.nextStatus) {
      this.nextStatus = time + STATUS_PERIOD;
      for (const identity of this.identities) this.sendStatus(identity);
    }
    if (time >= this.nextPpli) this.sendPplis();
    if (time >= this.nextEntityTime) this.sendStates(this.truth?.takeDue(time) ?? []);
    for (const { outlet, encoder, queue, radios } of this.outlets) {
      radios?.beat(time);
      for (let message = queue.take(time); message; message = queue.take(time)) {
        radios?.before(message, time);
        const payload = encoder.message(message, time);
        if (!this.lose()) outlet.send(payload, message);
      }
    }
  }

  private sendStates(states: Iterable<EntityState>): void {
    for (const state of states) for (const { outlet } of this.outlets) outlet.send(encodeEntity(state));
  }

  private greet(unit: number): void {
    const { greeted } = this;
    if (this.ours.has(unit) || greeted.has(unit) || greeted.size === MOST_GREETED) return;
    greeted.add(unit);
    for (const { radios } of this.outlets) radios?.introduce();
    this.sendPplis();
  }

  private sendPplis(): void {
    const pplis = this.identities.flatMap(({ unit, ppli }) => (ppli ? transmission(unit, ppli) : []));
    for (const { queue } of this.outlets) for (const ppli of pplis) queue.offer(ppli);
    this.nextPpli = pplis.length > 0 ? this.time + PPLI_PERIOD : Infinity;
  }

  sendStatus(identity: Identity): void {
    for (const { outlet, encoder, queue } of this.outlets) {
      const status = encoder.status?.(identity, this.time);
      if (status) outlet.send(status);
      else if (identity.mustBeHeard) queue.offer(transmission(identity.unit, blankWord(0, J31_7)));
    }
  }

  private mark(fault?: Fault): CaptureRecord {
    return { kind: 'mark', time: this.clock(), fault };
  }
}
