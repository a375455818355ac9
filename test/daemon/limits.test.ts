import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { encodePcapng } from '../../decoders/wire/capture/pcapng-writer.js';
import { MAX_FLOWS } from '../../decoders/wire/net/flow-table.js';
import { MAX_UNFINISHED_DATAGRAMS } from '../../decoders/wire/net/fragments.js';
import { PacketBuilder } from '../../decoders/wire/net/packet-builder.js';
import { encodeSimple } from '../../decoders/wire/simple/packet.js';
import { MAX_TRACES } from '../../detectors/watch/flows/flow-detector.js';
import { MAX_OPEN_EPISODES } from '../../detectors/common/judge/open-episodes.js';
import { MAX_LOSSES } from '../../detectors/common/loss/loss-ledger.js';
import { MAX_TRACKS } from '../../detectors/common/picture/picture.js';
import { BIN, startProcess } from '../support/cli.js';
import { scratchFile } from '../support/environment.js';
import { A, B, C, judge, Scene } from '../support/scene.js';
import { at, decode, encodePcap, numbered, wire, words } from '../support/traffic.js';

/** With a small heap and a limit on processor time, which a busy machine does not use up as it would a timeout. */
function capped(...args) {
  return startProcess('sh', [
    '-c',
    'ulimit -t 30 && exec "$@"',
    'sh',
    process.execPath,
    '--max-old-space-size=384',
    BIN,
    ...args,
  ]).done;
}

/** `count` messages of one unit, sixteen to a packet, a millisecond apart from `seconds`. */
function flood(unit, count, seconds, wordsOf, builder = wire(unit)) {
  return Array.from({ length: Math.ceil(count / 16) }, (_, index) => {
    const content = Buffer.concat(Array.from({ length: 16 }, (_, offset) => wordsOf(index * 16 + offset)));
    return builder.udp(at(seconds + index / 1000), encodeSimple({ sequence: 0, node: 1, unit, words: content }));
  });
}

const checkCapped = async (packets, ...more) =>
  (await capped('check', scratchFile('a.pcap', encodePcap(packets)), '--format', 'json', ...more)).json;
const outcomes = ({ verdicts }) => [...new Set(verdicts.map(({ verdict, reason }) => `${verdict} ${reason}`))].sort();
const presence = (time) => wire(1).udp(at(time), encodeSimple({ sequence: 0, node: 1, unit: C, words: words('J2.2') }));
const beginning = presence(0);

describe('a table at its cap counts that, and fails nobody', () => {
  test('thousands of tracks at one spot', async () => {
    const spot = (first) => (index) => words('J3.2', { tn: first + index, latitude: 1, longitude: 1 });
    const rounds = [40, 50, 60].flatMap((seconds) => [
      ...flood(A, 5000, seconds, spot(0)),
      ...flood(B, 5000, seconds + 1, spot(10_000)),
    ]);
    const result = await checkCapped([beginning, ...rounds, presence(90)]);
    expect([outcomes(result), result.anomalies['limit.crowd'] > 9000]).toEqual([['inconclusive limit'], true]);
  });

  test('tracks', async () => {
    const many = flood(A, MAX_TRACKS + 16, 40, (tn) => words('J3.2', { tn, quality: 7 }));
    expect(await checkCapped([beginning, ...many])).toMatchObject({ anomalies: { 'limit.tracks': 16 }, verdicts: [] });
  });

  test('episodes', async () => {
    const flags = (simulated, seconds) =>
      flood(A, MAX_OPEN_EPISODES + 16, seconds, (tn) => words('J3.2', { tn, simulated }));
    const result = await checkCapped([beginning, ...flags(false, 40), ...flags(true, 45)]);
    expect([outcomes(result), result.anomalies]).toEqual([
      ['inconclusive capture-ended', 'inconclusive limit'],
      { 'limit.episodes': 1 },
    ]);
  });

  test('traces', async () => {
    const [reports, drops] = [
      flood(A, MAX_TRACES + 16, 40, (tn) => words('J3.2', { tn })),
      flood(A, 16, 50, (tn) => words('J7.0', { tn })),
    ];
    const result = await checkCapped([beginning, ...reports, ...drops], '--flow', 'track-life');
    expect([outcomes(result), result.anomalies]).toEqual([
      ['inconclusive limit', 'inconclusive loss'],
      { 'limit.traces': 1 },
    ]);
  });

  const from = (index) => new PacketBuilder({ address: '127.0.0.2', port: index }, { address: '127.0.0.1', port: 1 });

  test.each(['udp', 'tcp'])('%s flows', (protocol) => {
    const packets = Array.from({ length: MAX_FLOWS + 1 }, (_, index) =>
      from(index)[protocol](at(index / 1000), numbered(1)),
    );
    const { messages, anomalies } = decode(packets);
    expect([messages.length, new Set(anomalies)]).toEqual([MAX_FLOWS + 1, new Set(['limit.flows'])]);
  });

  test('but foreign TCP flows never push ours out', () => {
    const ours = wire();
    const foreign = Array.from({ length: MAX_FLOWS * 2 }, (_, index) => from(index).tcpOpen(at(3)));
    const [head, tail] = [numbered(2).subarray(0, 9), numbered(2).subarray(9)];
    expect(
      decode([
        ours.tcpOpen(at(0)),
        ours.tcp(at(0), numbered(1)),
        ours.tcp(at(1), head),
        ...foreign,
        ours.tcp(at(4), tail),
      ]),
    ).toMatchObject({ sequences: [1, 2], anomalies: [] });
  });

  test('fragments', () => {
    const builder = wire();
    const heads = Array.from({ length: MAX_UNFINISHED_DATAGRAMS + 3 }, () => builder.udp(at(0), numbered(1)));
    for (const { bytes } of heads) bytes[6] = 0x20;
    expect(decode(heads).anomalies.filter((name) => name === 'limit.fragments')).toHaveLength(3);
  });

  test('losses: an old one still excuses', () => {
    const scene = new Scene()
      .report(70, B, '03000')
      .send(70.1, B, words('J2.2'), 'lost')
      .report(76, A, '00500')
      .report(82, A, '00500');
    for (let index = 0; index < MAX_LOSSES * 2; index++) scene.fault(77 + index / 1e4, { name: 'tcp.gap', units: [C] });
    expect(judge(scene.records).brief).toEqual(['auto-correlation 00020 inconclusive loss']);
  });
});

