import { describe, expect, test } from 'vitest';
import { encodePcapng } from '../../../decoders/wire/capture/pcapng-writer.js';
import { encodeDisSignal } from '../../../decoders/wire/dis/signal.js';
import { PacketBuilder } from '../../../decoders/wire/net/packet-builder.js';
import { encodeSimpleStatus } from '../../../decoders/wire/simple/packet.js';
import { encoderFor } from '../../../decoders/wire/traffic/carriers.js';
import { transmission } from '../../../decoders/wire/events/transmission.js';
import { B, judge, Scene } from '../../support/scene.js';
import { at, decode, numbered, parse, udp, wire, words } from '../../support/traffic.js';

const pdu = (tn = 1) => encodeDisSignal({ unit: 0o20, words: words('J3.2', { tn }) });
const edited = (packet, edit, more = {}) => {
  const bytes = Buffer.from(packet.bytes);
  edit(bytes);
  return { ...packet, bytes, ...more };
};
const byTime = (packets) => packets.toSorted((a, b) => a.time - b.time);

describe('one packet is one message', () => {
  const sent = () => {
    const builder = wire();
    return [1, 2, 3, 3, 3].map((tn, index) => builder.udp(at(index < 2 ? 10 * index : 20 + index / 4), pdu(tn)));
  };

  test.each([0.012, 0.5, 2])('from a second tap %d s later, and each real repeat stays', (delay) => {
    const [first, ...rest] = sent();
    const later = rest.map((packet) => ({ ...packet, time: packet.time + delay * 1e6 }));
    expect(decode(byTime([first, ...rest, ...later])).messages).toHaveLength(5);
  });

  test.each([1100, 1300, 1500, 1700, 1900])(
    'when a link becomes busy after %d, and thousands come between a packet and its copy',
    (quiet) => {
      const builder = wire();
      const packets = Array.from({ length: 9000 }, (_, index) =>
        builder.udp(at(Math.min(index, quiet) + index / 5000), pdu(index)),
      );
      const later = packets.map((packet) => ({ ...packet, time: packet.time + 1.5e6 }));
      expect(decode(byTime([...packets, ...later])).messages).toHaveLength(9000);
    },
  );

  test('from a second interface, where the sender gives no IP ids', () => {
    const packets = sent().map((packet) => edited(packet, (bytes) => bytes.writeUInt16BE(0, 4)));
    const later = packets.map((packet) => ({ ...packet, time: packet.time + 0.6e6, tap: 1 }));
    expect(decode(packets).messages).toHaveLength(5);
    expect(decode(parse(encodePcapng(byTime([...packets, ...later])))).messages).toHaveLength(5);
  });

  test('before and after NAT, whichever side missed it', () => {
    const inside = udp([1, 2, 3, 4, 5].map((sequence) => numbered(sequence)));
    const outside = inside.map((packet) => edited(packet, (bytes) => (bytes[15] = 99), { time: packet.time + 20 }));
    const { sequences, anomalies } = decode(byTime([...inside.toSpliced(2, 1), ...outside.toSpliced(3, 1)]));
    expect([sequences, new Set(anomalies)]).toEqual([[1, 2, 3, 4, 5], new Set(['capture.duplicate'])]);
  });

  test('but a repeat from another socket of the same host is two', () => {
    expect(decode([1, 2].map((port) => wire(port).udp(at(port / 10), pdu()))).messages).toHaveLength(2);
  });

  test('but a fast sender whose IP id and sequence number come round together loses nothing', () => {
    const builder = wire();
    const packets = Array.from({ length: 70_000 }, (_, index) =>
      builder.udp(at(index / 50_000), numbered(index & 0xffff)),
    );
    expect(decode(packets).messages).toHaveLength(70_000);
  });

  test('but a repeat 2 ms later on an IPv6 socket is two', () => {
    const builder = new PacketBuilder({ address: '::1', port: 1 }, { address: '::1', port: 3000 });
    expect(decode([0, 0.002].map((time) => builder.udp(at(time), pdu()))).messages).toHaveLength(2);
  });
});

