import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { encodeSimple } from '../../../decoders/wire/simple/packet.js';
import { at, decode, frame, numbered, udp, wire, words } from '../../support/traffic.js';

const hex = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex');
const macs = '020000000001 020000000002';
const range = (count) => Array.from({ length: count }, (_, index) => index + 1);

describe.each([
  ['IPv4', '127.0.0.1', '0800'],
  ['IPv6', '::1', '86dd'],
])('%s', (_, address, type) => {
  const { bytes } = wire(1, address).udp(at(0), numbered(1));
  test.each([
    ['Ethernet', 1, `${macs} ${type}`, ''],
    ['Ethernet with padding and FCS', 1, `${macs} ${type}`, '0000 deadbeef'],
    ['VLAN', 1, `${macs} 8100 0005 ${type}`, ''],
    ['QinQ', 1, `${macs} 88a8 0005 8100 0006 ${type}`, ''],
    ['SLL', 113, `0000 0001 0006 0200000000010000 ${type}`, ''],
    ['SLL2', 276, `${type} 0000 00000001 0001 00 06 0200000000010000`, ''],
    ['loopback', 0, '02000000', ''],
    ['raw IP', 101, '', ''],
  ])('over %s', (_, linkType, head, tail) => {
    expect(decode([frame(Buffer.concat([hex(head), bytes, hex(tail)]), linkType)])).toMatchObject({
      sequences: [1],
      anomalies: [],
    });
  });

  const whole = wire(1, address).udp(at(0), Buffer.concat(range(5).map((sequence) => numbered(sequence)))).bytes;
  const headerBytes = type === '0800' ? 20 : 40;
  const fragments = [0, 72, 144].map((offset) => {
    const data = whole.subarray(headerBytes + offset, headerBytes + offset + 72);
    const header = Buffer.from(whole.subarray(0, headerBytes));
    const more = offset < 144 ? 1 : 0;
    if (headerBytes === 20) {
      header.writeUInt16BE(20 + data.length, 2);
      header.writeUInt16BE((more << 13) | (offset / 8), 6);
      return frame(Buffer.concat([header, data]), 101);
    }
    header.writeUInt16BE(8 + data.length, 4);
    header[6] = 44;
    return frame(Buffer.concat([header, Buffer.of(17, 0, 0, offset | more, 0, 0, 0, 9), data]), 101);
  });

  test.each([[[0, 1, 2]], [[2, 0, 1]], [[0, 0, 1, 1, 2, 2]]])('reassembles fragments in the order %j', (order) => {
    expect(decode(order.map((index) => fragments[index]))).toMatchObject({ sequences: range(5), anomalies: [] });
  });

  test('names a datagram that lacks a fragment', () => {
    expect(decode([fragments[0], fragments[2]])).toMatchObject({ sequences: [], anomalies: ['ip.fragment'] });
  });
});

