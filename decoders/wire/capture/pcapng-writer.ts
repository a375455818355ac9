import { createHash } from 'node:crypto';
import type { Fault } from '../events/anomalies.js';
import { NO_SITES } from '../events/stamp.js';
import type { Notes } from './excerpt-notes.js';
import {
  BLOCK,
  BYTE_ORDER_MAGIC,
  FAULT_PREFIX,
  NOTES_PREFIX,
  OPTION,
  padded,
  PART_PREFIX,
  SITES_PREFIX,
} from './pcapng-blocks.js';
import type { CaptureRecord, Mark, Packet } from './record.js';

const LINKTYPE_RAW = 101;
const SHORT_BYTES = 160;
const MAX_UNITS_IN_FAULT = 1000;
/** Of a comment; so many fit an option in any script. */
const MAX_CHARACTERS = 20_000;

/** Writes one pcapng section, with nanosecond times, into memory; `take` hands over what has gathered. */
export class PcapngWriter {
  private buffer = Buffer.allocUnsafe(1 << 14);
  private view = new DataView(this.buffer.buffer, this.buffer.byteOffset);
  private used = 0;
  private blockStart = 0;
  private readonly interfaces: { linkType: number; sites: readonly string[]; tap: number }[] = [];

  constructor(comment?: string) {
    this.open(BLOCK.section, 24 + 3 * (comment?.length ?? 0));
    this.u32(BYTE_ORDER_MAGIC);
    this.u32(1);
    this.u32(0xffffffff);
    this.u32(0xffffffff);
    if (comment) {
      this.comment(comment);
      this.u32(0);
    }
    this.close();
  }

  get pendingBytes(): number {
    return this.used;
  }

  write(record: CaptureRecord, comment?: string): void {
    if (record.kind === 'packet') this.writePacket(record, comment);
    else this.writeMark(record);
  }

  get interfaceCount(): number {
    return this.interfaces.length;
  }

  /** Declares the interfaces that an excerpt begins with: that of its first packet, and the one that holds its notes. */
  beginExcerpt(first: Packet | undefined, notes: Notes): void {
    const { linkType = LINKTYPE_RAW, sites = NO_SITES, tap = 0 } = first ?? {};
    this.interfaceId(linkType, sites, tap);
    const text = asciiJson({ ...notes, marks: notes.marks.map((mark) => ({ ...mark, fault: storable(mark.fault) })) });
    this.open(BLOCK.interface, 80 + 2 * text.length);
    this.u32(linkType);
    this.u32(0);
    // mergecap makes one of two interfaces that have the same name.
    const digest = createHash('sha256').update(text).digest('hex').slice(0, 16);
    this.option(OPTION.interfaceName, Buffer.from(NOTES_PREFIX + digest));
    this.option(OPTION.timeResolution, Buffer.of(9));
    for (let at = 0; at < text.length; at += MAX_CHARACTERS) this.comment(text.slice(at, at + MAX_CHARACTERS));
    this.u32(0);
    this.close();
    this.interfaces.push({ linkType, sites, tap: -1 });
  }

  take(): Buffer {
    const bytes = Buffer.from(this.buffer.subarray(0, this.used));
    this.used = 0;
    return bytes;
  }

  private writePacket(packet: Packet, comment?: string): void {
    const id = this.interfaceId(packet.linkType, packet.sites, packet.tap);
    const length = packet.end - packet.start;
    this.open(BLOCK.packet, 44 + length + 3 * (comment?.length ?? 0) + 4);
    this.u32(id);
    this.time(packet.time, packet.nanos);
    this.u32(length);
    this.u32(packet.wireLength);
    this.bytes(packet.bytes, packet.start, packet.end);
    this.u32(OPTION.packetId | (8 << 16));
    this.u32(packet.frame % 2 ** 32);
    this.u32(Math.floor(packet.frame / 2 ** 32));
    if (comment) this.comment(comment);
    this.u32(0);
    this.close();
  }

