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
const PORT = { vxlan: 4789, linuxVxlan: 8472, vxlanGpe: 4790, geneve: 6081, tzsp: 37008 };
const GPE_NEXT = { ipv4: 1, ipv6: 2, ethernet: 3 };
const TZSP_TAG = { padding: 0, end: 1 };

/** Where in `ip.bytes` the IP packet starts that a mirror or a tunnel carries; negative when there is none. */
export function findInnerIp({ protocol, bytes, start, end }: IpPacket): number {
  if (protocol === PROTOCOL.udp) {
    const port = readU16(bytes, start + 2, false);
    if (port === PORT.vxlan || port === PORT.linuxVxlan)
      return bytes[start + 8] & 0x08 ? afterEthernet(bytes, start + 16, end) : NOT_IP;
    if (port === PORT.vxlanGpe) return afterVxlanGpe(bytes, start + 8, end);
    if (port === PORT.geneve) return afterGeneve(bytes, start + 8, end);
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

function afterVxlanGpe(bytes: Buffer, start: number, end: number): number {
  // Without the flag that says so, the fourth byte is not in use, and Ethernet follows.
  const next = bytes[start] & 0x04 ? bytes[start + 3] : GPE_NEXT.ethernet;
  if ((bytes[start] & 0xf8) !== 0x08) return NOT_IP;
  if (next === GPE_NEXT.ethernet) return afterEthernet(bytes, start + 8, end);
  return next === GPE_NEXT.ipv4 || next === GPE_NEXT.ipv6 ? start + 8 : NOT_IP;
}

function afterGeneve(bytes: Buffer, start: number, end: number): number {
  if (bytes[start] >> 6 !== 0) return NOT_IP;
  const at = start + 8 + 4 * (bytes[start] & 0x3f);
  return readU16(bytes, start + 2, false) === CARRIED.ethernet
    ? afterEthernet(bytes, at, end)
    : afterEtherType(bytes, start + 2, at, end);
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
