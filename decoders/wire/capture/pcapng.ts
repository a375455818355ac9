import { SECOND } from '../../common/quantity.js';
import type { Fault } from '../events/anomalies.js';
import { NO_SITES } from '../events/stamp.js';
import { joined, NotesReader } from './excerpt-notes.js';
import { parseFault } from './parse-fault.js';
import {
  BLOCK,
  BYTE_ORDER_MAGIC,
  EXCERPT_SIGN,
  FAULT_PREFIX,
  NOTES_PREFIX,
  OPTION,
  padded,
  PART_PREFIX,
  SITES_PREFIX,
} from './pcapng-blocks.js';
import { type CaptureRecord, type Packet, readU16, readU32, type RecordFormat } from './record.js';

const MAX_BLOCK_BYTES = 16 << 20;
const MAX_NOTES_BYTES = 128 << 20;
const MAX_INTERFACES = 65536;
/** Journal entries and custom blocks hold no packet, but Wireshark numbers them as frames. */
const NUMBERED_BLOCKS = new Set([9, 0xbad, 0x40000bad]);

interface Interface {
  tap: number;
  linkType: number;
  snapLength: number;
  resolution: number;
  offset: number;
  sites: readonly string[];
  drops: number;
  /** When `drops` was last known to be true. */
  countedAt: number | undefined;
}

export function isPcapng(head: Buffer): boolean {
  return head.readUInt32LE(0) === BLOCK.section;
}

/** pcapng: any number of sections and interfaces, in either byte order and at any time resolution. */
export class PcapngFormat implements RecordFormat {
  time = 0;
  private nanos = 0;
  private littleEndian = true;
  private interfaces: Interface[] = [];
  private frame = 0;
  private searching = false;
  private faultSoFar = '';
  private notes = new NotesReader();

  /** With `storedFrames`, a packet's id is its frame number, as in a run folder. */
  constructor(private readonly storedFrames = false) {}

  read(bytes: Buffer, records: CaptureRecord[]): number {
    let offset = 0;
    while (offset + 12 <= bytes.length) {
      const type = this.u32(bytes, offset);
      if (type === BLOCK.section) this.littleEndian = bytes.readUInt32BE(offset + 8) !== BYTE_ORDER_MAGIC;
      const length = this.u32(bytes, offset + 4);
      const isCandidate = !this.searching || type === BLOCK.packet || type === BLOCK.section;
      const most = type === BLOCK.interface ? MAX_NOTES_BYTES : MAX_BLOCK_BYTES;
      const fits = isCandidate && length >= 12 && length <= most && length % 4 === 0;
      if (fits && offset + length > bytes.length) break;
      if (fits && this.u32(bytes, offset + length - 4) === length) {
        this.searching = false;
        this.readBlock(type, bytes, offset + 8, offset + length - 4, records);
        offset += length;
      } else {
        if (!this.searching) this.damaged(`claims ${length} bytes; skipped to the next sound one`, records);
        this.searching = true;
        offset += 1;
      }
    }
    return offset;
  }

  end(records: CaptureRecord[]): void {
    this.notes.end(this.time, this.interfaces.length, records);
  }

  private readBlock(type: number, bytes: Buffer, start: number, end: number, records: CaptureRecord[]): void {
    if (type === BLOCK.packet || type === BLOCK.obsoletePacket) this.readPacket(type, bytes, start, end, records);
    else if (type === BLOCK.simplePacket) this.readSimplePacket(bytes, start, end, records);
    else if (type === BLOCK.section) this.readSection(bytes, start, end, records);
    else if (type === BLOCK.interface) this.readInterface(bytes, start, end);
    else if (type === BLOCK.statistics) this.readStatistics(bytes, start, end, records);
    else if (NUMBERED_BLOCKS.has(type)) this.frame += 1;
  }

  private readSection(bytes: Buffer, start: number, end: number, records: CaptureRecord[]): void {
    this.end(records);
    const followsExcerpt = this.notes.isExpected;
    this.notes = new NotesReader();
    this.notes.announced =
      this.comments(bytes, start + 16, end)
        .join()
        .split(EXCERPT_SIGN).length - 1;
    if (followsExcerpt || (this.notes.isExpected && this.frame > 0)) records.push(joined(this.time));
    this.interfaces = [];
    const major = readU16(bytes, start + 4, this.littleEndian);
    const detail = `the section after frame ${this.frame} is of pcapng version ${major}, and is read as if it were 1`;
    if (major !== 1) records.push({ kind: 'mark', time: this.time, fault: { name: 'capture.version', detail } });
  }

