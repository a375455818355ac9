import { execFileSync } from 'node:child_process';
import { describe, expect, test } from 'vitest';
import { PacketBuilder } from '../../../decoders/wire/net/packet-builder.js';
import { MAX_TUNNEL_DEPTH } from '../../../decoders/wire/net/tunnels.js';
import { jverdict } from '../../support/cli.js';
import { lacks, scratchFile } from '../../support/environment.js';
import { simulate } from '../../support/exercise.js';
import { decode, encodePcap, frame, numbered, START, wire } from '../../support/traffic.js';

const hex = (text, ...rest) => Buffer.concat([Buffer.from(text.replaceAll(' ', ''), 'hex'), ...rest]);
const u16 = (value) => value.toString(16).padStart(4, '0');
const ethernet = (payload, type = '0800') => hex(`020000000001 020000000002 ${type}`, payload);
const ip = (protocol, payload) =>
  hex(`4500 ${u16(20 + payload.length)} 0001 0000 40${protocol} 0000 0a000001 0a000002`, payload);
const udp = (port, payload) =>
  new PacketBuilder({ address: '10.0.0.1', port: 40000 }, { address: '10.0.0.2', port }).udp(0, payload).bytes;
const gre = (header, payload) => ip('2f', hex(header, payload));
const INNER = wire().udp(0, numbered(7)).bytes;

const WRAPPED = {
  GRE: ethernet(gre('0000 0800', INNER)),
  'GRE with checksum, key and sequence': ethernet(gre('b000 0800 00000000 00000001 00000002', INNER)),
  'Ethernet in GRE': ethernet(gre('2000 6558 00000001', ethernet(INNER))),
  'ERSPAN I': ethernet(gre('0000 88be', ethernet(INNER))),
  'ERSPAN II': ethernet(gre('1000 88be 00000001 1000000100000000', ethernet(INNER))),
  'ERSPAN III': ethernet(gre('1000 22eb 00000001 20000001 00000000 00000000', ethernet(INNER))),
  'ERSPAN III with a subheader': ethernet(
    gre('1000 22eb 00000001 20000001 00000000 00000001 0c00000000000000', ethernet(INNER)),
  ),
  VXLAN: ethernet(udp(4789, hex('08000000 00000100', ethernet(INNER)))),
  'VXLAN-GPE with Ethernet': ethernet(udp(4790, hex('0c000003 00000100', ethernet(INNER)))),
  'VXLAN-GPE with IP': ethernet(udp(4790, hex('0c000001 00000100', INNER))),
  Geneve: ethernet(udp(6081, hex('0000 6558 00000100', ethernet(INNER)))),
  'Geneve with an option and IP': ethernet(udp(6081, hex('0200 0800 00000100 ffff0101 00000000', INNER))),
  SNAP: ethernet(hex('aaaa03 000000 0800', INNER), u16(INNER.length + 8)),
  'VN-Tag and a VLAN': ethernet(hex('00010002 8100 0005 0800', INNER), '8926'),
  TTag: ethernet(hex('000000000001 0800', INNER), '8988'),
  TZSP: ethernet(udp(37008, hex('01 00 0001 00 0a0101 01', ethernet(INNER)))),
  MPLS: ethernet(hex('00010040 00011140', INNER), '8847'),
  PPPoE: ethernet(hex(`1100 0001 ${u16(INNER.length + 2)} 0021`, INNER), '8864'),
  'a VLAN in VXLAN in GRE': ethernet(
    gre('0000 0800', udp(4789, hex('08000000 00000100', ethernet(hex('0005 0800', INNER), '8100')))),
  ),
};

describe('a mirror or tunnel', () => {
  test.each(Object.keys(WRAPPED))('is opened: %s', (name) => {
    expect(decode([frame(WRAPPED[name], 1)])).toMatchObject({ sequences: [7], anomalies: [] });
  });

  test.skipIf(lacks('tshark'))('holds the same for tshark', () => {
    const file = scratchFile('wrapped.pcap', encodePcap(Object.values(WRAPPED).map((bytes) => frame(bytes, 1))));
    const args = ['-r', file, '-d', 'udp.port==5602,simple', '-T', 'fields', '-e', 'simple.sequence_number'];
    expect(execFileSync('tshark', args, { encoding: 'utf8', stdio: 'pipe' })).toBe(
      '7\n'.repeat(Object.keys(WRAPPED).length),
    );
  });

  test('is opened to a stated depth', () => {
    const nested = (depth) => (depth === 0 ? INNER : gre('0000 0800', nested(depth - 1)));
    expect([0, 1].map((more) => decode([frame(nested(MAX_TUNNEL_DEPTH + more), 101)]).sequences)).toEqual([[7], []]);
  });

  test('that is not read is warned of when it seems to hold Link 16, though other messages are found', async () => {
    const signal = simulate({ format: 'dis', tracks: 1, duration: 15e6 })[0];
    const packets = [
      ethernet(INNER),
      ethernet(udp(7471, hex('0102030405', INNER))),
      ethernet(hex('01020304', signal.bytes.subarray(signal.start, signal.end)), '88b5'),
      ethernet(udp(7472, hex('0102030405', INNER.subarray(0, -1)))),
      ethernet(ip('01', hex('0303 0000 00000000', INNER))),
    ];
    const file = scratchFile('hidden.pcap', encodePcap(packets.map((bytes) => frame(bytes, 1, START))));
    expect((await jverdict(['check', file])).stderr).toMatch(
      /seem to hold Link 16, which was not judged: UDP port 7471 \(1\); EtherType 0x88b5 \(1\)\n/,
    );
  });

  test('that is not read is named when no message is found', async () => {
    const packets = [
      ethernet(ip('32', Buffer.alloc(40))),
      ethernet(Buffer.alloc(40), '88e5'),
      ...Array(3).fill(ethernet(udp(7471, Buffer.alloc(40)))),
    ];
    const file = scratchFile('hidden.pcap', encodePcap(packets.map((bytes) => frame(bytes, 1, START))));
    expect(await jverdict(['check', file])).toMatchObject({
      status: 3,
      stderr: expect.stringContaining('UDP port 7471 (3); IP protocol 50, IPsec (1); EtherType 0x88e5, MACsec (1)'),
    });
  });
});
