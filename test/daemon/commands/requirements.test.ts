import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { encodeSimple } from '../../../decoders/wire/simple/packet.js';
import { brief, jverdict, until } from '../../support/cli.js';
import { ROOT, scratchFile, scratchPath } from '../../support/environment.js';
import { words } from '../../support/traffic.js';
import { workbook } from '../../support/workbook.js';
import { listening, printed } from '../monitor-helpers.js';

const SENTENCE =
  'UPD-1  After each J3.2, a J3.2 with the same unit and tn must come within 12 s. It is owed by the sender.\n';
const ROWS = [
  ['Our requirements'],
  [],
  ['ID', 'Per', 'When', 'Expect', 'Within', 'Owner'],
  ['UPD-1', 'unit, tn', 'J3.2', 'J3.2', 12, 'lab'],
];

test.each([
  [
    'YAML',
    () =>
      scratchFile('r.yaml', 'requirements:\n  - { id: UPD-1, per: [unit, tn], when: J3.2, expect: J3.2, within: 12s }'),
  ],
  [
    'XML',
    () =>
      scratchFile(
        'r.xml',
        '<requirements><requirement id="UPD-1" per="unit tn" when="J3.2"><expect>J3.2</expect><within>12s</within></requirement></requirements>',
      ),
  ],
  ['CSV', () => scratchFile('r.csv', ROWS.map((cells) => cells.join(';')).join('\r\n'))],
  ['a workbook', () => workbook({ Lab: ROWS })],
])('a requirement in %s is read back as a sentence', async (_, file) => {
  expect(await jverdict(['requirements', file()])).toMatchObject({ status: 0, stdout: SENTENCE });
});

test.each([
  [
    () => scratchFile('r.yaml', 'requirements:\n  - id: A\n    when: J3.2\n    require: qualty < 3'),
    /r.yaml:4: A: require: unknown name "qualty"; did you mean "quality"/,
  ],
  [() => scratchFile('r.yaml', '- { id: A, when: J3.2, expect: J3.2 }'), /r.yaml:1: A: "expect" needs "within"/],
  [
    () => scratchFile('r.csv', 'id,when,require,never\nA,J3.2,npg == 7,J7.0'),
    /r.csv: row 2: A: a requirement has exactly one of/,
  ],
  [
    () => workbook({ Lab: ROWS.with(3, ['A', 'tnn', 'J3.2', 'J3.2', 1]) }),
    /lab.xlsx, sheet Lab: row 4: A: per: unknown name "tnn"; did you mean "tn"/,
  ],
  [() => workbook({ Lab: ROWS }, 30e6), /unpacks to over 64 MiB/, { isHeavy: true }],
])('a bad file is refused with its place and cause (%#)', async (file, message, options = {}) => {
  expect(await jverdict(['requirements', file()], options)).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(message),
  });
});

test('the shipped schema is current', async () => {
  expect((await jverdict(['requirements', '--format', 'schema'])).stdout).toBe(
    readFileSync(join(ROOT, 'detectors/requirements/requirements.schema.json'), 'utf8'),
  );
});

test('check lists how often each was checked, says which cannot be, takes --param, and plots a fail', async () => {
  const report = scratchPath('report.html');
  const { stdout, stderr, status } = await jverdict([
    'check',
    'captures/r2-shift.pcapng',
    '--requirements',
    'tracks',
    '--param',
    'update=5s',
    '--report',
    report,
  ]);
  expect([status, stderr]).toEqual([
    1,
    expect.stringContaining('REQ-1 can never be checked: in lab, J7.1 has no layout'),
  ]);
  expect(stdout).toMatch(/UPD-1 +FAIL +\d+ checks\n[^]*REQ-1 +not exercised[^]*NPG-1 +pass +\d+ checks/);
  expect(readFileSync(report, 'utf8')).toMatch(/at least every 5s[^]*aria-label="12 s, against a limit of 5 s"/);
});

test('a monitor shows the counts live, and takes a changed file on SIGHUP', async () => {
  const file = scratchFile('r.yaml', '- { id: Q, when: J3.2, require: quality <= 12 }');
  const { monitor, send, api } = await listening(['--requirements', file]);
  const report = (sequence) =>
    send(encodeSimple({ sequence, node: 1, unit: 0o20, words: words('J3.2', { tn: 1, quality: 9 }) }));
  await report(1);
  await expect.poll(async () => (await api('/api/overview')).requirements).toMatchObject([{ id: 'Q', checked: 1 }]);
  writeFileSync(file, '- { id: Q, when: J3.2, require: quality <= 8 }');
  monitor.child.kill('SIGHUP');
  await monitor.says(/reloaded/);
  await report(2);
  await until(() => monitor.lines.length === 2);
  expect(brief(printed(monitor))).toEqual(['Q 00020 pass', 'Q 00020 fail violated']);
});

test('a file in a code page is read, with a warning that its letters may be wrong', async () => {
  const file = scratchFile('r.csv', Buffer.from('id,text,when,require\nA,Qualit\xe4t,J3.2,npg == 7', 'latin1'));
  expect(await jverdict(['requirements', file])).toMatchObject({
    stdout: expect.stringContaining('Qualität'),
    stderr: expect.stringContaining('is not UTF-8'),
  });
});

test('a run folder holds its requirements, and check on it gives their verdicts', async () => {
  const [run, json] = [scratchPath('run'), ['--format', 'json']];
  const first = await jverdict([
    'check',
    'captures/r2-shift.pcapng',
    '--requirements',
    'tracks',
    '--param',
    'update=5s',
    '--run',
    run,
    ...json,
  ]);
  const again = await jverdict(['check', run, ...json]);
  expect([again.status, again.json]).toEqual([1, first.json]);
  expect((await jverdict(['check', run, '--param', 'update=15s'])).status).toBe(0);
});
