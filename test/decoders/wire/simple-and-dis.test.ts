import { execFileSync } from 'node:child_process';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { encodePcapng } from '../../../decoders/wire/capture/pcapng-writer.js';
import { encodeDisSignal } from '../../../decoders/wire/dis/signal.js';
import { formatTrack, formatUnit, parseTrack, parseUnit } from '../../../decoders/wire/jseries/numbers.js';
import { formatType, nameOfType, parseType } from '../../../decoders/wire/jseries/types.js';
import { checksumOf, encodeSimple, encodeSimpleStatus } from '../../../decoders/wire/simple/packet.js';
import { lacks, scratchFile } from '../../support/environment.js';
import { at, decode, numbered, udp, wire, withFrames, words } from '../../support/traffic.js';

// The J2.2 of SISO-STD-002 Annex B, from unit 00011.
const WORDS = '0809baf00bd8e4ff00002a4b6b2c34b774cd050005350772009201000000';
const SIMPLE = `49363c00010001ce81ce1a010000020000000600000009000f000000${WORDS}190c`;
const sample = { unit: 0o11, npg: 6, words: Buffer.from(WORDS, 'hex') };

function edited(packet, edit, { reseal = true } = {}) {
  const bytes = Buffer.from(packet);
  edit(bytes);
  if (reseal) bytes.writeUInt16LE(checksumOf(bytes, 0, bytes.length), bytes.length - 2);
  return bytes;
}

describe('SIMPLE', () => {
  test('reads and writes literal bytes', () => {
    expect(encodeSimple({ ...sample, sequence: 1, node: 1 }).toString('hex')).toBe(SIMPLE);
    expect(decode(udp([Buffer.from(SIMPLE, 'hex')]))).toMatchObject({
      hex: [WORDS],
      messages: [{ unit: 9, npg: 6, type: parseType('J2.2') }],
    });
  });

  test('reads status packets, and names other types', () => {
    const status = encodeSimpleStatus({ sequence: 1, node: 4, unit: 0o20, name: 'FRIGATE', time: at(0) });
    const { events } = decode(udp([status, edited(numbered(2), (bytes) => (bytes[11] = 63))]));
    expect(events.filter(({ kind }) => kind !== 'clock')).toMatchObject([
      { kind: 'status', unit: 0o20, name: 'FRIGATE' },
      { kind: 'other', name: 'Round Trip Timing' },
    ]);
  });

  const good = encodeSimple({ ...sample, unit: 0o20, sequence: 2, node: 1 });
  test.each([
    ['simple.checksum', edited(good, (bytes) => (bytes[35] ^= 1), { reseal: false })],
    ['simple.length', edited(good, (bytes) => (bytes[2] += 4))],
    ['simple.length', edited(good, (bytes) => (bytes[2] -= 4))],
    ['simple.length', good.subarray(0, 50)],
    ['simple.size', edited(good, (bytes) => (bytes[10] += 1))],
    ['simple.sync', edited(good, (bytes) => (bytes[0] = 0))],
    ['simple.word-count', edited(good, (bytes) => (bytes[24] = 3))],
    ['jword.orphan', edited(good, (bytes) => (bytes[28] = 2))],
    ['jword.length', edited(good, (bytes) => (bytes[29] += 4))],
    ['jword.format', edited(good, (bytes) => (bytes[28] = 3))],
  ])('%s is named once, with its frame, and decoding goes on (%#)', (name, damaged) => {
    expect(decode(udp([numbered(1), damaged, numbered(3)]))).toMatchObject({
      sequences: [1, 3],
      anomalies: [name],
      anomalyFrames: [2],
    });
  });

  test.each([
    ['a gap', [5, 6, 9], 1],
    ['wrap-around', [65534, 65535, 0, 1], 0],
    ['a gap across the wrap', [65533, 65534, 1], 1],
    ['a restart', [40000, 40001, 0, 1], 0],
    ['an early restart', [20, 21, 1, 2], 0],
    ['a number that never moves', [7, 7, 7], 0],
    ['a late packet', [1, 3, 2, 4], 1],
  ])('sequence numbers: %s', (_, sequences, gaps) => {
    expect(decode(udp(sequences.map((sequence) => numbered(sequence))))).toMatchObject({
      sequences,
      anomalies: Array(gaps).fill('simple.sequence-gap'),
    });
  });
});

