import { readU16, readU32 } from '../capture/record.js';

export const PROTOCOL = { tcp: 6, udp: 17 } as const;

const FRAGMENT_HEADER = 44;
const AUTHENTICATION_HEADER = 51;

/** An IPv4 or IPv6 packet. One object is filled again for each, so that reading allocates nothing. */
export class IpPacket {
  /** The source address and then the destination address are at `header[addressAt..+addressBytes]`. */
  header: Buffer = Buffer.alloc(0);
  addressAt = 0;
  addressBytes = 0;
  protocol = 0;
  /** IPv6 has an id only in fragments, and otherwise its flow label stands in. */
  id = 0;
  hopsLeft = 0;
  fragmentOffset = 0;
  moreFragments = false;
  /** The captured payload is `bytes[start..end]`. */
  bytes: Buffer = this.header;
  start = 0;
  end = 0;
  /** Bytes of payload that the snap length cut off. */
  missing = 0;

  get isFragment(): boolean {
    return this.moreFragments || this.fragmentOffset > 0;
  }

  /** The address and port of the source or the destination of a UDP or TCP packet. */
  endpoint(side: 'source' | 'destination'): string {
    const [size, index] = [this.addressBytes / 2, side === 'source' ? 0 : 1];
    const address = this.header.subarray(this.addressAt + index * size, this.addressAt + (index + 1) * size);
    const groups = (address.toString('hex').match(/..../g) ?? []).map((group) => parseInt(group, 16).toString(16));
    const host = size === 4 ? address.join('.') : `[${groups.join(':').replace(/(^|:)0(:0)+(:|$)/, '::')}]`;
    return `${host}:${readU16(this.bytes, this.start + index * 2, false)}`;
  }

  /** Checksums are not looked at: offload makes them wrong in real captures. */
  read(bytes: Buffer, at: number, end: number): boolean {
    const version = bytes[at] >> 4;
    this.header = this.bytes = bytes;
    if (version === 4 && at + 20 <= end) return this.readV4(bytes, at, end);
    return version === 6 && at + 40 <= end && this.readV6(bytes, at, end);
  }

  private readV4(bytes: Buffer, at: number, end: number): boolean {
    const flags = readU16(bytes, at + 6, false);
    const length = readU16(bytes, at + 2, false);
    this.addressAt = at + 12;
    this.addressBytes = 8;
    this.hopsLeft = bytes[at + 8];
    this.protocol = bytes[at + 9];
    this.id = readU16(bytes, at + 4, false);
    this.fragmentOffset = (flags & 0x1fff) * 8;
    this.moreFragments = (flags & 0x2000) !== 0;
    this.start = at + (bytes[at] & 15) * 4;
    // Segmentation offload leaves the length zero.
    this.bound(length === 0 ? end : at + length, end);
    return this.start >= at + 20 && this.start <= this.end;
  }

  private readV6(bytes: Buffer, at: number, end: number): boolean {
    const length = readU16(bytes, at + 4, false);
    this.addressAt = at + 8;
    this.addressBytes = 32;
    this.id = readU32(bytes, at, false) & 0xfffff;
    this.hopsLeft = bytes[at + 7];
    this.fragmentOffset = 0;
    this.moreFragments = false;
    this.protocol = bytes[at + 6];
    this.start = at + 40;
    this.bound(length === 0 ? end : at + 40 + length, end);
    return this.skipExtensionHeaders();
  }

  /** Stops after the header of a fragment: what follows it can be read only once the packet is whole. */
  skipExtensionHeaders(): boolean {
    const { bytes } = this;
    while (this.addressBytes === 32 && !this.isFragment && isExtension(this.protocol)) {
      const at = this.start;
      if (at + 8 > this.end) return false;
      if (this.protocol === FRAGMENT_HEADER) {
        this.fragmentOffset = readU16(bytes, at + 2, false) & ~7;
        this.moreFragments = (bytes[at + 3] & 1) === 1;
        this.id = readU32(bytes, at + 4, false) | 0;
        this.start += 8;
      } else {
        this.start += this.protocol === AUTHENTICATION_HEADER ? (bytes[at + 1] + 2) * 4 : (bytes[at + 1] + 1) * 8;
      }
      this.protocol = bytes[at];
    }
    return this.start <= this.end;
  }

  /** The IP length, not the frame's, ends the payload: Ethernet pads short frames and may keep its FCS. */
  private bound(claimedEnd: number, capturedEnd: number): void {
    this.end = Math.min(claimedEnd, capturedEnd);
    this.missing = claimedEnd - this.end;
  }
}

function isExtension(protocol: number): boolean {
  const isOptionsOrRouting = protocol === 0 || protocol === 43 || protocol === 60;
  return isOptionsOrRouting || protocol === FRAGMENT_HEADER || protocol === AUTHENTICATION_HEADER;
}
