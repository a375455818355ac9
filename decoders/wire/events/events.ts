import type { Fault } from './anomalies.js';
import type { JMessage } from './message.js';
import { type Stamp, stampOf, type Transport } from './stamp.js';

/** A SIMPLE node's status packet. */
export interface NodeStatus extends Stamp {
  kind: 'status';
  unit: number;
  node: number;
  name: string;
  /** The data extraction file id. jverdict's driver names its running test here. */
  fileId: string;
  /** Whether this sender's sequence numbers would show a loss. */
  sequenced: boolean;
  /** @internal As in a message. */
  fillsGapAt?: number;
}

/** A sound SIMPLE packet or Link 16 Signal PDU that holds no J-words. */
export interface OtherPacket extends Stamp {
  kind: 'other';
  transport: Transport;
  name: string;
  body: Buffer;
}

export interface Anomaly extends Stamp, Fault {
  kind: 'anomaly';
}

/** Says that everything before `time` has been delivered. */
export interface ClockTick {
  kind: 'clock';
  time: number;
  /** What to add to captured times from here on, to make up for the capture's clock stepping back. */
  correction: number;
}

export type TrafficEvent = JMessage | NodeStatus | OtherPacket | Anomaly | ClockTick;

export type Emit = (event: TrafficEvent) => void;

export function anomalyAt(stamp: Stamp, fault: Fault): Anomaly {
  return { kind: 'anomaly', ...stampOf(stamp), ...fault };
}

/** Passes events on, each anomaly with the address that its packet came from. */
export function namingSender(address: string, emit: Emit): Emit {
  return (event) => emit(event.kind === 'anomaly' ? { ...event, detail: `${event.detail} (from ${address})` } : event);
}
