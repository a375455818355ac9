import { readU16 } from '../capture/record.js';
import { type IpPacket, PROTOCOL } from './ip.js';
import { afterEtherType, NOT_IP } from './link-layer.js';

/** How many tunnels within one another are opened. */
export const MAX_TUNNEL_DEPTH = 8;

const GRE = 47;
const IP_IN_IP = [4, 41];
const GRE_FLAG = { checksum: 0x8000, key: 0x2000, sequence: 0x1000 };
const CARRIED = { ethernet: 0x6558, erspan: 0x88be, erspan3: 0x22eb };
/** Linux gives a VXLAN device the second unless it is told the first. */
const PORT = { vxlan: 4789, linuxVxlan: 8472, tzsp: 37008 };
const TZSP_TAG = { padding: 0, end: 1 };

/** Where in `ip.bytes` the IP packet starts that a mirror or a tunnel carries; negative when there is none. */
export function findInnerIp({ protocol, bytes, start, end }: IpPacket): number {
  if (protocol === PROTOCOL.udp) {
    const port = readU16(bytes, start + 2, false);
    if (port === PORT.vxlan || port === PORT.linuxVxlan)
      return bytes[start + 8] & 0x08 ? afterEthernet(bytes, start + 16, end) : NOT_IP;
    return port === PORT.tzsp ? afterTzsp(bytes, start + 8, end) : NOT_IP;
  }
  if (protocol === GRE) return afterGre(bytes, start, end);
  return IP_IN_IP.includes(protocol) ? start : NOT_IP;
}

function afterGre(bytes: Buffer, start: number, end: number): number {
  const [flags, type] = [readU16(bytes, start, false), readU16(bytes, start + 2, false)];
  const at = start + 4 + 4 * Object.values(GRE_FLAG).filter((flag) => flags & flag).length;
  if (type === CARRIED.ethernet) return afterEthernet(bytes, at, end);
  // Type I has neither a sequence number nor a header of its own.
  if (type === CARRIED.erspan) return afterEthernet(bytes, flags & GRE_FLAG.sequence ? at + 8 : at, end);
  if (type === CARRIED.erspan3) return afterEthernet(bytes, at + (bytes[at + 11] & 1 ? 20 : 12), end);
  return afterEtherType(bytes, start + 2, at, end);
}

function afterTzsp(bytes: Buffer, start: number, end: number): number {
  if (bytes[start] !== 1 || readU16(bytes, start + 2, false) !== 1) return NOT_IP;
  let at = start + 4;
  while (at < end && bytes[at] !== TZSP_TAG.end) at += bytes[at] === TZSP_TAG.padding ? 1 : 2 + bytes[at + 1];
  return afterEthernet(bytes, at + 1, end);
}

function afterEthernet(bytes: Buffer, start: number, end: number): number {
  return afterEtherType(bytes, start + 12, start + 14, end);
}