describe('DIS', () => {
  test('the 2006 edition reverses each four bytes, and the 2021 edition does not', () => {
    const stream = (edition) => encodeDisSignal({ ...sample, edition }).toString('hex', 52);
    expect(stream(2006)).toBe('0000009009080000d80bf0ba0000ffe42c6b4b2acd74b734350500059200720700000001');
    expect(stream(2021)).toBe(`900000000000${WORDS}`);
  });

  const pdu = encodeDisSignal(sample);
  test.each([
    ['dis.family', (bytes) => (bytes[3] = 0)],
    ['dis.length', (bytes) => bytes.writeUInt16BE(0, 8)],
    ['dis.length', (bytes) => bytes.writeUInt16BE(32, 8)],
    ['dis.data-length', (bytes) => bytes.writeUInt16BE(56, 28)],
    ['dis.word-count', (bytes) => (bytes[21] = 9)],
  ])("a sender's mistake is decoded, with %s (%#)", (name, edit) => {
    const datagram = Buffer.concat([edited(pdu, edit, { reseal: false }), pdu]);
    expect(decode(udp([datagram]))).toMatchObject({ hex: [WORDS, WORDS], anomalies: [name] });
  });

  test('passes over other PDUs in a datagram', () => {
    const entityState = edited(Buffer.alloc(144), (bytes) => bytes.set([6, 1, 1, 1, 0, 0, 0, 0, 0, 144]), {
      reseal: false,
    });
    expect(decode(udp([Buffer.concat([entityState, pdu, entityState])]))).toMatchObject({
      hex: [WORDS],
      anomalies: [],
    });
  });
});

test('encode then decode is the identity, in every transport', () => {
  const message = fc
    .tuple(fc.uint8Array({ minLength: 80, maxLength: 80 }), fc.array(fc.constantFrom(1, 2), { maxLength: 7 }))
    .map(([noise, formats]) => {
      const bytes = Buffer.from(noise.subarray(0, 10 + formats.length * 10));
      [0, ...formats].forEach((format, index) => (bytes[index * 10] = (bytes[index * 10] & ~3) | format));
      bytes[1] = (bytes[1] & ~0x1c) | (formats.length << 2);
      return bytes;
    });
  const header = fc.record(
    { unit: fc.nat(0o77777), npg: fc.nat(511), net: fc.nat(127), serial: fc.nat(65535) },
    { noNullPrototype: true },
  );
  fc.assert(
    fc.property(
      header,
      fc.array(message, { minLength: 1, maxLength: 6 }),
      fc.constantFrom('simple', 2006, 2021),
      (fields, messages, form) => {
        const content = { ...fields, words: Buffer.concat(messages), sequence: 1, node: 1, edition: form };
        const decoded = decode(udp([form === 'simple' ? encodeSimple(content) : encodeDisSignal(content)]));
        expect(decoded).toMatchObject({
          hex: messages.map((bytes) => bytes.toString('hex')),
          messages: messages.map(() => fields),
          anomalies: [],
        });
      },
    ),
  );
});

test('units and track numbers are text', () => {
  expect([parseTrack('3001'), parseTrack('ZZ777'), parseTrack('a0000'), parseUnit('00020')]).toEqual([
    0o3001,
    2 ** 19 - 1,
    8 << 14,
    16,
  ]);
  expect([formatTrack(0o500), formatTrack(8 << 9), formatUnit(0o77777), formatUnit(0o12345)]).toEqual([
    '00500',
    '0A000',
    '77777',
    '12345',
  ]);
  for (const bad of ['00800', 'I0000', '123456', '']) expect(() => parseTrack(bad)).toThrow('not a track number');
});

