import { isIPv4 } from 'node:net';
import type { Packet } from '../capture/record.js';
import { NO_SITES } from '../events/stamp.js';
import { PROTOCOL } from './ip.js';
import { LINKTYPE } from './link-layer.js';

export interface Endpoint {
  address: string;
  port: number;
}

/** The most payload that fits one IP packet, whatever its headers. */
export const MAX_SEGMENT_BYTES = 65000;

const TCP_SYN = 0x02;
const TCP_PUSH_ACK = 0x18;

/** Wraps payloads that go from one endpoint to another as raw IP packets, as a capture would have shown them. */
export class PacketBuilder {
  private readonly addresses: Buffer;
  private id = 0;

  constructor(
    private readonly from: Endpoint,
    private readonly to: Endpoint,
    private readonly sites: readonly string[] = NO_SITES,
    private sequence = 0,
  ) {
    const both = [from.address, to.address].map((address) => address.replace(/^::ffff:(?=\d+\.)/i, ''));
    this.addresses = Buffer.concat(both.map(both.every((address) => isIPv4(address)) ? ipv4Bytes : ipv6Bytes));
  }

  udp(time: number, payload: Buffer): Packet {
    const packet = this.wrap(time, PROTOCOL.udp, 8, payload);
    packet.bytes.writeUInt16BE(8 + payload.length, packet.end - payload.length - 4);
    return packet;
  }

  /** The SYN that tells a reader where this connection's stream starts. */
  tcpOpen(time: number): Packet {
    return this.segment(time, Buffer.alloc(0), TCP_SYN);
  }

  tcp(time: number, payload: Buffer): Packet {
    return this.segment(time, payload, TCP_PUSH_ACK);
  }

  private segment(time: number, payload: Buffer, flags: number): Packet {
    const packet = this.wrap(time, PROTOCOL.tcp, 20, payload);
    const at = packet.end - payload.length - 20;
    packet.bytes.writeUInt32BE(this.sequence, at + 4);
    packet.bytes.set([0x50, flags, 0xff, 0xff], at + 12);
    this.sequence = (this.sequence + (flags === TCP_SYN ? 1 : payload.length)) >>> 0;
    return packet;
  }

  private wrap(time: number, protocol: number, headerBytes: number, payload: Buffer): Packet {
    const ipBytes = this.addresses.length === 8 ? 20 : 40;
    const end = ipBytes + headerBytes + payload.length;
    const bytes = Buffer.allocUnsafe(end).fill(0, 0, ipBytes + headerBytes);
    this.id = (this.id + 1) & 0xffff;
    bytes.set(this.addresses, ipBytes - this.addresses.length);
    if (ipBytes === 20) {
      bytes[0] = 0x45;
      bytes.writeUInt16BE(end, 2);
      bytes.writeUInt16BE(this.id, 4);
      bytes[8] = 64;
      bytes[9] = protocol;
      bytes.writeUInt16BE(headerChecksum(bytes), 10);
    } else {
      bytes[0] = 0x60;
      // In the flow label, so that a sender's repeat is not taken for a packet that was captured twice.
      bytes.writeUInt16BE(this.id, 2);
      bytes.writeUInt16BE(end - 40, 4);
      bytes[6] = protocol;
      bytes[7] = 64;
    }
    bytes.writeUInt16BE(this.from.port, ipBytes);
    bytes.writeUInt16BE(this.to.port, ipBytes + 2);
    bytes.set(payload, ipBytes + headerBytes);
    const { sites } = this;
    return {
      kind: 'packet',
      time,
      nanos: 0,
      frame: 0,
      sites,
      linkType: LINKTYPE.raw,
      bytes,
      start: 0,
      end,
      wireLength: end,
    };
  }
}

function headerChecksum(bytes: Buffer): number {
  let sum = 0;
  for (let at = 0; at < 20; at += 2) sum += (bytes[at] << 8) | bytes[at + 1];
  sum = (sum & 0xffff) + (sum >>> 16);
  return ~(sum + (sum >>> 16)) & 0xffff;
}

function ipv4Bytes(address: string): Buffer {
  return Buffer.from(address.split('.').map(Number));
}

function ipv6Bytes(address: string): Buffer {
  if (isIPv4(address)) return Buffer.concat([Buffer.alloc(10), Buffer.of(0xff, 0xff), ipv4Bytes(address)]);
  const [head, tail = []] = address.split('::').map((part) => part.split(':').filter(Boolean));
  const bytes = Buffer.alloc(16);
  head.forEach((group, index) => bytes.writeUInt16BE(parseInt(group, 16), index * 2));
  tail.forEach((group, index) => bytes.writeUInt16BE(parseInt(group, 16), 16 - (tail.length - index) * 2));
  return bytes;
}