  private readInterface(bytes: Buffer, start: number, end: number): void {
    if (this.interfaces.length === MAX_INTERFACES) return;
    const option = (code: number, size: number): number => this.findOption(bytes, start + 8, end, code, size);
    const resolution = option(OPTION.timeResolution, 1);
    const offset = option(OPTION.timeOffset, 8);
    const sites = this.textAfter(SITES_PREFIX, bytes, option(OPTION.interfaceDescription, 1));
    if (this.textAfter(NOTES_PREFIX, bytes, option(OPTION.interfaceName, 1)) !== undefined)
      this.notes.add(this.comments(bytes, start + 8, end).join(''));
    this.interfaces.push({
      tap: this.interfaces.length,
      linkType: readU16(bytes, start, this.littleEndian),
      snapLength: this.u32(bytes, start + 4) || Infinity,
      resolution: resolution < 0 ? 6 : bytes[resolution],
      offset: offset < 0 ? 0 : this.i64(bytes, offset) * SECOND,
      sites: sites?.split(',') ?? NO_SITES,
      drops: 0,
      countedAt: undefined,
    });
  }

  private readPacket(type: number, bytes: Buffer, start: number, end: number, records: CaptureRecord[]): void {
    const id = type === BLOCK.packet ? this.u32(bytes, start) : readU16(bytes, start, this.littleEndian);
    const source = this.interfaces.at(id);
    const length = this.u32(bytes, start + 12);
    if (!source || start + 20 + length > end) {
      this.damaged(source ? 'is shorter than its packet' : `names the unknown interface ${id}`, records);
      this.frame += 1;
      return;
    }
    const before = this.time;
    this.readTime(source, bytes, start + 4);
    source.countedAt ??= this.time;
    this.notes.beforePacket(this.time, this.interfaces.length, records);
    const options = start + 20 + padded(length);
    const drops = this.countOption(bytes, options, end, OPTION.packetDrops);
    if (drops > 0) {
      source.drops += drops;
      records.push({ kind: 'mark', time: this.time, fault: dropFault(drops, this.time - before) });
    }
    const storedFrame = this.storedFrames ? this.countOption(bytes, options, end, OPTION.packetId) : 0;
    if (storedFrame > 0) this.frame = storedFrame - 1;
    records.push(this.packet(source, bytes, start + 20, length, this.u32(bytes, start + 16)));
  }

  /** A simple packet block has no time of its own, so it takes the latest one. */
  private readSimplePacket(bytes: Buffer, start: number, end: number, records: CaptureRecord[]): void {
    const source = this.interfaces.at(0);
    if (!source || start + 4 > end) return this.damaged('is a simple packet with no interface or length', records);
    const wireLength = this.u32(bytes, start);
    const length = Math.min(wireLength, source.snapLength, end - start - 4);
    records.push(this.packet(source, bytes, start + 4, length, wireLength));
  }

  private readStatistics(bytes: Buffer, start: number, end: number, records: CaptureRecord[]): void {
    const source = this.interfaces.at(this.u32(bytes, start));
    if (!source || start + 12 > end) return;
    const before = this.time;
    this.readTime(source, bytes, start + 4);
    const comment = this.findOption(bytes, start + 12, end, OPTION.comment, 1);
    const [part, ours] = [PART_PREFIX, FAULT_PREFIX].map((prefix) => this.textAfter(prefix, bytes, comment));
    if (part !== undefined) {
      if (this.faultSoFar.length < MAX_NOTES_BYTES) this.faultSoFar += part;
      return;
    }
    if (ours !== undefined) {
      const fault = parseFault(this.faultSoFar + ours);
      this.notes.isOpened ||= fault?.excerpt !== undefined;
      records.push({ kind: 'mark', time: this.time, fault });
      this.faultSoFar = '';
      return;
    }
    // Other writers' statistics may be stamped by another clock than their packets, so they do not move time.
    const countedAt = Math.min(Math.max(this.time, source.countedAt ?? 0), before);
    this.time = before;
    const count = (code: number): number => this.countOption(bytes, start + 12, end, code);
    const drops = count(OPTION.interfaceDrops) + count(OPTION.systemDrops);
    if (drops > source.drops) {
      const fault = dropFault(drops - source.drops, before - (source.countedAt ?? before));
      records.push({ kind: 'mark', time: before, fault });
      source.drops = drops;
    }
    if (source.countedAt !== undefined) source.countedAt = countedAt;
  }