describe('TCP', () => {
  const stream = Buffer.concat(range(30).map((sequence) => numbered(sequence)));
  const segment = (from, to, time, initial = 1000) =>
    wire(1, '127.0.0.1', (initial + from) >>> 0).tcp(at(time), stream.subarray(from, to));
  const cuts = fc
    .uniqueArray(fc.integer({ min: 1, max: stream.length - 1 }), { maxLength: 60 })
    .map((points) => [0, ...points.sort((a, b) => a - b), stream.length]);
  const initials = fc.constantFrom(0, 2 ** 31 - 500, 2 ** 32 - 500);

  test('cutting the stream anywhere changes no message', () => {
    const expected = decode(udp(range(30).map((sequence) => numbered(sequence)))).hex;
    fc.assert(
      fc.property(cuts, initials, (points, initial) => {
        const segments = points.slice(1).map((to, index) => segment(points[index], to, index, initial));
        expect(decode(segments)).toMatchObject({ hex: expected, anomalies: [] });
      }),
    );
  });

  test('survives any order, repeats and overlaps', () => {
    fc.assert(
      fc.property(cuts, initials, fc.array(fc.nat(), { minLength: 130, maxLength: 130 }), (points, initial, keys) => {
        const pieces = points.slice(1).flatMap((to, index) => [
          [points[index], to],
          [Math.max(0, points[index] - 7), to],
        ]);
        const shuffled = pieces.map((piece, index) => [keys[index], piece]).sort((a, b) => a[0] - b[0]);
        const segments = shuffled.map(([, [from, to]], index) => segment(from, to, index / 100, initial));
        expect(decode(segments)).toMatchObject({ sequences: range(30), anomalies: [] });
      }),
    );
  });

  test('picks up in the middle of a packet', () => {
    expect(decode([segment(57, 200, 0)])).toMatchObject({ sequences: [3, 4, 5], anomalies: [] });
  });

  test('resynchronises after a gap, and keeps each message at its own time', () => {
    const { sequences, anomalies, messages } = decode([segment(0, 90, 0), segment(130, 240, 3), segment(240, 280, 20)]);
    expect(sequences).toEqual([1, 2, 5, 6, 7]);
    expect(anomalies).toEqual(['tcp.gap', 'simple.sequence-gap']);
    expect(messages.map(({ time }) => time)).toEqual([0, 0, 3, 3, 20].map(at));
  });

  test('other traffic waits for a hole, so that events stay in time order', () => {
    const datagram = wire(7).udp(at(8), numbered(99));
    expect(decode([segment(0, 40, 0), segment(80, 120, 5), datagram]).sequences).toEqual([1, 3, 99]);
  });

  test('has no depth limit', () => {
    const builder = wire();
    const big = (sequence) =>
      encodeSimple({ sequence, node: 1, unit: 1, words: Buffer.concat(Array(48).fill(words('J7.0'))) });
    const segments = range(5000).map((sequence) => builder.tcp(at(sequence / 100), big(sequence)));
    expect(decode(segments).messages).toHaveLength(5000 * 48);
  });

  test('follows a new connection on the same ports', () => {
    const [first, second] = [wire(1, '127.0.0.1', 5000), wire(1, '127.0.0.1', 100)];
    const records = [
      first.tcpOpen(at(0)),
      first.tcp(at(1), numbered(1)),
      second.tcpOpen(at(2)),
      second.tcp(at(3), numbered(2)),
    ];
    expect(decode(records)).toMatchObject({ sequences: [1, 2], anomalies: [] });
  });

  test('names a damaged packet and goes on', () => {
    const damaged = Buffer.from(stream.subarray(0, 160));
    damaged[70] ^= 1;
    expect(decode([wire().tcp(at(0), damaged)])).toMatchObject({
      sequences: [1, 3, 4],
      anomalies: ['simple.checksum'],
    });
  });
});

test('foreign traffic is counted and raises no anomaly, even when it starts with the sync bytes', () => {
  fc.assert(
    fc.property(fc.uint8Array({ minLength: 20, maxLength: 200 }), (noise) => {
      const payload = Buffer.concat([hex('4936 0180'), noise]);
      const { anomalies, decoder } = decode([wire(53).udp(at(0), payload), wire(80).tcp(at(0), Buffer.from(noise))]);
      expect([anomalies, decoder.foreignPackets]).toEqual([[], 2]);
    }),
  );
});

test("a mirror port's second copy is read once, and a sender's real repeat twice", () => {
  const [first, second, repeat] = udp([numbered(1), numbered(2), numbered(2)]);
  const { messages, anomalies } = decode([first, first, second, { ...repeat, time: second.time }]);
  expect(messages.map((message) => [message.sequence, message.repeat])).toEqual([
    [1, false],
    [2, false],
    [2, true],
  ]);
  expect(anomalies).toEqual(['capture.duplicate']);
});

test('a snap length that cuts a packet is named', () => {
  const [packet] = udp([Buffer.concat([numbered(1), numbered(2)])]);
  expect(decode([{ ...packet, end: packet.end - 5 }])).toMatchObject({
    sequences: [1],
    anomalies: ['capture.cut-packet'],
  });
});
