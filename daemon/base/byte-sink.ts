const HEX_DIGITS = Buffer.from('0123456789abcdef');
const [ZERO, MINUS, POINT, QUOTE] = Buffer.from('0-."');
const POWERS_OF_TEN = Float64Array.from({ length: 11 }, (_, power) => 10 ** power);
const INITIAL_BYTES = 1 << 19;

/** Gathers output as bytes. Building a string for each line and encoding it would take most of `decode`'s time. */
export class ByteSink {
  private buffer = Buffer.allocUnsafeSlow(INITIAL_BYTES);
  length = 0;

  /** What has gathered. It is written over by whatever is added next. */
  take(): Buffer {
    const bytes = this.buffer.subarray(0, this.length);
    this.length = 0;
    return bytes;
  }

  text(text: string): void {
    this.reserve(text.length * 3);
    this.length += this.buffer.write(text, this.length);
  }

  ascii(text: string): void {
    const buffer = this.reserve(text.length);
    for (let index = 0, at = this.length; index < text.length; index++) buffer[at++] = text.charCodeAt(index);
    this.length += text.length;
  }

  /** For ASCII that needs no escape. */
  quoted(text: string): void {
    this.reserve(1)[this.length++] = QUOTE;
    this.ascii(text);
    this.reserve(1)[this.length++] = QUOTE;
  }

  /** Replaces one byte of what has gathered. */
  put(at: number, character: string): void {
    this.buffer[at] = character.charCodeAt(0);
  }

  bytes(bytes: Uint8Array): void {
    const buffer = this.reserve(bytes.length);
    if (bytes.length > 24) buffer.set(bytes, this.length);
    else for (let index = 0, at = this.length; index < bytes.length; index++) buffer[at++] = bytes[index];
    this.length += bytes.length;
  }

  hex(bytes: Buffer, start: number, count: number): void {
    const buffer = this.reserve(count * 2);
    for (let index = start, at = this.length; index < start + count; index++) {
      buffer[at++] = HEX_DIGITS[bytes[index] >> 4];
      buffer[at++] = HEX_DIGITS[bytes[index] & 15];
    }
    this.length += count * 2;
  }

  /** A whole number below 2^31, with zeros before it up to `width`. */
  digits(value: number, width = 1): void {
    let count = width;
    while (value >= POWERS_OF_TEN[count]) count += 1;
    const buffer = this.reserve(count);
    for (let at = this.length + count - 1, rest = value | 0; at >= this.length; at--) {
      const tens = (rest / 10) | 0;
      buffer[at] = ZERO + rest - tens * 10;
      rest = tens;
    }
    this.length += count;
  }

  /** As JSON writes it. */
  number(value: number): void {
    const size = Math.abs(value);
    const whole = Math.floor(size);
    const fraction = Math.round((size - whole) * 1e12);
    // Up to fifteen digits that read back as the same number are its shortest form.
    const isPlain =
      size === whole ? size < 2 ** 31 : size >= 1e-6 && size < 1000 && (whole * 1e12 + fraction) / 1e12 === size;
    if (!isPlain) return this.ascii(JSON.stringify(value));
    if (value < 0) this.reserve(1)[this.length++] = MINUS;
    this.digits(whole);
    if (fraction === 0) return;
    const high = Math.floor(fraction / 1e6);
    this.reserve(1)[this.length++] = POINT;
    this.digits(high, 6);
    if (fraction > high * 1e6) this.digits(fraction - high * 1e6, 6);
    while (this.buffer[this.length - 1] === ZERO) this.length -= 1;
  }

  private reserve(bytes: number): Buffer {
    if (this.length + bytes > this.buffer.length) this.grow(bytes);
    return this.buffer;
  }

  private grow(bytes: number): void {
    const larger = Buffer.allocUnsafeSlow((this.length + bytes) * 2);
    this.buffer.copy(larger, 0, 0, this.length);
    this.buffer = larger;
  }
}
