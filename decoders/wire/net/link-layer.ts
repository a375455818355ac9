export const LINKTYPE = { ethernet: 1, raw: 101 } as const;

const NOT_IP = -1;
export const UNKNOWN_LINK = -2;

/** Where the IP header of a frame starts, NOT_IP, or UNKNOWN_LINK. */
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

function afterEtherType(bytes: Buffer, typeAt: number, payloadAt: number, end: number): number {
  while (payloadAt <= end) {
    const type = (bytes[typeAt] << 8) | bytes[typeAt + 1];
    if (type === 0x0800 || type === 0x86dd) return payloadAt;
    const isVlanTag = type === 0x8100 || type === 0x88a8 || type === 0x9100 || type === 0x9200;
    if (!isVlanTag) break;
    typeAt = payloadAt + 2;
    payloadAt += 4;
  }
  return NOT_IP;
}