  private packet(source: Interface, bytes: Buffer, start: number, length: number, wireLength: number): Packet {
    const { time, nanos } = this;
    const { sites, linkType, tap } = source;
    const end = start + length;
    return { kind: 'packet', time, nanos, frame: ++this.frame, sites, linkType, bytes, start, end, wireLength, tap };
  }

  private readTime({ resolution, offset }: Interface, bytes: Buffer, at: number): void {
    const high = this.u32(bytes, at);
    const low = this.u32(bytes, at + 4);
    let time: number;
    if (resolution === 6) {
      time = high * 2 ** 32 + low;
      this.nanos = 0;
    } else if (resolution === 9) {
      // 2^32 ns is 4,294,967 µs and 296 ns; split so, the sum stays exact without BigInt.
      const rest = high * 296 + low;
      time = high * 4294967 + Math.floor(rest / 1000);
      this.nanos = rest % 1000;
    } else {
      const perSecond = (resolution & 0x80 ? 2n : 10n) ** BigInt(resolution & 0x7f);
      const nanoseconds = (((BigInt(high) << 32n) | BigInt(low)) * 1_000_000_000n) / perSecond;
      time = Number(nanoseconds / 1000n);
      this.nanos = Number(nanoseconds % 1000n);
    }
    this.time = Math.min(Math.max(time + offset, 0), Number.MAX_SAFE_INTEGER);
  }

  /** Where the value of an option of at least `size` bytes starts, or -1. */
  private findOption(bytes: Buffer, start: number, end: number, code: number, size: number): number {
    for (let at = start; at + 4 <= end;) {
      const length = readU16(bytes, at + 2, this.littleEndian);
      if (at + 4 + length > end) break;
      if (readU16(bytes, at, this.littleEndian) === code && length >= size) return at + 4;
      at += 4 + padded(length);
    }
    return -1;
  }

  private comments(bytes: Buffer, start: number, end: number): string[] {
    const comments: string[] = [];
    for (let at = start; (at = this.findOption(bytes, at, end, OPTION.comment, 1)) >= 0;) {
      comments.push(this.textAfter('', bytes, at) ?? '');
      at += padded(readU16(bytes, at - 2, this.littleEndian));
    }
    return comments;
  }

  private countOption(bytes: Buffer, start: number, end: number, code: number): number {
    const at = this.findOption(bytes, start, end, code, 8);
    return at < 0 ? 0 : Math.max(0, this.i64(bytes, at));
  }

  private textAfter(prefix: string, bytes: Buffer, at: number): string | undefined {
    if (at < 0) return undefined;
    const text = bytes.toString('utf8', at, at + readU16(bytes, at - 2, this.littleEndian));
    return text.startsWith(prefix) ? text.slice(prefix.length) : undefined;
  }

  private damaged(what: string, records: CaptureRecord[]): void {
    const detail = `the block after frame ${this.frame} ${what}`;
    records.push({ kind: 'mark', time: this.time, fault: { name: 'capture.damaged', detail } });
  }

  private u32(bytes: Buffer, at: number): number {
    return readU32(bytes, at, this.littleEndian);
  }

  private i64(bytes: Buffer, at: number): number {
    const [low, high] = this.littleEndian ? [at, at + 4] : [at + 4, at];
    return (this.u32(bytes, high) | 0) * 2 ** 32 + this.u32(bytes, low);
  }
}

function dropFault(count: number, lookBack: number): Fault {
  return {
    name: 'capture.drop',
    detail: `the capture dropped ${count} packets`,
    lookBack: Math.max(0, lookBack),
    count,
  };
}
