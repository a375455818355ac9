import type { JMessage } from '../../../decoders/wire/events/message.js';
import { NO_SITES, TRANSPORTS } from '../../../decoders/wire/events/stamp.js';
import { typeOfWord, WORD_BYTES } from '../../../decoders/wire/jseries/words.js';

const MESSAGES_PER_BLOCK = 2048;

/**
 * Byte offsets in a message's record, whose numbers are little-endian. This is part of the format. DIS has no sequence
 * number, so its exercise id is kept there; 0 is not known.
 */
const AT = {
  time: 0,
  frameLow: 8,
  frameHigh: 12,
  tie: 14,
  nanos: 18,
  unit: 20,
  npg: 22,
  sequence: 24,
  net: 26,
  transport: 27,
  wordCount: 28,
  words: 29,
} as const;

export interface StoredMessage extends JMessage {
  /** Counts the run's messages from 1. */
  id: number;
  /** Nanoseconds to add to its time for an instant of its own in InfluxDB, which merges points that share one. */
  tie: number;
}

/** Consecutive messages, as one row of the database. */
export interface Block {
  lastId: number;
  count: number;
  /** A line for each message, with its sites between commas; empty when none has any. */
  sites: string;
  bytes: Buffer;
}

/** Packs messages as they come, so that none has to stay in memory as an object. */
export class BlockBuilder {
  readonly bounds = { firstTime: Infinity, lastTime: 0, firstFrame: Infinity, lastFrame: 0 };
  private count = 0;
  private lastId = 0;
  private used = 0;
  private bytes = Buffer.allocUnsafeSlow(1 << 14);
  private view = viewOf(this.bytes);
  /** A further site may yet hear these, so their sites are read last. By their place in the block. */
  private readonly fromSites = new Map<number, JMessage>();

  get isFull(): boolean {
    return this.count === MESSAGES_PER_BLOCK;
  }

  add(message: JMessage, id: number, tie: number): void {
    const { time, frame, start, bytes: source } = message;
    const length = message.wordCount * WORD_BYTES;
    const at = this.used;
    this.used += AT.words + length;
    if (this.used > this.bytes.length) {
      const larger = Buffer.allocUnsafeSlow(this.used * 8);
      this.bytes.copy(larger, 0, 0, at);
      this.view = viewOf((this.bytes = larger));
    }
    const { view, bytes, bounds } = this;
    view.setFloat64(at + AT.time, time, true);
    view.setUint32(at + AT.frameLow, frame >>> 0, true);
    view.setUint16(at + AT.frameHigh, Math.floor(frame / 2 ** 32), true);
    view.setUint32(at + AT.tie, tie, true);
    view.setUint16(at + AT.nanos, message.nanos, true);
    view.setUint16(at + AT.unit, message.unit, true);
    view.setUint16(at + AT.npg, message.npg, true);
    view.setUint16(at + AT.sequence, message.exercise ?? message.sequence, true);
    bytes[at + AT.net] = message.net;
    bytes[at + AT.transport] = TRANSPORTS.indexOf(message.transport);
    bytes[at + AT.wordCount] = message.wordCount;
    for (let index = 0; index < length; index++) bytes[at + AT.words + index] = source[start + index];
    if (message.sites.length > 0) this.fromSites.set(this.count, message);
    bounds.firstTime = Math.min(bounds.firstTime, time);
    bounds.lastTime = Math.max(bounds.lastTime, time);
    bounds.firstFrame = Math.min(bounds.firstFrame, frame);
    bounds.lastFrame = Math.max(bounds.lastFrame, frame);
    this.count += 1;
    this.lastId = id;
  }

  build(): Block {
    const { lastId, count, fromSites } = this;
    const lines = Array.from({ length: fromSites.size > 0 ? count : 0 }, (_, place) =>
      fromSites.get(place)?.sites.join(),
    );
    return { lastId, count, sites: lines.join('\n'), bytes: this.bytes.subarray(0, this.used) };
  }
}

/** Undefined if its bytes are not `count` whole messages. */
export function messagesOf({ lastId, count, sites, bytes }: Block): StoredMessage[] | undefined {
  const view = viewOf(bytes);
  const lines = sites === '' ? undefined : sites.split('\n');
  const messages = new Array<StoredMessage>(count);
  let at = 0;
  for (let place = 0; place < count; place++) {
    if (at + AT.words >= bytes.length) return undefined;
    const transport = TRANSPORTS[bytes[at + AT.transport]] ?? 'simple';
    const isDis = transport === 'dis';
    const sequence = view.getUint16(at + AT.sequence, true);
    const wordCount = bytes[at + AT.wordCount];
    messages[place] = {
      kind: 'message',
      id: lastId - count + 1 + place,
      time: view.getFloat64(at + AT.time, true),
      nanos: view.getUint16(at + AT.nanos, true),
      tie: view.getUint32(at + AT.tie, true),
      frame: view.getUint16(at + AT.frameHigh, true) * 2 ** 32 + view.getUint32(at + AT.frameLow, true),
      unit: view.getUint16(at + AT.unit, true),
      type: typeOfWord(bytes, at + AT.words),
      npg: view.getUint16(at + AT.npg, true),
      net: bytes[at + AT.net],
      sequence: isDis ? 0 : sequence,
      exercise: isDis && sequence > 0 ? sequence : undefined,
      transport,
      bytes,
      start: at + AT.words,
      wordCount,
      sites: lines?.[place] ? lines[place].split(',') : NO_SITES,
      serial: 0,
      flow: 0,
      sequenced: false,
      repeat: false,
    };
    at += AT.words + wordCount * WORD_BYTES;
  }
  return at === bytes.length ? messages : undefined;
}

function viewOf(bytes: Buffer): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}
