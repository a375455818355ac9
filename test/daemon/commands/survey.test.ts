import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { labDictionary } from '../../../decoders/text/dictionary/lab.js';
import { encodePcapng } from '../../../decoders/wire/capture/pcapng-writer.js';
import { encodeDisSignal } from '../../../decoders/wire/dis/signal.js';
import { PacketBuilder } from '../../../decoders/wire/net/packet-builder.js';
import { encodeSimple } from '../../../decoders/wire/simple/packet.js';
import { brief, jverdict } from '../../support/cli.js';
import { ROOT, scratchFile, scratchPath } from '../../support/environment.js';
import { A, B, C } from '../../support/scene.js';
import { at, words } from '../../support/traffic.js';
import { workbook } from '../../support/workbook.js';

const CAPTURE = 'captures/own-layouts.pcapng';
const LAYOUTS = readFileSync(join(ROOT, 'docs/examples/layouts.csv'), 'utf8');
const from = (host, port = 5602) => new PacketBuilder({ address: host, port }, { address: '10.0.0.255', port });

describe('a survey', () => {
  const senders = [
    from('10.0.0.1'),
    from('10.0.0.2'),
    from('10.0.0.3', 3000),
    from('10.0.0.4', 3000),
    from('10.0.0.5', 123),
  ];
  const packets = Array.from({ length: 20 }, (_, round) => {
    const report = (tn) =>
      words('J3.2', { tn, quality: round % 2 ? 7 : 9, altitude: round < 5 ? null : round * 1000, latitude: round });
    return [
      round === 7 ? undefined : encodeSimple({ sequence: round, node: 1, unit: A, npg: 7, words: report(1) }),
      encodeSimple({ sequence: round, node: 2, unit: B, npg: 6, words: words('J2.2', { latitude: round }) }),
      encodeDisSignal({ unit: C, words: report(2) }),
      encodeDisSignal({ unit: C, words: report(3) }),
      Buffer.alloc(48, round),
    ].flatMap((payload, index) => (payload ? senders[index].udp(at(round * 3 + index / 10), payload) : []));
  }).flat();
  const file = scratchFile('s.pcapng', encodePcapng(packets));

  test('says who sent what, what was lost, and who shares a number', async () => {
    const { status, json } = await jverdict(['survey', file, '--format', 'json']);
    expect([status, json]).toMatchObject([0, { packets: 99, messages: 79, other: { 'UDP port 123': 20 }, doubts: [] }]);
    expect(json.units).toMatchObject([
      {
        unit: '00010',
        addresses: ['10.0.0.1:5602'],
        messages: 19,
        lost: 1,
        lossPercent: 5,
        types: { 'J3.2': 19 },
        npgs: { 7: 19 },
        trackIntervals: { 'J3.2': 3 },
        clash: [],
      },
      { unit: '00020', transports: ['simple'], lossPercent: 0, npgs: { 6: 20 }, intervals: { 'J2.2': 3 } },
      { unit: '00030', exercises: [1], lossPercent: null, clash: ['10.0.0.3:3000', '10.0.0.4:3000'] },
    ]);
    expect(json.units[0].fields).toEqual(
      expect.arrayContaining([
        expect.objectContaining({ field: 'quality', values: [7, 9] }),
        expect.objectContaining({ field: 'altitude', min: 5000, max: 19_000, noStatement: 5, count: 19 }),
      ]),
    );
  });

  test('of no message exits 3, and says what the traffic is', async () => {
    const quiet = scratchFile('q.pcapng', encodePcapng([senders[4].udp(at(0), Buffer.alloc(48))]));
    expect(await jverdict(['survey', quiet])).toMatchObject({
      status: 3,
      stdout: expect.stringMatching(/UDP port 123 +1\n[^]*Next. No J-message/),
    });
  });
});

test('check says why it decided nothing, and points to the survey', async () => {
  expect(await jverdict(['check', CAPTURE])).toMatchObject({
    status: 3,
    stderr: expect.stringContaining(
      `has no layout for these messages. To see what the capture holds, run\n  jverdict survey ${CAPTURE}`,
    ),
  });
});

test.each([['check'], ['monitor', '--speed', 'max', '--run', scratchPath('run')]])(
  '%s names the row in doubt, and fails nobody on it',
  async (command, ...flags) => {
    const wrong = scratchFile('wrong.csv', LAYOUTS.replace('Track To Drop,40', 'Track To Drop,41'));
    const { status, stdout, stderr } = await jverdict([command, CAPTURE, '--dictionary', wrong, ...flags]);
    expect(stderr).toMatch(/wrong.csv is in doubt: .* starting J7.2 track_to_drop \(row \d+\) at bit 40 instead of 41/);
    expect(stdout).toContain(': dictionary');
    if (command === 'check') expect([status, stdout]).toEqual([3, expect.stringContaining(' 0 fail')]);
  },
);

describe('a workbook', () => {
  const rows = (text) =>
    text
      .trim()
      .split('\n')
      .filter((line) => !line.startsWith('#'))
      .map((line) =>
        line
          .split(/,(?! )/)
          .map((cell) => (/^\d+$/.test(cell) ? Number(cell) : cell.replaceAll('"', '').replaceAll('|', '\n'))),
      );
  const sheets = { Cover: [['Our layouts']], 'Rev B': [['Fields'], [], ...rows(LAYOUTS)] };
  const verdicts = async (...flags) =>
    brief((await jverdict(['check', CAPTURE, '--format', 'json', '--dictionary', ...flags])).json.verdicts);

  test('is read like the CSV, from the sheet that has the headings or the one that is named', async () => {
    const both = workbook({ ...sheets, 'Rev A': rows(labDictionary().source) });
    const [plain, ...others] = await Promise.all([
      verdicts('docs/examples/layouts.csv'),
      verdicts(workbook(sheets)),
      verdicts(both, '--sheet', 'rev b'),
    ]);
    expect(plain).toContain('auto-correlation 00020 fail no-drop');
    expect(others).toEqual([plain, plain]);
    expect(await jverdict(['dictionary', both])).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/sheet Rev B" and .*sheet Rev A" have the headings/),
    });
  });

  test('has its errors named by sheet and row', async () => {
    const bad = workbook({
      Fields: [['Title'], [], ...rows(LAYOUTS).slice(0, 2), [], ['J3.2', 'I', 'x', 99, 1, 'uint']],
    });
    expect((await jverdict(['dictionary', bad])).stderr).toContain('lab.xlsx, sheet Fields: row 6: start: "99" is not');
  });

  test('can hold a trajectory', async () => {
    const path = workbook({
      Notes: [['-']],
      Path: [['Flight 1'], ['Time', 'Lat', 'Lon', 'Speed'], [0, 50, 3, 1], [10, 91, 3, 1]],
    });
    const text = 'name: fly\npairs:\n  - name: go\n    inputs:\n      - { type: J3.2, trajectory: lab.xlsx }\n';
    expect((await jverdict(['model', scratchFile('fly.yaml', text, path)])).stderr).toMatch(
      /"Speed" is not read[^]*sheet Path: row 4: latitude: 91 is beyond/,
    );
  });
});
