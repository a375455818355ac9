import type { Emit } from './events.js';
import type { Stamp } from './stamp.js';
import type { Transmission } from './transmission.js';

/** What a lab may have to say about its wire. These are among the settings. */
export interface WireOptions {
  /** How SIMPLE senders number their packets; see `parseCounting`. */
  sequence_numbers?: string;
  /** The one DIS exercise to read, and the ids that we send. */
  dis_exercise?: number;
  dis_site?: number;
  dis_application?: number;
  /** In hertz, for our Transmitter PDUs. */
  dis_frequency?: number;
  dis_bandwidth?: number;
}

/** A protocol that carries J-words in UDP datagrams. */
export interface Carrier {
  /** Whether a datagram is of this protocol. It has `wireBytes` on the wire, of which the capture may hold fewer. */
  recognises(bytes: Buffer, start: number, end: number, wireBytes: number, isKnownFlow: boolean): boolean;
  /** Whether a sound packet of it lies anywhere among these bytes. */
  isAmong(bytes: Buffer, start: number, end: number): boolean;
  readerFor(flow: number, emit: Emit, options: WireOptions): DatagramReader;
  /** By the name that `--transport` takes. */
  encoders: Record<string, (options: WireOptions) => PacketEncoder>;
}

/** Reads the datagrams of one flow. */
export interface DatagramReader {
  read(bytes: Buffer, start: number, end: number, wasCut: boolean, stamp: Stamp): void;
  /** A datagram of the flow was cut too short to be recognised. */
  missed?(stamp: Stamp): void;
}

export interface Radio {
  unit: number;
  isOn: boolean;
  /** Earth-centred, in metres. */
  antenna?: { x: number; y: number; z: number };
}

/** Makes the packets of one link. */
export interface PacketEncoder {
  message(message: Transmission, time: number): Buffer;
  /** For a protocol that has status packets. */
  status?(status: { unit: number; name: string; fileId?: string }, time: number): Buffer;
  /** For one whose receivers heed only a radio that has been described to them. */
  radio?(radio: Radio, time: number): Buffer;
  /** For one that counts its packets: the unit's count begins again. */
  restart?(unit: number): void;
}
