import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { brief, jverdict } from '../../support/cli.js';
import { scratchFile, scratchPath } from '../../support/environment.js';
import { A, B, Scene } from '../../support/scene.js';
import { encodePcap, words } from '../../support/traffic.js';
import { workbook } from '../../support/workbook.js';

const scene = new Scene().report(40, A, '00777').report(50, B, '04000').drop(60, A, '00777');
const capture = () => scratchFile('lab.pcap', encodePcap(scene.records));
const check = (...args) => jverdict(['check', ...args, '--format', 'json']);
const own = ({ json }) => brief(json.verdicts.filter(({ source }) => source !== 'detector'));

describe("a lab's table", () => {
  const IN_BLOCK = 'tn >= blocks(unit).first_tn and blocks(unit).last_tn >= tn';
  const ROWS = [
    ['Track blocks'],
    ['Unit', 'First TN', 'Last TN', 'Owner'],
    [10, 500, 777, 'a'],
    ['00020', '03000', '03777', 'b'],
  ];
  const CSV = ROWS.map((row) => row.join(';')).join('\r\n');
  const LISTED = [
    ['id', 'when', 'require'],
    ['BLOCK', 'J3.2', IN_BLOCK],
  ];
  const yaml = (table) =>
    `tables: { blocks: ${table} }\nrequirements: [{ id: BLOCK, when: J3.2, require: "${IN_BLOCK}" }]`;
  const XML_ROWS =
    '<row unit="00010" first_tn="00500" last_tn="00777"/><row unit="00020" first_tn="03000" last_tn="03777"/>';
  const xml = (table) =>
    `<requirements><tables>${table}</tables><requirement id="BLOCK" when="J3.2" require="${IN_BLOCK}"/></requirements>`;

  test.each([
    ['a file beside YAML', () => scratchFile('r.yaml', yaml('b.csv'), scratchFile('b.csv', CSV))],
    [
      'a sheet that YAML names',
      () => scratchFile('r.yaml', yaml(`"${workbook({ Cover: [['x']], Blocks: ROWS })}#Blocks"`)),
    ],
    ['XML', () => scratchFile('r.xml', xml(`<blocks>${XML_ROWS}</blocks>`))],
    ['XML, by name', () => scratchFile('r.xml', xml(`<table name="Blocks">${XML_ROWS}</table>`))],
    ['another sheet of the workbook', () => workbook({ Lab: LISTED, Blocks: ROWS })],
    ['a file of its name beside a CSV', () => scratchFile('r.csv', LISTED.join('\n'), scratchFile('blocks.csv', CSV))],
  ])('is read from %s, and a run folder holds it', async (_, file) => {
    const run = scratchPath('run');
    const first = await check(capture(), '--requirements', file(), '--run', run);
    expect([own(first), first.stderr]).toEqual([['BLOCK 00020 fail violated', 'BLOCK 00010 pass'], '']);
    expect(first.json.verdicts[0].detail).toContain('blocks(unit).last_tn 03777');
    expect(own(await check(run))).toEqual(own(first));
  });

  test.each([
    ['[{ unit: 00010, first_tn: 00900, last_tn: 00777 }]', /r.yaml:1: .*00900/],
    ['[{ unit: 00010, first_tn: 1, last: 2 }]', /unknown column "last_tn"/],
    ['[{ unit: 10, first_tn: 1, last_tn: 2 }, { unit: 00010, first_tn: 1, last_tn: 2 }]', /another row is for 00010/],
    ['[{ first_tn: 1, last_tn: 2 }, { unit: 10 }]', /the row has no first_tn/],
    ['none.csv', /r.yaml:1: the table blocks: .*none.csv/],
  ])('%s is refused', async (table, cause) => {
    const { status, stderr } = await jverdict(['requirements', scratchFile('r.yaml', yaml(table))]);
    expect([status, stderr]).toEqual([2, expect.stringMatching(cause)]);
  });
});

test('a share and a varying time read back, and a fail for too few reproduces from its evidence', async () => {
  const file = scratchFile(
    'r.csv',
    'id,when,expect,within,Share (%),one each\nR,J3.2,J7.0 where tn == trigger.tn,4 * trigger.quality,95,yes',
  );
  expect((await jverdict(['requirements', file])).stdout).toMatch(
    /within 4 \* trigger.quality\..* only the oldest .* at least 95% of its checks/,
  );
  const folder = scratchPath('evidence');
  expect(own(await check(capture(), '--requirements', file, '--evidence', folder))).toEqual([
    'R 00010 pass',
    'R 00020 fail too-few',
  ]);
  expect(own(await check(join(folder, readdirSync(folder)[0])))).toEqual(['R 00020 fail too-few']);
});

describe('--rules', () => {
  const rules = (more = '') =>
    scratchFile(
      'notes.yaml',
      `${more}
rules:
  - { name: note, condition: { receive: { type: J3.2, set: { tn: $track } } }, action: { send: { type: J7.0, where: { tn: $track, action: note } } } }
  - { name: other, condition: { receive: { type: J3.3 } }, action: { send: { type: J3.3 } } }`,
    );

  test('a fail is stored, and reproduces from its run folder and its evidence', async () => {
    const [run, folder] = [scratchPath('run'), scratchPath('evidence')];
    const first = await check(capture(), '--rules', rules(), '--sut', '00020', '--run', run, '--evidence', folder);
    const expected = ['notes 00020 fail no-response'];
    expect([own(first), first.status, first.json.verdicts[0].source]).toEqual([expected, 1, 'rules']);
    expect(first.json.rules[0].rules.map(({ count }) => count)).toEqual([1, 0]);
    expect(own(await check(run, '--sut', '00020'))).toEqual(expected);
    expect(own(await check(join(folder, readdirSync(folder)[0])))).toEqual(expected);
  });

  test('--strict counts a rule that never fired, and a rule set may replace a rule of ours', async () => {
    const sound = new Scene().report(40, A, '00777').send(41, B, words('J7.0', { tn: '00777', action: 'note' }));
    const args = [
      'check',
      scratchFile('s.pcap', encodePcap(sound.records)),
      '--sut',
      '00020',
      '--rules',
      rules('replaces: r2-shift'),
    ];
    const [plain, strict] = await Promise.all([jverdict(args), jverdict([...args, '--strict'])]);
    expect([plain.status, strict.status, strict.stderr]).toEqual([
      0,
      3,
      expect.stringMatching(/"other" of notes was not/),
    ]);
    expect(plain.stdout).toMatch(/1 of 2 rules fired.*other +never/s);
    expect(plain.stdout).not.toContain('r2-shift');
  });
});
