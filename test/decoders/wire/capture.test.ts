import { createReadStream, readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import pcapParser from 'pcap-parser';
import { describe, expect, test } from 'vitest';
import { encodePcapng } from '../../../decoders/wire/capture/pcapng-writer.js';
import { lacksShared, scratchFile, SHARED } from '../../support/environment.js';
import { at, decode, encodePcap, numbered, parse, udp, withFrames } from '../../support/traffic.js';

const packets = withFrames(udp([1, 2, 3, 4].map((sequence) => numbered(sequence)))).map((packet) => ({
  ...packet,
  time: packet.time + 123456,
  nanos: 789,
}));
const essence = ({ time, nanos, frame, bytes, start, end }) => [time, nanos, frame, bytes.toString('hex', start, end)];
const faults = (records) => records.flatMap((record) => record.fault?.name ?? []);

function block(type, ...parts) {
  const body = Buffer.concat(
    parts.map((part) => (Buffer.isBuffer(part) ? part : Buffer.from(Uint32Array.of(part).buffer))),
  );
  const length = Buffer.from(Uint32Array.of(body.length + 12).buffer);
  return Buffer.concat([Buffer.from(Uint32Array.of(type).buffer), length, body, length]);
}
const section = block(0x0a0d0d0a, 0x1a2b3c4d, 1, -1, -1);
const packetBlock = (high, low, ...options) => block(6, 0, high, low, 4, 4, Buffer.from('abcd'), ...options);

describe('pcap', () => {
  test.each([false, true].flatMap((bigEndian) => [false, true].map((nanoseconds) => ({ bigEndian, nanoseconds }))))(
    'reads %o',
    (form) => {
      const expected = packets.map((packet) => essence({ ...packet, nanos: form.nanoseconds ? 789 : 0 }));
      expect(parse(encodePcap(packets, form)).map(essence)).toEqual(expected);
    },
  );

  test('agrees with pcap-parser', async () => {
    const bytes = encodePcap(packets);
    const theirs = [];
    await new Promise((resolve) => {
      pcapParser
        .parse(createReadStream(scratchFile('a.pcap', bytes)))
        .on('packet', ({ header, data }) =>
          theirs.push([
            header.timestampSeconds * 1e6 + header.timestampMicroseconds,
            0,
            theirs.length + 1,
            data.toString('hex'),
          ]),
        )
        .on('end', resolve);
    });
    expect(theirs).toHaveLength(4);
    expect(parse(bytes).map(essence)).toEqual(theirs);
  });

  test('reads files that were joined with cat', () => {
    expect(parse(Buffer.concat([encodePcap(packets), encodePcap(packets)])).map(({ frame }) => frame)).toEqual([
      1, 2, 3, 4, 5, 6, 7, 8,
    ]);
  });
});

describe.each([
  ['pcap', encodePcap(packets, { nanoseconds: true }), 24 + 84 + 8],
  ['pcapng', encodePcapng(packets), 60 + 116 + 4],
])('%s', (_, bytes, secondLengthAt) => {
  test('gives the same records in pieces of any size', () => {
    fc.assert(
      fc.property(
        fc.integer({ min: 1, max: 300 }),
        (size) => void expect(parse(bytes, size).map(essence)).toEqual(packets.map(essence)),
      ),
    );
  });

  test('keeps what precedes a cut, and names the cut', () => {
    const records = parse(bytes.subarray(0, -10));
    expect(decode(records).sequences).toEqual([1, 2, 3]);
    expect(faults(records)).toEqual(['capture.cut-file']);
  });

  test('skips a record that claims 4 GiB, and goes on', () => {
    const damaged = Buffer.from(bytes);
    damaged.writeUInt32LE(0xfffffffc, secondLengthAt);
    expect(decode(parse(damaged)).sequences).toEqual([1, 3, 4]);
    expect(faults(parse(damaged))).toEqual(['capture.damaged']);
  });
});

describe('pcapng', () => {
  test.each([
    [3, 1_500, 1_500_000, 0],
    [9, 1_500_000_001, 1_500_000, 1],
    [0x8a, 1536, 1_500_000, 0],
  ])('reads the time resolution %i', (resolution, ticks, time, nanos) => {
    const [record] = parse(Buffer.concat([section, block(1, 1, 0, 0x10009, resolution), packetBlock(0, ticks)]));
    expect(record).toMatchObject({ time, nanos });
  });

  test('numbers frames as Wireshark does, which counts custom blocks', () => {
    expect(parse(Buffer.concat([section, block(1, 1, 0), block(0xbad, 1), packetBlock(0, 1)]))).toMatchObject([
      { frame: 2 },
    ]);
  });

  test('reports the drops that statistics and packets count', () => {
    const statistics = block(5, 0, 0, 9_000_000, 0x80005, 7, 0);
    const records = parse(
      Buffer.concat([section, block(1, 1, 0), packetBlock(0, 1e6), packetBlock(0, 4e6, 0x80004, 2, 0), statistics]),
    );
    expect(records.flatMap(({ fault }) => fault ?? [])).toMatchObject([
      { name: 'capture.drop', detail: 'the capture dropped 2 packets', lookBack: 3e6 },
      { name: 'capture.drop', detail: 'the capture dropped 5 packets', lookBack: 3e6 },
    ]);
  });

  test('carries marks and sites through a file', () => {
    const mark = { kind: 'mark', time: at(9), fault: { name: 'capture.drop', detail: 'x', lookBack: 5, units: [8] } };
    expect(parse(encodePcapng([{ ...packets[0], sites: ['north'] }, mark]))).toMatchObject([
      { sites: ['north'] },
      mark,
    ]);
  });
});

describe.skipIf(lacksShared())('public captures', () => {
  test('each gives its packet count, and only the DSTO sample a message; none is damaged', () => {
    const counts = JSON.parse(readFileSync(join(SHARED, 'public-captures/packet-counts.json'), 'utf8'));
    for (const [name, count] of Object.entries(counts)) {
      const { decoder, messages, anomalies } = decode(parse(readFileSync(join(SHARED, 'public-captures', name))));
      expect([
        name,
        decoder.packets,
        messages.length,
        anomalies.filter((anomaly) => anomaly !== 'capture.drop'),
      ]).toEqual([name, count, name.startsWith('dsto') ? 1 : 0, []]);
    }
  });
});
