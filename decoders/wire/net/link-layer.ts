export const LINKTYPE = { ethernet: 1, raw: 101 } as const;

export const NOT_IP = -1;
export const UNKNOWN_LINK = -2;
/** Less an EtherType, for a frame that has one which is not read. */
export const OTHER_ETHER_TYPE = -3;
const VLAN_TAGS = [0x8100, 0x88a8, 0x9100, 0x9200];
const MPLS = [0x8847, 0x8848];
const PPPOE = 0x8864;
/** Cisco's VN-Tag and TTag, with the bytes that lie between each and the next EtherType. */
const CISCO_TAG_BYTES: Record<number, number | undefined> = { 0x8926: 4, 0x8988: 6 };
/** Up to this, an EtherType is a length. */
const MAX_LENGTH = 1500;
/** Its EtherType follows. The last byte is 0xf8 after some bridges. */
const SNAP = Buffer.from([0xaa, 0xaa, 0x03, 0, 0]);

/** Where the IP header of a frame starts, or one of the negative values above. */
export function findIpHeader(linkType: number, bytes: Buffer, start: number, end: number): number {
  switch (linkType) {
    case LINKTYPE.ethernet:
      return afterEtherType(bytes, start + 12, start + 14, end);
    case 113: // Linux SLL
      return afterEtherType(bytes, start + 14, start + 16, end);
    case 276: // Linux SLL2
      return afterEtherType(bytes, start, start + 20, end);
    case 0: // BSD loopback. Its address family differs by system, so the IP version decides.
    case 108:
      return start + 4;
    case LINKTYPE.raw:
    case 12: // raw IP, as some systems number it
    case 14:
    case 228: // IPv4
    case 229: // IPv6
      return start;
    default:
      return UNKNOWN_LINK;
  }
}

export function afterEtherType(bytes: Buffer, typeAt: number, payloadAt: number, end: number): number {
  while (payloadAt <= end) {
    const type = (bytes[typeAt] << 8) | bytes[typeAt + 1];
    if (type === 0x0800 || type === 0x86dd) return payloadAt;
    const isSnap = type <= MAX_LENGTH && SNAP.equals(bytes.subarray(payloadAt, payloadAt + SNAP.length));
    const tagBytes = VLAN_TAGS.includes(type) ? 2 : isSnap ? 6 : CISCO_TAG_BYTES[type];
    if (tagBytes !== undefined) {
      typeAt = payloadAt + tagBytes;
      payloadAt = typeAt + 2;
    } else if (MPLS.includes(type)) {
      do payloadAt += 4;
      while (payloadAt < end && (bytes[payloadAt - 2] & 1) === 0);
      // A pseudowire's control word is followed by Ethernet; anything else is told by its IP version.
      if (bytes[payloadAt] >> 4 !== 0) return payloadAt;
      typeAt = payloadAt + 16;
      payloadAt += 18;
    } else {
      const protocol = type === PPPOE ? (bytes[payloadAt + 6] << 8) | bytes[payloadAt + 7] : 0;
      return protocol === 0x21 || protocol === 0x57 ? payloadAt + 8 : OTHER_ETHER_TYPE - type;
    }
  }
  return NOT_IP;
}
