import { type JMessage, messageAt } from '../../../decoders/wire/events/message.js';
import { NO_SITES } from '../../../decoders/wire/events/stamp.js';
import { type Transmission, npgOf } from '../../../decoders/wire/events/transmission.js';
import type { Port } from '../../../detectors/common/devs/model.js';
import { Simulator } from '../../../detectors/common/devs/simulator.js';
import { EPOCH } from '../../../detectors/simulate/exercise/exercise.js';
import type { UnitModel } from '../../../detectors/common/judge/hosting.js';

/** A DEVS simulator as its coordinator sees it, in this process or another. Times are whole microseconds from 0. */
export interface Simulated {
  /** When its next event is due; Infinity when it is passive. */
  readonly next: number;
  /** Only when `time` is its `next`. */
  output(time: number): Promise<Transmission[]> | Transmission[];
  /** Internal, external or confluent. */
  transition(time: number, input: readonly Transmission[]): Promise<void> | void;
}

/** One of our own models, run round by round. */
export class LocalModel implements Simulated {
  private readonly simulator: Simulator;
  private readonly sent: Transmission[] = [];

  /** With `leadIn`, it has run for that long on its own before time 0. */
  constructor(
    private readonly model: UnitModel,
    leadIn = 0,
  ) {
    this.simulator = new Simulator(model, EPOCH - leadIn);
    this.simulator.runUntil(EPOCH - 1);
    model.out.observe((message) => this.sent.push(message));
  }

  get next(): number {
    return this.simulator.nextEventTime - EPOCH;
  }

  output(time: number): Transmission[] {
    this.simulator.output(EPOCH + time);
    return this.sent.splice(0);
  }

  transition(time: number, input: readonly Transmission[]): void {
    const messages = input.map((message) => heardAt(message, EPOCH + time));
    this.simulator.transition(EPOCH + time, this.model.in as Port<JMessage>, messages);
  }
}

/** A model may read a message's envelope, as it would off the wire. */
function heardAt(message: Transmission, time: number): JMessage {
  const { unit, net = 0, serial = 0, bytes, start, wordCount } = message;
  const envelope = { unit, npg: npgOf(message), net, serial, sequence: 0, flow: 0, sequenced: false, repeat: false };
  return messageAt(
    { time, nanos: 0, frame: 0, sites: NO_SITES },
    { ...envelope, transport: 'simple' },
    bytes,
    start,
    wordCount,
  );
}
