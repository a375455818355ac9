import { InputError } from '../../common/input-error.js';
import { isPcap, PcapFormat } from './pcap.js';
import { isPcapng, PcapngFormat } from './pcapng.js';
import type { CaptureRecord, RecordFormat } from './record.js';

const BYTES_TO_RECOGNISE = 24;
const SEAM_BYTES = 2048;

const SIGNATURES: [signature: string, looksLike: string][] = [
  ['PK\x03\x04', 'a zip archive; unpack it first'],
  ['\x28\xb5\x2f\xfd', 'zstd-compressed; unpack it first'],
  ['\xfd7zXZ', 'xz-compressed; unpack it first'],
  ['BZh', 'bzip2-compressed; unpack it first'],
  ['\x04\x22\x4d\x18', 'lz4-compressed; unpack it first'],
  ['snoop', 'a snoop capture; convert it with editcap'],
  ['GMBU', 'a Network Monitor capture; convert it with editcap'],
  ['SQLite format', 'a SQLite database; give the run folder instead'],
  ['%PDF', 'a PDF document'],
  ['\x89PNG', 'a PNG image'],
  ['\x7fELF', 'a program'],
  ['\x49\x36', 'bare SIMPLE packets with no capture header'],
  ['\xff\xfe', 'text'],
];

/**
 * Turns the bytes of a pcap or pcapng stream, in pieces of any size, into records. It recognises the format by content.
 *
 * @example
 * const parser = new CaptureParser();
 * const records = [...parser.push(bytes), ...parser.end()];
 */
export class CaptureParser {
  private format: RecordFormat | undefined;
  private rest: Buffer = Buffer.alloc(0);

  constructor(private readonly options: { storedFrames?: boolean } = {}) {}

  get isRecognised(): boolean {
    return this.format !== undefined;
  }

  /** @internal How much of what it was given belongs to a record that is not yet whole. */
  get unreadBytes(): number {
    return this.rest.length;
  }

  /** The records point into `chunk`, so the caller must not reuse it. */
  push(chunk: Buffer): CaptureRecord[] {
    const records: CaptureRecord[] = [];
    if (this.rest.length === 0 || chunk.length <= SEAM_BYTES) return this.read(chunk, records);
    // Only the record that straddles two chunks needs a copy.
    this.read(chunk.subarray(0, SEAM_BYTES), records);
    const isPastSeam = this.rest.length <= SEAM_BYTES;
    const from = SEAM_BYTES - (isPastSeam ? this.rest.length : 0);
    if (isPastSeam) this.rest = chunk.subarray(0, 0);
    return this.read(chunk.subarray(from), records);
  }

  end(): CaptureRecord[] {
    const format = this.format ?? this.recognise(this.rest);
    const records: CaptureRecord[] = [];
    const detail = `the file ends ${this.rest.length} bytes into a record`;
    if (this.rest.length > 0)
      records.push({ kind: 'mark', time: format.time, fault: { name: 'capture.cut-file', detail } });
    format.end?.(records);
    return records;
  }

  private read(more: Buffer, records: CaptureRecord[]): CaptureRecord[] {
    const bytes = this.rest.length === 0 ? more : Buffer.concat([this.rest, more]);
    if (bytes.length >= BYTES_TO_RECOGNISE) this.format ??= this.recognise(bytes);
    this.rest = bytes.subarray(this.format?.read(bytes, records) ?? 0);
    return records;
  }

  private recognise(head: Buffer): RecordFormat {
    if (head.length >= 4 && isPcap(head)) return new PcapFormat();
    if (head.length >= 4 && isPcapng(head)) return new PcapngFormat(this.options.storedFrames);
    throw new InputError(`not a pcap or pcapng capture: ${describe(head)}`);
  }
}

function describe(head: Buffer): string {
  if (head.length === 0) return 'it is empty';
  const start = head.toString('latin1', 0, 256);
  const known = SIGNATURES.find(([signature]) => start.startsWith(signature));
  if (known) return `it looks like ${known[1]}`;
  if (/^[\t\n\r -~\x80-\xff]+$/.test(start)) return 'it looks like text';
  if (head[0] >= 4 && head[0] <= 7 && head[2] > 0 && head[2] < 73 && head[3] < 14) {
    return 'it looks like a bare DIS PDU with no capture header';
  }
  return `it looks like other binary data (it starts ${head.toString('hex', 0, 4)})`;
}