describe('hostile files get a quick, clear answer', () => {
  const aliases = Array.from(
    { length: 12 },
    (_, level) => `l${level}: &l${level} [${Array(9).fill(level === 0 ? 'x' : `*l${level - 1}`)}]`,
  ).join('\n');
  const entities = `<!DOCTYPE t [<!ENTITY a "aaaa"><!ENTITY b SYSTEM "file:///dev/null">]><test name="&a;&b;"/>`;
  const parameters = Array.from({ length: 40 }, (_, level) => `  p${level}: $p${level + 1} + $p${level + 1}`).join(
    '\n',
  );
  test.each([
    ['model', 'YAML aliases', aliases, 'counting what its aliases repeat'],
    ['model', 'an alias of itself', 'pairs: &a [*a]', 'nests over 40 deep'],
    ['model', 'deep YAML', `pairs: ${'['.repeat(200_000)}`, 'nests over 40 deep'],
    ['model', 'deep YAML blocks', `${'- '.repeat(200_000)}x`, 'nests over 40 deep'],
    [
      'model',
      'deep indentation',
      Array.from({ length: 4000 }, (_, depth) => `${' '.repeat(depth)}a:`).join('\n'),
      'nests over 40 deep',
    ],
    ['model', 'XML entities', entities, 'XML entities are not allowed'],
    ['rules', 'deep XML', `<RuleSet>${'<rule>'.repeat(500_000)}`, 'nests over 40 deep'],
    [
      'model',
      'parameters that double',
      `parameters:\n${parameters}\npairs: [{output: {type: J3.2, within: $p0}}]`,
      'at most 8 deep',
    ],
    ['model', 'endless repeats', 'pairs: [{inputs: [{type: J3.2, repeat: 1000000000}]}]', 'from 1 to 10000'],
    ['dictionary', 'a huge file', 'x'.repeat(17 << 20), 'larger than 16 MiB'],
  ])('%s: %s', async (command, _, text, message) => {
    expect(await capped(command, scratchFile('hostile', text))).toMatchObject({
      status: 2,
      stderr: expect.stringContaining(message),
    });
  });

  test('rules that all depend on one another', async () => {
    const rules = Array.from(
      { length: 500 },
      (_, index) => `  - {name: r${index}, condition: {var: v}, action: {var: v}}`,
    );
    expect(
      (await capped('rules', scratchFile('r.yaml', `rules:\n${rules.join('\n')}`), '--format', 'json')).json,
    ).toMatchObject({ hasMorePaths: true });
  });

  test('a record that claims 4 GiB, followed by much gzipped emptiness', async () => {
    const head = encodePcapng([beginning]);
    head.writeUInt32LE(0xfffffffc, 64);
    const file = scratchFile(
      'a.gz',
      Buffer.concat([gzipSync(head), ...Array(8).fill(gzipSync(Buffer.alloc(16 << 20)))]),
    );
    expect((await capped('check', file, '--format', 'json')).json.anomalies).toMatchObject({ 'capture.damaged': 1 });
  });
});
