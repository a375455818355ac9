import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { labDictionary } from '../../../decoders/text/dictionary/lab.js';
import { jverdict } from '../../support/cli.js';
import { scratchFile, scratchPath } from '../../support/environment.js';

async function recorded(capture, ...flags) {
  const run = scratchPath('run');
  const { json } = await jverdict(['check', `captures/${capture}.pcapng`, ...flags, '--run', run, '--format', 'json']);
  return { run, json };
}
const requiring = (id, limit) => [
  '--requirements',
  scratchFile('r.yaml', `- { id: ${id}, text: Ours., when: J3.2, require: quality <= ${limit} }`),
];

test('check on a run folder has its flows and audited tests, and the report the hash of its packets', async () => {
  const { run, json } = await recorded('drop-track', '--flow', 'track-life', '--test', 'drop-track-negative');
  const report = scratchPath('report.html');
  const again = await jverdict(['check', run, '--format', 'json', '--report', report]);
  expect(again.json).toMatchObject({ flows: json.flows, verdicts: expect.arrayContaining(json.verdicts) });
  const packets = readFileSync(
    join(
      run,
      readdirSync(run).find((name) => name.endsWith('.pcapng')),
    ),
  );
  expect(readFileSync(report, 'utf8')).toContain(createHash('sha256').update(packets).digest('hex'));
  expect(readFileSync(report, 'utf8')).toContain('drop-track-negative (audit)');
});

describe('two run folders', () => {
  const both = async (first, second) => [
    (await recorded('drop-track', ...first)).run,
    (await recorded('r2-shift', ...second)).run,
  ];

  test('bring all their requirements and flows', async () => {
    const runs = await both(
      [...requiring('A', 15), ...requiring('B', 15)],
      [...requiring('B', 15), ...requiring('C', 0), '--flow', 'track-life'],
    );
    const { json } = await jverdict(['check', ...runs, '--format', 'json']);
    expect([json.requirements.map(({ id }) => id), json.flows.length]).toEqual([['A', 'B', 'C'], 1]);
  });

  const otherDictionary = () => [
    '--dictionary',
    scratchFile('d.csv', `${labDictionary().source}J7.1,I,tn,13,19,track,,,,,\n`),
  ];
  test.each([
    [() => ['--set', 'window=2km'], /window is 1000 m in .*, and 2000 m in /, ['--set', 'window=1km']],
    [otherDictionary, /different dictionaries: .* is "J7.1,I,tn/, ['--dictionary', 'lab']],
    [
      () => requiring('A', 3),
      /requirement A differs .* require is "quality <= 15" in .* "quality <= 3" in /,
      ['--requirements', 'network'],
    ],
  ])('are refused with their difference, unless a flag decides it (%#)', async (flags, difference, deciding) => {
    const runs = await both(requiring('A', 15), flags());
    expect(await jverdict(['check', ...runs])).toMatchObject({ status: 2, stderr: expect.stringMatching(difference) });
    expect((await jverdict(['check', ...runs, ...deciding])).status).not.toBe(2);
  });

  test('are compared by diff, which says what else has changed', async () => {
    const [before, after] = [
      await recorded('premature-correlation', ...requiring('A', 0)),
      await recorded('auto-correlation', ...requiring('A', 15), '--set', 'response=6s'),
    ];
    const { json, stderr } = await jverdict(['diff', before.run, after.run, '--format', 'json']);
    expect([json.fixed, json.untested].map((list) => [...new Set(list.map((one) => one.test))])).toEqual([
      ['auto-correlation'],
      ['A'],
    ]);
    expect(stderr).toMatch(/A says something else[^]*different settings: response/);
  });
});
