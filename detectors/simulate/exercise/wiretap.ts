import { SECOND } from '../../../decoders/common/quantity.js';
import type { Packet } from '../../../decoders/wire/capture/record.js';
import { encodeEntity } from '../../../decoders/wire/dis/entity.js';
import type { EntityState } from '../../../decoders/wire/events/entity-state.js';
import type { PacketEncoder, WireOptions } from '../../../decoders/wire/events/carrier.js';
import type { Transmission } from '../../../decoders/wire/events/transmission.js';
import { formatUnit } from '../../../decoders/wire/jseries/numbers.js';
import { PacketBuilder } from '../../../decoders/wire/net/packet-builder.js';
import { encoderFor } from '../../../decoders/wire/traffic/carriers.js';
import { seededRandom } from './random.js';

const STATUS_PERIOD = 10 * SECOND;
const DIS_PORT = 3000;
const PACKETS_IN_A_BURST = 8;

interface WiretapOptions {
  settings: WireOptions;
  format: string;
  /** The share of the packets that the capture misses. */
  loss?: number;
  losesBursts?: boolean;
  seed?: number;
  /** Those that are known beforehand, which get their addresses in this order. */
  units?: readonly number[];
}

interface Sender {
  wire: PacketBuilder;
  encoder: PacketEncoder;
  nextStatus: number;
}

/** Gives the packets that a capture would show, had simulated units sent their messages on a network. */
export class Wiretap {
  private readonly senders = new Map<number, Sender>();
  private readonly random: () => number;
  private readonly truthRandom: () => number;
  private readonly simulation = new PacketBuilder(
    { address: '127.1.0.1', port: DIS_PORT },
    { address: '127.0.0.1', port: DIS_PORT },
  );
  private frame = 0;
  private isLosing = false;

  constructor(private readonly options: WiretapOptions) {
    this.random = seededRandom((options.seed ?? 1) ^ 0x5bd1e995);
    this.truthRandom = seededRandom((options.seed ?? 1) ^ 0x27d4eb2f);
    for (const unit of options.units ?? []) this.senderOf(unit);
  }

  /** The message, after its unit's status if one is due. */
  capture(message: Transmission, time: number): Packet[] {
    const sender = this.senderOf(message.unit);
    const status = time >= sender.nextStatus ? this.status(message.unit, time) : [];
    return [...status, ...this.wrap(sender, sender.encoder.message(message, time), time)];
  }

  /** Ground truth comes from a host of its own, and its losses leave those of the messages as they are. */
  entity(state: EntityState): Packet[] {
    if (this.truthRandom() < (this.options.loss ?? 0)) return [];
    return [Object.assign(this.simulation.udp(state.time, encodeEntity(state)), { frame: ++this.frame })];
  }

  status(unit: number, time: number): Packet[] {
    const sender = this.senderOf(unit);
    sender.nextStatus = time + STATUS_PERIOD;
    return this.wrap(sender, sender.encoder.status?.({ unit, name: simulatedName(unit) }, time), time);
  }

  private wrap({ wire }: Sender, payload: Buffer | undefined, time: number): Packet[] {
    if (!payload || this.losesNext()) return [];
    return [Object.assign(wire.udp(time, payload), { frame: ++this.frame })];
  }

  private losesNext(): boolean {
    const { loss = 0, losesBursts } = this.options;
    const ending = 1 / PACKETS_IN_A_BURST;
    const inBursts = this.isLosing ? 1 - ending : (ending * loss) / (1 - loss);
    return (this.isLosing = this.random() < (losesBursts ? inBursts : loss));
  }

  private senderOf(unit: number): Sender {
    let sender = this.senders.get(unit);
    if (sender) return sender;
    const { format, settings } = this.options;
    const [host, port] = [this.senders.size + 2, format === 'simple' ? 5602 : DIS_PORT];
    const wire = new PacketBuilder(
      { address: `127.0.${host >> 8}.${host & 255}`, port },
      { address: '127.0.0.1', port },
    );
    this.senders.set(unit, (sender = { wire, encoder: encoderFor(format, settings), nextStatus: -Infinity }));
    return sender;
  }
}

export function simulatedName(unit: number): string {
  return `SIM ${formatUnit(unit)}`;
}
