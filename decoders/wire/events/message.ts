import type { TypeCode } from '../jseries/types.js';
import { typeOfWord, WORD_BYTES, type Words } from '../jseries/words.js';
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
  /** Whether its flow has just had the same packet, with the same sequence number. */
  repeat: boolean;
  /** @internal For a packet that was overtaken: when the sequence gap showed that it now fills. */
  fillsGapAt?: number;
  /** The DIS exercise id. */
  exercise?: number;
}

/** How a message that came before has come again: by another path, on another link, or by its sender's own repeat. */
export type Copy = 'relay' | 'forwarded' | 'repeat';

/** One J-message. Its fields are read through a Dictionary. */
export interface JMessage extends Stamp, Envelope, Words {
  kind: 'message';
  type: TypeCode;
  copy?: Copy;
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
    fillsGapAt: envelope.fillsGapAt,
    copy: undefined,
    exercise: envelope.exercise,
    type: typeOfWord(bytes, start),
    bytes,
    start,
    wordCount,
  };
}

/** A message points into the buffer that was read. One that is kept for long gets bytes of its own, so that this can go. */
export function detach(message: JMessage): void {
  const { bytes, start, wordCount } = message;
  const length = wordCount * WORD_BYTES;
  if (bytes.buffer.byteLength === length) return;
  const own = Buffer.alloc(length);
  bytes.copy(own, 0, start);
  Object.assign(message, { bytes: own, start: 0 });
}