describe('how a sender counts', () => {
  const status = (sequence) => encodeSimpleStatus({ sequence, node: 1, unit: 0o20, name: 'X', time: at(0) });
  const gapsAfter = (frame, { events }) =>
    events.filter((event) => event.name === 'simple.sequence-gap' && event.frame > frame).map(({ count }) => count);
  const perType = [1, 2, 3, 4, 6, 7].flatMap((sequence, index) => [numbered(sequence), status(300 + index)]);

  test('each type apart is learnt and said, and a loss still shows', () => {
    const decoded = decode(udp(perType));
    expect(gapsAfter(2, decoded)).toEqual([1]);
    expect(decoded.events.find(({ name }) => name === 'simple.counting').detail).toMatch(
      /each packet type apart.*\(from 127.0.0.1:5602\)$/,
    );
  });

  test('in steps is learnt, and a loss still shows', () => {
    expect(gapsAfter(4, decode(udp([2, 4, 6, 8, 10, 12, 18, 20].map((sequence) => numbered(sequence)))))).toEqual([2]);
  });

  test('is not learnt from even loss in a sender that has stepped by one', () => {
    expect(gapsAfter(0, decode(udp([1, 2, 4, 6, 8, 10, 12].map((sequence) => numbered(sequence)))))).toEqual([
      1, 1, 1, 1, 1,
    ]);
  });

  test.each([
    ['per-type', 1],
    ['off', undefined],
    ['shared', 6],
  ])('can be set to %s', (sequence_numbers, gaps) => {
    expect(judge(udp(perType), { settings: { sequence_numbers } }).anomalies['simple.sequence-gap']).toBe(gaps);
  });
});

test('stale bytes after a whole packet are said once and are no loss, but a damaged second packet is', () => {
  const followed = (tail) => decode(udp([1, 2].map((sequence) => Buffer.concat([numbered(sequence), tail]))));
  expect(followed(Buffer.alloc(30, 0x5a))).toMatchObject({ sequences: [1, 2], anomalies: ['simple.trailer'] });
  expect(followed(numbered(9).fill(0, 0, 1)).anomalies).toContain('simple.sync');
});

describe('DIS', () => {
  test.each([1, 7, 1000])('over TCP is read among other PDUs, in segments of %d bytes', (size) => {
    const other = Buffer.from('070101010000000000200000'.padEnd(64, '1a'), 'hex');
    const stream = Buffer.concat([pdu(1), other, pdu(2), pdu(3)]);
    const builder = wire();
    const segments = [builder.tcpOpen(at(0))];
    for (let from = 0; from < stream.length; from += size)
      segments.push(builder.tcp(at(1), stream.subarray(from, from + size)));
    expect(decode(segments)).toMatchObject({ hex: decode(udp([1, 2, 3].map(pdu))).hex, anomalies: [] });
  });

  test('is sent with the ids of the settings', () => {
    const encoder = encoderFor('dis', { dis_exercise: 9, dis_site: 258, dis_application: 3 });
    const bytes = encoder.message(transmission(0o20, words('J2.2')), 0);
    expect([bytes[1], bytes.toString('hex', 12, 18)]).toEqual([9, '010200030010']);
  });

  describe('of two exercises', () => {
    const inExercise = (id, scene, delay) =>
      scene.records.map((packet) => edited(packet, (bytes) => (bytes[29] = id), { time: packet.time + delay }));
    const scene = () => new Scene({ transport: 'dis' });
    const records = byTime([
      ...inExercise(1, scene().correlated(), 0),
      ...inExercise(7, scene().dual().report(90, B, '03000'), 1000),
    ]);
    const outcomes = (settings) =>
      judge(records, { settings }).verdicts.map(({ exercise, verdict, unit }) => `${exercise} ${unit} ${verdict}`);

    test('gives each its own picture and verdicts', () => {
      expect(outcomes({})).toEqual(['1 00020 pass', '7 00020 fail']);
    });

    test('reads only the one that is chosen', () => {
      expect(outcomes({ dis_exercise: '7' })).toEqual(['7 00020 fail']);
    });
  });
});

test('a pcapng section of an unknown major version is warned of, and read', () => {
  const bytes = encodePcapng(udp([numbered(1)]));
  bytes.writeUInt16LE(2, 12);
  expect(decode(parse(bytes))).toMatchObject({ sequences: [1], anomalies: ['capture.version'] });
});