describe.skipIf(lacks('tshark'))('tshark', () => {
  function tshark(payloads, protocol, fields) {
    const builder = wire();
    const file = scratchFile(
      'ours.pcapng',
      encodePcapng(withFrames(payloads.map((payload) => builder.udp(at(1.5), payload)))),
    );
    const args = [
      '-r',
      file,
      '-d',
      `udp.port==5602,${protocol}`,
      '-T',
      'fields',
      ...fields.flatMap((field) => ['-e', field]),
    ];
    return execFileSync('tshark', args, { encoding: 'utf8', stdio: 'pipe' })
      .replace(/\n$/, '')
      .split('\n')
      .map((line) => line.split('\t'));
  }
  function expectFields(payload, protocol, expected) {
    const [values] = tshark([payload], protocol, Object.keys(expected));
    const read = (text, wanted) => (typeof wanted === 'number' && text !== '' ? Number(text) : text);
    expect(
      Object.fromEntries(Object.entries(expected).map(([name, wanted], index) => [name, read(values[index], wanted)])),
    ).toEqual(expected);
  }
  const prefixed = (prefix, fields) =>
    Object.fromEntries(Object.entries(fields).map(([name, value]) => [prefix + name, value]));
  const content = {
    unit: 0o12345,
    npg: 19,
    net: 5,
    serial: 77,
    words: words('J3.2', { tn: '03000', latitude: 1, speed: 2 }),
  };
  const common = {
    ...prefixed('link16.', { wordformat: '0,2,1', label: 3, sublabel: 2, mli: 2, contlabel: 1 }),
    'frame.time_epoch': '1790000001.500000000',
    '_ws.expert': '',
  };

  test('agrees on every header field of a SIMPLE Link 16 packet', () => {
    expectFields(encodeSimple({ ...content, sequence: 513, node: 9 }), 'simple', {
      ...common,
      ...prefixed('simple.', {
        sync_byte_1: 0x49,
        sync_byte_2: 0x36,
        length: 60,
        sequence_number: 513,
        src_node: 9,
        src_subnode: 206,
        dst_node: 129,
      }),
      ...prefixed('simple.', {
        dst_subnode: 206,
        packet_size: 26,
        packet_type: 1,
        transit_time: 0,
        'checksum.status': 1,
      }),
      ...prefixed('simple.link16.', {
        subtype: 2,
        rc: 0,
        network: 5,
        ssc2: 0,
        npg: 19,
        ssc1: 0,
        stn: 0o12345,
        word_count: 15,
        loopback_id: 77,
      }),
    });
  });

  test('agrees on a SIMPLE status packet', () => {
    expectFields(
      encodeSimpleStatus({ sequence: 2, node: 9, unit: 0o20, name: 'FRIGATE', time: at(0), fileId: 'abc' }),
      'simple',
      {
        ...prefixed('simple.', { length: 78, packet_type: 61, dst_subnode: 6, 'checksum.status': 1 }),
        ...prefixed('simple.status.', {
          subtype: 1,
          name: 'FRIGATE',
          time_hours: 14,
          time_minutes: 13,
          time_seconds: 20,
          node_id: 9,
          dx_file_id: 'abc',
        }),
        ...prefixed('simple.status.link16.', { role: 1, sync_status: 3, terminal_host_status: 1, stn: 0o20 }),
      },
    );
  });

  test('agrees on every header field of a DIS 2006 Signal PDU', () => {
    expectFields(encodeDisSignal(content), 'dis', {
      ...common,
      ...prefixed('dis.', {
        proto_ver: 6,
        exer_id: 1,
        pdu_type: 26,
        proto_fam: 4,
        pdu_length: 88,
        entity_id_entity: 0o12345,
      }),
      ...prefixed('dis.radio.', { radio_id: 1, encoding_class: 1, encoding_type: 3, tdl_type: 100, data_length: 448 }),
      ...prefixed('dis.signal.link16.', {
        npg: 19,
        network_number: 5,
        tsec_cvll: 255,
        msec_cvll: 255,
        message_type: 0,
        time_slot_type: 0,
        relay: 0,
        stn: 0o12345,
        sdusn: 77,
      }),
    });
  });

  test('has the same public names', () => {
    const payloads = Array.from({ length: 256 }, (_, code) =>
      encodeSimple({ sequence: code, node: 1, unit: 1, words: words(formatType(code)) }),
    );
    const named = tshark(payloads, 'simple', ['link16']).flatMap(([line], code) =>
      line.includes('Unknown') ? [] : [[line, code]],
    );
    expect(named).toHaveLength(78);
    for (const [line, code] of named) expect(line).toBe(`Link 16 ${formatType(code)}I ${nameOfType(code)}`);
  });
});
