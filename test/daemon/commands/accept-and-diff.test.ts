import { readFileSync } from 'node:fs';
import { parse } from 'csv-parse/sync';
import { describe, expect, test } from 'vitest';
import { readAcceptances } from '../../../daemon/commands/options/accept-file.js';
import { RunOutcomes } from '../../../daemon/base/run-outcomes.js';
import { encodePcapng } from '../../../decoders/wire/capture/pcapng-writer.js';
import { encodeSimple } from '../../../decoders/wire/simple/packet.js';
import { jverdict } from '../../support/cli.js';
import { scratchFile, scratchPath } from '../../support/environment.js';
import { at, wire, words } from '../../support/traffic.js';
import { workbook } from '../../support/workbook.js';
import { checked, EXERCISE, printed } from '../monitor-helpers.js';

const PREMATURE = 'captures/premature-correlation.pcapng';
const SOUND = 'captures/auto-correlation.pcapng';
const KNOWN = '- {test: auto-correlation, unit: 00020, reason: no-request, why: "=PR 17 <b>"}\n';
const rowsOf = ({ stdout }) => parse(stdout, { columns: true });

describe('--accept', () => {
  test('keeps known fails from the exit status, and shows them in every output', async () => {
    const [file, report] = [
      scratchFile('a.yaml', `${KNOWN}- {reason: quality-margin, why: PR 18, until: 2999-01-01}`),
      scratchPath('r.html'),
    ];
    const [text, json, junit, csv, live] = await Promise.all([
      ...['text', 'json', 'junit', 'csv'].map((format) =>
        jverdict([
          'check',
          EXERCISE,
          '--accept',
          file,
          '--format',
          format,
          ...(format === 'text' ? ['--report', report] : []),
        ]),
      ),
      jverdict([
        'monitor',
        EXERCISE,
        '--speed',
        'max',
        '--run',
        scratchPath('run'),
        '--accept',
        file,
        '--format',
        'ndjson',
      ]),
    ]);
    expect([text, json, junit, csv].map(({ status }) => status)).toEqual([0, 0, 0, 0]);
    expect(text.stdout).toMatch(/FAIL {2}unit 00020[^]*Accepted: =PR 17 <b>[^]*6 fail \(6 accepted\)/);
    for (const verdicts of [json.json.verdicts, printed(live)])
      expect(new Set(verdicts.map(({ verdict, accepted }) => `${verdict} ${accepted}`))).toEqual(
        new Set(['fail =PR 17 <b>', 'fail PR 18', 'pass undefined']),
      );
    expect(junit.stdout).toMatch(
      /<testsuites[^>]* failures="0"[^]*<skipped message="accepted fail \(=PR 17 &lt;b&gt;\)/,
    );
    expect(rowsOf(csv).filter(({ accepted }) => accepted === "'=PR 17 <b>").length).toBe(
      json.json.acceptances[0].fails,
    );
    expect(readFileSync(report, 'utf8')).toMatch(/Every fail is accepted[^]*=PR 17 &lt;b>/);
  });

  test('is red on a new fail, and reports an entry that has expired or matches nothing', async () => {
    const file = scratchFile(
      'a.yaml',
      `${KNOWN}- {reason: quality-margin, why: PR 18, until: 2020-01-31}\n- {unit: 77, why: gone}`,
    );
    const { status, json, stderr } = await jverdict(['check', EXERCISE, '--accept', file, '--format', 'json']);
    expect([status, json.acceptances.map(({ state }) => state)]).toEqual([1, ['used', 'expired', 'unused']]);
    expect(stderr).toMatch(
      /a.yaml:2: "PR 18" expired after 2020-01-31, so it does not accept \d fails?\n.*a.yaml:3: "gone" matches nothing/,
    );
  });

  test.each([
    ['YAML', () => scratchFile('a.yaml', 'accept:\n  - {test: r2-shift, unit: 00020, why: PR 1, until: 2999-01-31}')],
    [
      'CSV',
      () =>
        scratchFile('a.csv', 'Known fails\r\nTest;Unit;Reason;Why;Valid until\r\nr2-shift;20;*;PR 1;31.01.2999\r\n'),
    ],
    [
      'a workbook',
      () =>
        workbook({
          Known: [
            ['test', 'unit', 'why', 'until'],
            ['r2-shift', 20, 'PR 1', '2999-01-31T00:00:00.000Z'],
          ],
        }),
    ],
  ])('reads %s', (_, file) => {
    expect(readAcceptances(file()).standing).toMatchObject([
      { test: 'r2-shift', unit: '00020', reason: undefined, why: 'PR 1', until: '2999-01-31' },
    ]);
  });

  test.each([
    ['a.yaml', '- {test: r2-shift}', /a.yaml:1: "why" is missing/],
    ['a.yaml', '- {tset: r2-shift, why: x}', /a.yaml:1: unknown key "tset"/],
    ['a.csv', 'test,why\nr2-shift,', /a.csv: row 2: "why" is empty/],
    [
      'a.csv',
      'test,why,until\nr2-shift,x,01/02/2027',
      /row 2: until: "01\/02\/2027" could be 2027-02-01 or 2027-01-02/,
    ],
    ['a.csv', 'test,why,until\nr2-shift,x,2027-02-30', /is not a date/],
    ['a.csv', 'unit,why\n99,x', /row 2: unit: "99" is not a unit/],
  ])('refuses %s with %j', (name, text, message) => {
    expect(() => readAcceptances(scratchFile(name, text))).toThrow(message);
  });
});

