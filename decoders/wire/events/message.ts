import type { TypeCode } from '../jseries/types.js';
import { typeOfWord, type Words } from '../jseries/words.js';
import type { Stamp, Transport } from './stamp.js';

/** What the packet around some J-words says about them. */
export interface Envelope {
  transport: Transport;
  /** The sending unit, as its 15 bits. */
  unit: number;
  npg: number;
  net: number;
  /** SIMPLE's loopback id, or the serial number of a DIS header word. */
  serial: number;
  /** SIMPLE's sequence number; 0 in DIS. */
  sequence: number;
  /** Tells one flow of packets from another. */
  flow: number;
  /** Whether this sender's sequence numbers would show a loss. */
  sequenced: boolean;
  /** Whether the packet is one that was seen before. It is logged, but not judged again. */
  repeat: boolean;
  /** The DIS exercise id. */
  exercise?: number;
}

/** One J-message. Its fields are read through a Dictionary. */
export interface JMessage extends Stamp, Envelope, Words {
  kind: 'message';
  type: TypeCode;
}

export function messageAt(stamp: Stamp, envelope: Envelope, bytes: Buffer, start: number, wordCount: number): JMessage {
  return {
    kind: 'message',
    time: stamp.time,
    nanos: stamp.nanos,
    frame: stamp.frame,
    sites: stamp.sites,
    transport: envelope.transport,
    unit: envelope.unit,
    npg: envelope.npg,
    net: envelope.net,
    serial: envelope.serial,
    sequence: envelope.sequence,
    flow: envelope.flow,
    sequenced: envelope.sequenced,
    repeat: envelope.repeat,
    exercise: envelope.exercise,
    type: typeOfWord(bytes, start),
    bytes,
    start,
    wordCount,
  };
}
