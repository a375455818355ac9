import { InputError } from '../../common/input-error.js';

/** So that no count on the wire, and no nesting in a module, can make one value cost without limit. */
const MAX_PARTS = 1 << 20;

function paddingAt(offset: number, boundary: number): number {
  return (boundary - (offset % boundary)) % boundary;
}

export class Reader {
  offset = 0;
  private parts = 0;

  constructor(private readonly bytes: Buffer) {}

  get left(): number {
    return this.bytes.length - this.offset;
  }

  take(count: number): Buffer {
    if (count > this.left) throw new InputError(`it ends after ${this.bytes.length} bytes, which is too soon`);
    return this.bytes.subarray(this.offset, (this.offset += count));
  }

  /** Each part of a value begins with this. */
  align(boundary: number): void {
    if (++this.parts > MAX_PARTS) throw new InputError(`it has over ${MAX_PARTS} parts`);
    this.offset = Math.min(this.bytes.length, this.offset + paddingAt(this.offset, boundary));
  }

  /** How many bytes lie before the next zero; -1 if there is none. */
  beforeZero(): number {
    return this.bytes.subarray(this.offset).indexOf(0);
  }
}

export class Writer {
  private readonly chunks: Uint8Array[] = [];
  private offset = 0;

  get bytes(): Buffer {
    return Buffer.concat(this.chunks);
  }

  put(bytes: Uint8Array): void {
    this.chunks.push(bytes);
    this.offset += bytes.length;
  }

  align(boundary: number): void {
    if (this.offset % boundary > 0) this.put(Buffer.alloc(paddingAt(this.offset, boundary)));
  }
}