describe('diff', () => {
  const premature = (old, now) => [
    { unit: '00020', test: 'auto-correlation', reason: 'premature-request', old, new: now },
  ];
  const none = { new: [], fixed: [], unchanged: [], untested: [] };

  test('takes captures, run folders and JSON results, and exits 1 only on a new fail', async () => {
    const [run, report] = [scratchPath('run'), scratchPath('changes.html')];
    const results = scratchFile(
      'r.json',
      Buffer.from(`\ufeff${JSON.stringify(await checked(PREMATURE, '--run', run))}`, 'utf16le'),
    );
    const runs = await Promise.all(
      [
        [SOUND, run],
        [results, SOUND],
        [run, results],
        [PREMATURE, 'captures/drop-track.pcapng'],
      ].map((pair) => jverdict(['diff', ...pair, '--format', 'json'])),
    );
    expect(runs.map(({ status, json }) => [status, json])).toEqual([
      [1, { ...none, new: premature(0, 1) }],
      [0, { ...none, fixed: premature(1, 0) }],
      [0, { ...none, unchanged: premature(1, 1) }],
      [0, { ...none, untested: premature(1, 0) }],
    ]);
    expect((await jverdict(['diff', SOUND, PREMATURE, '--report', report])).stdout).toMatch(
      /NEW +00020 +auto-correlation +premature-request +0 +1[^]*1 new, 0 untested/,
    );
    expect(readFileSync(report, 'utf8')).toMatch(/1 new kind of fail[^]*premature-request/);
    expect(await jverdict(['diff', scratchFile('r.json', '{"packets": 1}'), SOUND])).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('r.json: these are not the results'),
    });
  });

  const fail = { unit: '00020', test: 'r2-shift', source: 'drive', verdict: 'fail', reason: 'no-shift', detail: '' };
  const pass = { ...fail, verdict: 'pass', reason: null };
  test.each([
    ['fixed', 'the audit of the test passes', [{ ...pass, source: 'audit' }], []],
    ['untested', 'only the detector of that name passes', [{ ...pass, source: 'detector' }], []],
    ['untested', 'only another unit passes', [{ ...pass, unit: '00030' }], []],
    ['untested', 'it is inconclusive', [{ ...fail, verdict: 'inconclusive', reason: 'loss' }], []],
    ['untested', 'the unit is suspected of it', [{ ...pass, source: 'detector' }], [fail], 'detector'],
    ['fixed', 'the detector that found it passes', [{ ...pass, source: 'detector' }], [], 'detector'],
  ])('calls a fail %s when %s', (kind, _, verdicts, suspects, source = 'drive') => {
    const [old, now] = [new RunOutcomes([{ ...fail, source }], {}), new RunOutcomes(verdicts, { suspects })];
    expect(now.changesSince(old)[kind]).toMatchObject([{ old: 1, new: 0 }]);
  });
});

test('the verdicts and the requirements matrix as CSV agree with the JSON, and a formula stays text', async () => {
  const requirements = scratchFile(
    'r.csv',
    'id,text,when,require\nQ-1,"=1+1, ""so""",J3.2,quality > 9\nQ-2,never sent,J7.1,tn > 0\n',
  );
  const [{ json }, verdicts, matrix] = await Promise.all(
    ['json', 'csv', 'matrix'].map((format) =>
      jverdict(['check', EXERCISE, '--requirements', requirements, '--format', format]),
    ),
  );
  expect(
    rowsOf(verdicts).map(({ time, unit, test: name, verdict, frames, detail }) => [
      time,
      unit,
      name,
      verdict,
      frames,
      detail,
    ]),
  ).toEqual(
    json.verdicts.map(({ time, unit, test: name, verdict, frames, detail }) => [
      time,
      unit,
      name,
      verdict,
      frames.join(' '),
      detail,
    ]),
  );
  const rows = rowsOf(matrix).filter(({ unit }) => unit === '00020');
  const fails = (name) =>
    json.verdicts.filter((one) => one.unit === '00020' && one.test === name && one.verdict === 'fail');
  const { checked: checks } = json.checks.find(({ id, unit }) => id === 'Q-1' && unit === '00020');
  expect(rows.slice(0, 3)).toMatchObject([
    {
      requirement: 'Q-1',
      text: `'=1+1, "so"`,
      verdict: 'fail',
      fail: `${fails('Q-1').length}`,
      checked: `${checks}`,
      evidence: fails('Q-1')[0].detail,
    },
    { requirement: 'Q-2', verdict: 'not exercised', fail: '0' },
    { requirement: 'auto-correlation', verdict: 'fail', frames: fails('auto-correlation')[0].frames.join(' ') },
  ]);
});

test('JUnit gives every verdict a name of its own, and has no attribute that Jenkins forbids', async () => {
  const builder = wire();
  const together = [9, 1, 9].map((quality, sequence) =>
    builder.udp(
      at(0),
      encodeSimple({ sequence, node: 1, unit: 8, words: words('J3.2', { quality, speed: sequence * 9 }) }),
    ),
  );
  const { stdout } = await jverdict([
    'check',
    scratchFile('c.pcapng', encodePcapng(together)),
    ...['--requirements', scratchFile('r.csv', 'id,when,require\nQ,J3.2,quality < 5'), '--format', 'junit'],
  ]);
  const names = stdout.match(/(?<=<testcase [^>]*\bname=")[^"]*/g);
  expect(names).toEqual([names[0], `${names[0]} (2)`]);
  expect(/<testsuites [^>]*>/.exec(stdout)[0]).toBe('<testsuites name="jverdict" tests="2" failures="2" errors="0">');
});
