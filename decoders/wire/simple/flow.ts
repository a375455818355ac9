import { readU16 } from '../capture/record.js';
import type { AnomalyName } from '../events/anomalies.js';
import type { WireOptions } from '../events/carrier.js';
import { anomalyAt, type Emit } from '../events/events.js';
import type { Envelope } from '../events/message.js';
import { splitMessages } from '../events/split-messages.js';
import { type Stamp, stampOf } from '../events/stamp.js';
import { formatUnit } from '../jseries/numbers.js';
import { WORD_BYTES } from '../jseries/words.js';
import { type Counting, NodeCounter, parseCounting } from './counting.js';
import { AT, LINK16_AT, STATUS_AT } from './packet.js';
import { REPEAT } from './sequence.js';
import * as simple from './packet.js';

const MAX_UNIT = 0o77777;
const NODES = 256;

/** Reads the SIMPLE packets of one flow, once their bounds are known. */
export class SimpleFlow {
  /** Whether a sound packet has been seen, which makes later damage on this flow ours to report. */
  isRecognised = false;
  private readonly nodes = new Map<number, NodeCounter>();
  private readonly sites: string[] = [];
  private readonly envelope: Envelope;
  private readonly counting: Counting;
  private hasHadTrailer = false;

  constructor(
    id: number,
    private readonly emit: Emit,
    options: WireOptions,
  ) {
    this.counting = parseCounting(options.sequence_numbers);
    this.envelope = {
      transport: 'simple',
      unit: 0,
      npg: 0,
      net: 0,
      serial: 0,
      sequence: 0,
      flow: id,
      sequenced: false,
      repeat: false,
      fillsGapAt: undefined,
    };
  }

  /** Reads a packet whose checksum holds. */
  read(bytes: Buffer, at: number, length: number, stamp: Stamp): void {
    this.isRecognised = true;
    const node = bytes[at + AT.sourceNode];
    const key = this.keyOf(node, stamp);
    let counter = this.nodes.get(key);
    if (!counter) this.nodes.set(key, (counter = new NodeCounter(this.counting)));
    const type = bytes[at + AT.type];
    const isLink16 = type === simple.TYPE.link16 && length >= LINK16_AT.words + 2;
    const isStatus =
      type === simple.TYPE.status && length >= simple.STATUS_BYTES && bytes[at + STATUS_AT.subtype] === 1;
    const unit =
      isLink16 || isStatus ? readU16(bytes, at + (isLink16 ? LINK16_AT : STATUS_AT).unit, true) & MAX_UNIT : -1;
    if (unit >= 0) counter.units.add(unit);

    const sequence = readU16(bytes, at + AT.sequence, true);
    const missing = counter.step(type, sequence, readU16(bytes, at + length - 2, true), stamp.time);
    const habit = counter.takeNews();
    if (habit)
      this.report(
        'simple.counting',
        `node ${node} numbers ${habit}, which is taken for no loss; the setting sequence_numbers overrides this`,
        stamp,
      );
    if (missing > 0 && !this.wereHeardElsewhere(counter, node, missing, sequence))
      this.reportGap(counter, node, missing, sequence, stamp);

    if (isLink16 && bytes[at + LINK16_AT.subtype] === simple.FIXED_FORMAT) {
      this.envelope.unit = unit;
      this.envelope.sequence = sequence;
      this.envelope.sequenced = counter.moves;
      this.envelope.repeat = missing === REPEAT;
      this.envelope.fillsGapAt = counter.current.filledGapAt;
      this.readWords(bytes, at, length, stamp);
    } else if (isStatus) {
      const name = text(bytes, at + STATUS_AT.name, simple.STATUS_NAME_BYTES);
      const fileId = text(bytes, at + STATUS_AT.fileId, simple.STATUS_FILE_ID_BYTES);
      // A status that is counted apart says nothing of the messages before it.
      this.emit({
        kind: 'status',
        ...stampOf(stamp),
        unit,
        node,
        name,
        fileId,
        sequenced: counter.moves && !counter.isPerType,
        fillsGapAt: counter.current.filledGapAt,
      });
    } else if (type === simple.TYPE.link16 && !isLink16) {
      this.report('simple.length', `a Link 16 packet of ${length} bytes has no room for its header`, stamp);
    } else {
      const body = bytes.subarray(at + AT.body, at + length - 2);
      this.emit({ kind: 'other', ...stampOf(stamp), transport: 'simple', name: simple.nameOfPacketType(type), body });
    }
  }

