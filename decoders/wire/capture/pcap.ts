import { SECOND } from '../../common/quantity.js';
import { NO_SITES } from '../events/stamp.js';
import { type CaptureRecord, MAX_FRAME_BYTES, readU32, type RecordFormat } from './record.js';

const MICROSECOND_MAGIC = 0xa1b2c3d4;
const NANOSECOND_MAGIC = 0xa1b23c4d;
const FILE_HEADER_BYTES = 24;
const RECORD_HEADER_BYTES = 16;
const DAY_IN_SECONDS = 86400;

function isMagic(value: number): boolean {
  return value === MICROSECOND_MAGIC || value === NANOSECOND_MAGIC;
}

export function isPcap(head: Buffer): boolean {
  return isMagic(head.readUInt32LE(0)) || isMagic(head.readUInt32BE(0));
}

/** Classic pcap, in either byte order, with micro- or nanosecond times. */
export class PcapFormat implements RecordFormat {
  time = 0;
  private linkType = -1;
  private littleEndian = true;
  private inNanoseconds = false;
  private frame = 0;
  private searching = false;

  read(bytes: Buffer, records: CaptureRecord[]): number {
    let offset = 0;
    while (offset + RECORD_HEADER_BYTES <= bytes.length) {
      const seconds = readU32(bytes, offset, this.littleEndian);
      // A file header in mid-stream comes from `cat a.pcap b.pcap`.
      if (this.linkType < 0 || (isMagic(seconds) && readU32(bytes, offset + 8, true) === 0)) {
        if (offset + FILE_HEADER_BYTES > bytes.length) break;
        this.readFileHeader(bytes, offset);
        offset += FILE_HEADER_BYTES;
        continue;
      }
      const fraction = readU32(bytes, offset + 4, this.littleEndian);
      const length = readU32(bytes, offset + 8, this.littleEndian);
      const wireLength = readU32(bytes, offset + 12, this.littleEndian);
      if (length > MAX_FRAME_BYTES || (this.searching && !this.isPlausible(seconds, fraction, length, wireLength))) {
        if (!this.searching) {
          const detail = `the record after frame ${this.frame} claims ${length} bytes; skipped to the next sound one`;
          records.push({ kind: 'mark', time: this.time, fault: { name: 'capture.damaged', detail } });
        }
        this.searching = true;
        offset += 1;
        continue;
      }
      const start = offset + RECORD_HEADER_BYTES;
      if (start + length > bytes.length) break;
      this.searching = false;
      this.time = seconds * SECOND + (this.inNanoseconds ? Math.floor(fraction / 1000) : fraction);
      offset = start + length;
      records.push({
        kind: 'packet',
        time: this.time,
        nanos: this.inNanoseconds ? fraction % 1000 : 0,
        frame: ++this.frame,
        sites: NO_SITES,
        linkType: this.linkType,
        bytes,
        start,
        end: offset,
        wireLength,
      });
    }
    return offset;
  }

  private readFileHeader(bytes: Buffer, offset: number): void {
    this.littleEndian = isMagic(bytes.readUInt32LE(offset));
    this.inNanoseconds = readU32(bytes, offset, this.littleEndian) === NANOSECOND_MAGIC;
    // The upper bits describe a trailing FCS, which the IP length makes harmless.
    this.linkType = readU32(bytes, offset + 20, this.littleEndian) & 0xffff;
  }

  private isPlausible(seconds: number, fraction: number, length: number, wireLength: number): boolean {
    const isNear = this.frame === 0 || Math.abs(seconds - this.time / SECOND) < DAY_IN_SECONDS;
    return isNear && fraction < (this.inNanoseconds ? 1e9 : 1e6) && length >= 20 && length === wireLength;
  }
}
