import { setImmediate as nextTurn } from 'node:timers/promises';
import { messageOf } from '../../../decoders/common/input-error.js';
import { SECOND } from '../../../decoders/common/quantity.js';
import type { Packet } from '../../../decoders/wire/capture/record.js';
import { NO_SITES } from '../../../decoders/wire/events/stamp.js';
import type { Transmission } from '../../../decoders/wire/events/transmission.js';
import { PacketBuilder } from '../../../decoders/wire/net/packet-builder.js';
import { Wiretap } from '../../../detectors/simulate/exercise/wiretap.js';
import { now } from '../../base/clock.js';
import type { LabSetup } from '../../base/lab-setup.js';
import type { LinkSpec } from '../links/link.js';
import type { OutsideModel } from '../simulators/outside-model.js';
import type { Simulated } from '../simulators/simulated.js';
import { Station } from './station.js';

const STATUS_PERIOD = SECOND;
const ROUNDS_PER_TURN = 1000;
const OUR_END = { address: '127.0.0.1', port: 5601 };
const THEIR_END = { address: '127.0.0.2', port: 5602 };

type ModelLink = Pick<LinkSpec, 'name' | 'format' | 'wordsPerSecond'> & {
  connect(): Promise<Simulated & Partial<Pick<OutsideModel, 'finalize' | 'disconnect'>>>;
};

interface Peer {
  model: Awaited<ReturnType<ModelLink['connect']>>;
  sites: readonly string[];
  wiretap: Wiretap;
  /** What we have sent it at this instant. */
  input: Transmission[];
  /** Those that it has spoken for. */
  units: Set<number>;
}

/** A station whose links lead to DEVS models. It is their coordinator, and its clock jumps from one event to the next. */
export class VirtualStation extends Station {
  private readonly peers: Peer[] = [];
  private nextPresence = 0;
  private hasFailed = false;

  /** The models' time 0 is `origin`, by default the present, so that the run lies where a dashboard looks. */
  constructor(
    setup: LabSetup,
    private readonly links: readonly ModelLink[],
    private readonly origin = Math.ceil(now() / SECOND) * SECOND,
    private readonly elapsed = { time: 0 },
  ) {
    super(setup, () => origin + elapsed.time);
  }

  async open(): Promise<void> {
    for (const link of this.links) {
      const sites = link.name === undefined ? NO_SITES : [link.name];
      const wiretap = new Wiretap({ settings: this.setup.settings, format: link.format });
      const peer: Peer = { model: await link.connect(), sites, wiretap, input: [], units: new Set() };
      const wire = new PacketBuilder(OUR_END, THEIR_END, sites);
      this.peers.push(peer);
      const send = (payload: Buffer, message?: Transmission): void => {
        if (message) peer.input.push(message);
        this.receive(wire.udp(this.origin + this.elapsed.time, payload));
      };
      this.attach({ ...link, send });
    }
    this.tick();
  }

  async connected(): Promise<void> {}

  async runUntil(isOver: () => boolean): Promise<void> {
    try {
      for (let rounds = 1; !isOver(); rounds++) {
        if (this.delays.size > 0) await Promise.all(this.delays);
        await this.round();
        if (rounds % ROUNDS_PER_TURN === 0) await nextTurn();
      }
    } catch (error) {
      this.hasFailed = true;
      const time = this.origin + this.elapsed.time;
      this.receive({ kind: 'mark', time, fault: { name: 'capture.interrupted', detail: messageOf(error) } });
      throw error;
    }
  }

  async close(): Promise<void> {
    for (const { model } of this.peers.splice(0)) await (this.hasFailed ? model.disconnect?.() : model.finalize?.());
    this.pipeline.end();
  }

  /** The models speak before our deadlines fall, so an answer at the very limit is in time. */
  private async round(): Promise<void> {
    const { peers, elapsed, origin } = this;
    const dues = peers.map(({ model, input }) => (input.length > 0 ? elapsed.time : model.next));
    const time = (elapsed.time = Math.max(elapsed.time, Math.min(this.nextTime - origin, this.nextPresence, ...dues)));
    const imminent = peers.filter(({ model }) => model.next === time);
    for (const peer of imminent) {
      for (const message of await peer.model.output(time)) {
        peer.units.add(message.unit);
        this.hear(peer, peer.wiretap.capture(message, origin + time));
      }
    }
    if (time >= this.nextPresence) this.showPresence(time);
    if (imminent.length === 0) this.tick();
    for (const peer of peers)
      if (peer.input.length > 0 || imminent.includes(peer)) await peer.model.transition(time, peer.input.splice(0));
  }

  /** A model that answers its coordinator is running, so its units get the status packets that would show that. */
  private showPresence(time: number): void {
    this.nextPresence = time + STATUS_PERIOD;
    for (const peer of this.peers)
      for (const unit of peer.units) this.hear(peer, peer.wiretap.status(unit, this.origin + time));
  }

  private hear({ sites }: Peer, packets: Packet[]): void {
    for (const packet of packets) this.receive({ ...packet, sites });
  }
}