  private writeMark({ time, fault }: Mark): void {
    if (this.interfaces.length === 0) this.interfaceId(LINKTYPE_RAW, NO_SITES);
    let text = asciiJson(storable(fault) ?? {});
    const room = MAX_CHARACTERS - FAULT_PREFIX.length;
    for (; text.length > room; text = text.slice(room)) this.writeNote(time, PART_PREFIX + text.slice(0, room));
    this.writeNote(time, FAULT_PREFIX + text);
  }

  private writeNote(time: number, text: string): void {
    this.open(BLOCK.statistics, 24 + text.length);
    this.u32(0);
    this.time(time, 0);
    this.comment(text);
    this.u32(0);
    this.close();
  }

  private comment(text: string): void {
    this.option(OPTION.comment, Buffer.from(text.slice(0, MAX_CHARACTERS)));
  }

  private interfaceId(linkType: number, sites: readonly string[], tap = 0): number {
    const known = this.interfaces.findIndex((entry) => {
      return (
        entry.linkType === linkType &&
        entry.tap === tap &&
        (entry.sites === sites || entry.sites.join() === sites.join())
      );
    });
    if (known >= 0) return known;
    const description = Buffer.from(SITES_PREFIX + sites.join());
    this.open(BLOCK.interface, 32 + description.length);
    this.u32(linkType);
    this.u32(0);
    this.option(OPTION.timeResolution, Buffer.of(9));
    if (sites.length > 0) this.option(OPTION.interfaceDescription, description);
    this.u32(0);
    this.close();
    return this.interfaces.push({ linkType, sites, tap }) - 1;
  }

  private open(type: number, mostBodyBytes: number): void {
    const needed = this.used + mostBodyBytes + 12;
    if (needed > this.buffer.length) {
      this.buffer = Buffer.concat([this.buffer.subarray(0, this.used)], needed * 2);
      this.view = new DataView(this.buffer.buffer, this.buffer.byteOffset);
    }
    this.blockStart = this.used;
    this.u32(type);
    this.u32(0);
  }

  private close(): void {
    const length = this.used + 4 - this.blockStart;
    this.view.setUint32(this.blockStart + 4, length, true);
    this.u32(length);
  }

  /** Nanoseconds as two 32-bit halves, exactly and without BigInt. */
  private time(microseconds: number, nanos: number): void {
    const low = (microseconds % 2 ** 32) * 1000 + nanos;
    this.u32(Math.floor(microseconds / 2 ** 32) * 1000 + Math.floor(low / 2 ** 32));
    this.u32(low % 2 ** 32);
  }

  private option(code: number, value: Buffer): void {
    this.u32(code + value.length * 0x10000);
    this.bytes(value, 0, value.length);
  }

  private bytes(source: Buffer, start: number, end: number): void {
    const { buffer } = this;
    let at = this.used;
    const stop = (this.used = at + padded(end - start));
    // A call of copy costs more than a loop over a usual packet.
    if (end - start > SHORT_BYTES) at += source.copy(buffer, at, start, end);
    else for (let index = start; index < end; index++) buffer[at++] = source[index];
    while (at < stop) buffer[at++] = 0;
  }

  private u32(value: number): void {
    this.view.setUint32(this.used, value, true);
    this.used += 4;
  }
}

function storable(fault: Fault | undefined): Fault | undefined {
  // Leaving the units out widens the fault to every unit, which is safe.
  const units = fault?.units && fault.units.length <= MAX_UNITS_IN_FAULT ? fault.units : undefined;
  return fault && { ...fault, detail: fault.detail.slice(0, 2000), units };
}

/** In ASCII, so that it can be cut anywhere. */
function asciiJson(value: object): string {
  return JSON.stringify(value).replace(
    /[^ -~]/g,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** A whole pcapng file that holds `records`. */
export function encodePcapng(records: Iterable<CaptureRecord>): Buffer {
  const writer = new PcapngWriter();
  for (const record of records) writer.write(record);
  return writer.take();
}