  /** Reports the damaged packet that starts at `at`. */
  reject(name: AnomalyName, detail: string, bytes: Buffer, at: number, stamp: Stamp): void {
    this.nodes
      .get(this.keyOf(bytes[at + AT.sourceNode], stamp))
      ?.skip(bytes[at + AT.type], readU16(bytes, at + AT.sequence, true));
    const messages = name === 'simple.checksum' ? roomIn(readU16(bytes, at + AT.length, true)) : undefined;
    this.report(name, detail, stamp, 0, messages);
  }

  /** A sender that always sends its whole buffer does so in every datagram, so it is said once. */
  noteTrailer(bytes: number, stamp: Stamp): void {
    if (!this.hasHadTrailer)
      this.report('simple.trailer', `${bytes} stale bytes follow a whole packet, and are passed over`, stamp);
    this.hasHadTrailer = true;
  }

  /** Reports trouble that may hide a message of any unit on this flow. */
  report(name: AnomalyName, detail: string, stamp: Stamp, lookBack = 0, messages?: number): void {
    const units = [...new Set([...this.nodes.values()].flatMap((counter) => [...counter.units]))];
    this.emit(anomalyAt(stamp, { name, detail, lookBack, messages, units: units.length > 0 ? units : undefined }));
  }

  /** Each site counts for itself, since two labs may well use the same addresses and node numbers. */
  private keyOf(node: number, { sites }: Stamp): number {
    if (sites.length === 0) return node;
    const index = this.sites.indexOf(sites[0]);
    return node + NODES * (index < 0 ? this.sites.push(sites[0]) : index + 1);
  }

  private wereHeardElsewhere(counter: NodeCounter, node: number, missing: number, sequence: number): boolean {
    const isSameSender = (other: NodeCounter): boolean =>
      other !== counter && [...other.units].some((unit) => counter.units.has(unit));
    const others = [...this.nodes].flatMap(([key, other]) =>
      key % NODES === node && isSameSender(other) ? other : [],
    );
    let back = 1;
    while (
      back <= missing &&
      others.some((other) => other.current.hasSeen((sequence - back) & 0xffff, counter.current.previousTime))
    )
      back += 1;
    return back > missing;
  }

  private readWords(bytes: Buffer, at: number, length: number, stamp: Stamp): void {
    const { envelope } = this;
    const claimed = readU16(bytes, at + LINK16_AT.wordCount, true);
    const present = length - LINK16_AT.words - 2;
    if (claimed * 2 !== present || present % WORD_BYTES !== 0) {
      const detail = `the word count is ${claimed}, but the packet holds ${present / 2} 16-bit words, five to a J-word`;
      this.emit(
        anomalyAt(stamp, { name: 'simple.word-count', detail, units: [envelope.unit], messages: roomIn(length) }),
      );
      return;
    }
    envelope.npg = readU16(bytes, at + LINK16_AT.npg, true);
    envelope.net = bytes[at + LINK16_AT.net];
    envelope.serial = readU16(bytes, at + LINK16_AT.loopback, true);
    splitMessages(stamp, envelope, bytes, at + LINK16_AT.words, at + length - 2, this.emit);
  }

  private reportGap(counter: NodeCounter, node: number, missing: number, sequence: number, stamp: Stamp): void {
    const units = [...counter.units];
    const sender = units.length === 1 ? `unit ${formatUnit(units[0])}` : `node ${node}`;
    const detail = `${missing} ${missing === 1 ? 'packet' : 'packets'} of ${sender} missing before number ${sequence}`;
    const lookBack = Math.max(0, stamp.time - counter.current.previousTime);
    this.emit(anomalyAt(stamp, { name: 'simple.sequence-gap', detail, lookBack, units, count: missing }));
  }
}

/** The most messages in a packet of this length. */
function roomIn(length: number): number {
  return Math.max(1, Math.floor((length - LINK16_AT.words - 2) / WORD_BYTES));
}

function text(bytes: Buffer, at: number, length: number): string {
  return bytes
    .toString('latin1', at, at + length)
    .split('\0')[0]
    .trim();
}
