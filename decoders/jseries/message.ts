import type { Fault } from '../traffic/anomalies.js';
import { anomalyAt, type Emit, type Stamp, type Transport } from '../traffic/events.js';
import type { TypeCode } from './types.js';
import { followingWords, FORMAT, typeOfWord, WORD_BYTES, type Words } from './words.js';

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
    type: typeOfWord(bytes, start),
    bytes,
    start,
    wordCount,
  };
}

/** Groups the J-words in `bytes[start..end]` into messages. */
export function splitMessages(
  stamp: Stamp,
  envelope: Envelope,
  bytes: Buffer,
  start: number,
  end: number,
  emit: Emit,
): void {
  for (let at = start; at < end;) {
    let next = at + WORD_BYTES;
    while (next < end && isFollower(bytes[next])) next += WORD_BYTES;
    const present = (next - at) / WORD_BYTES - 1;
    const promised = followingWords(bytes, at);
    let fault: Fault | undefined;
    if (isFollower(bytes[at])) {
      fault = { name: 'jword.orphan', detail: `${present + 1} J-words have no initial word before them` };
    } else if ((bytes[at] & 3) !== FORMAT.initial) {
      fault = { name: 'jword.format', detail: 'a J-word has the undefined format 3' };
    } else if (present < promised) {
      fault = {
        name: 'jword.length',
        detail: `an initial word promises ${promised} more words, but ${present} follow`,
      };
    } else {
      emit(messageAt(stamp, envelope, bytes, at, promised + 1));
      next = at + (promised + 1) * WORD_BYTES;
    }
    if (fault) emit(anomalyAt(stamp, { ...fault, units: [envelope.unit] }));
    at = next;
  }
}

function isFollower(firstByte: number): boolean {
  return (firstByte & 3) === FORMAT.continuation || (firstByte & 3) === FORMAT.extension;
}
