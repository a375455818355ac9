import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { readTableFile } from '../../../daemon/base/table-file.js';
import { readAcceptances } from '../../../daemon/commands/options/accept-file.js';
import { readRequirementFiles } from '../../../daemon/commands/options/requirements.js';
import { parseDay } from '../../../decoders/common/day.js';
import { COLUMNS } from '../../../decoders/text/dictionary/names.js';
import { parseDictionary } from '../../../decoders/text/dictionary/parse.js';
import { Trajectory, TRAJECTORY_COLUMNS } from '../../../detectors/drive/file/trajectory.js';
import { scratchFile } from '../../support/environment.js';
import { workbook, zip } from '../../support/workbook.js';

const HEAD = ['id', 'when', 'expect', 'within'];
const row = (id, within = '10s') => [id, 'J3.2', 'J3.2', within];
const struck = (cells) => cells.map((value) => ({ value, struck: true }));

/** What `read` returns, and what it warns of. */
function heard(read) {
  const write = vi.spyOn(process.stderr, 'write').mockReturnValue(true);
  onTestFinished(() => write.mockRestore());
  return { result: read(), warnings: write.mock.calls.join('\n') };
}

function requirements(sheets, suffix = '') {
  const path = typeof sheets === 'string' ? scratchFile('r.csv', sheets) : workbook(sheets) + suffix;
  const { result, warnings } = heard(() => readRequirementFiles([path]).flatMap(({ entries }) => entries));
  return {
    read: result.map(({ source }) => `${source.id} ${source.within}`),
    all: result.map(({ source }) => source),
    first: result[0]?.source,
    warnings,
  };
}

function speedField(scale, heading = 'scale', ...between) {
  const head = ['message', 'word', 'field', 'start', 'bits', 'type', heading];
  const rows = [head, ...between, ['J3.2', 'I', 'speed', 13, 11, 'uint', scale]];
  return parseDictionary(readTableFile(workbook({ Layouts: rows }), COLUMNS).text).layouts[0].fields[0];
}

describe('a workbook is read as it looks', () => {
  test.each([
    [{ error: '#N/A', formula: 'NA()' }, /sheet Lab: cell D2 holds the error #N\/A/],
    [{ formula: '5*2' }, /cell D2 is a formula with no stored value/],
    [{ value: 46024, format: 14 }, /cell D2 \(within\) is a date.*1\/2/],
    [{ value: 500, format: '[<1000]0" ms";0" s"' }, /cell D2 has a number format whose unit depends/],
  ])('%j is refused', (cell, message) => {
    expect(() => requirements({ Lab: [HEAD, row('A', cell)] })).toThrow(message);
  });

  test('an error in a column that is not read is no obstacle', () => {
    const rows = [
      [...HEAD, 'Notes'],
      [...row('A'), { error: '#REF!' }],
    ];
    expect(requirements({ Lab: rows })).toMatchObject({ read: ['A 10s'], warnings: '' });
  });

  test('an error accepts no fail, in a sheet or in the CSV that is saved from it', () => {
    const sheet = workbook({
      Known: [
        ['test', 'why'],
        [{ error: '#N/A' }, 'PR 1'],
      ],
    });
    expect(() => readAcceptances(sheet)).toThrow('cell A2 holds the error #N/A');
    expect(() => readAcceptances(scratchFile('a.csv', 'test,why\n#N/A,PR 1'))).toThrow('row 2: test holds the error');
  });

  test.each([
    [{ runs: [{ text: '15', struck: true }, { text: '10s' }] }, '10s'],
    [{ value: 500, format: '0" ms"' }, '500 ms'],
    [{ value: 500, format: '0\\ \\m\\s' }, '500 ms'],
    [{ value: '500', format: '@" ms"' }, '500 ms'],
    [{ value: 1500, format: '0.0,' }, '1.5'],
    [{ value: 12.25, format: '0.0' }, '12.25'],
    [{ value: 10, formula: '5*2' }, '10'],
  ])('%j is %s', (cell, within) => {
    expect(requirements({ Lab: [HEAD, row('A', cell)] }).read).toEqual([`A ${within}`]);
  });

  test('a merged value covers its cells, whatever they held before', () => {
    const rows = [HEAD, row('A'), row('B', ''), row('C', '99s'), row('D', '1s')];
    expect(requirements({ Lab: { rows, merges: ['D2:D4'] } }).read).toEqual(['A 10s', 'B 10s', 'C 10s', 'D 1s']);
  });

  test.each([
    [{ rows: [HEAD, struck(row('A')), row('B'), struck(row('C'))] }, ['B 10s'], '2 rows (2, 4) are struck through'],
    [{ rows: [HEAD, row('A'), row('B')], hiddenRows: [3] }, ['A 10s', 'B 10s'], 'row 3 is hidden, and read'],
    [{ rows: [HEAD, ['Tracks'], row('A')], merges: ['A2:D2'] }, ['A 10s'], 'row 2 is merged across the columns'],
  ])('what is unusual about a row is said: %#', (sheet, read, warning) => {
    expect(requirements({ Lab: sheet })).toMatchObject({ read, warnings: expect.stringContaining(warning) });
  });

  test('an empty merged cell hides what it covers, and a row on two lines may have a struck cell', () => {
    const head = [...HEAD, 'unless'];
    const covered = requirements({ Lab: { rows: [head, row('A'), [...row('B'), 'J7.0']], merges: ['E2:E3'] } });
    const merges = ['A2:A3', 'B2:B3', 'C2:C3', 'D2:D3'];
    const tall = requirements({ Lab: { rows: [head, [...row('A'), ...struck(['J7.0'])], [], row('B')], merges } });
    expect([covered.all.map(({ unless }) => unless), tall.read]).toEqual([
      [undefined, undefined],
      ['A 10s', 'B 10s'],
    ]);
  });

  test('a struck cell does not widen a waiver, nor move a field to another message', () => {
    const waiver = workbook({
      Known: [
        ['test', 'why'],
        [...struck(['r2-shift']), 'Fixed'],
      ],
    });
    expect(() => readAcceptances(waiver)).toThrow('cell A2 (test) is struck through, and an empty one would mean any');
    const rows = [
      ['message', 'word', 'field', 'start', 'bits', 'type'],
      ['J3.2', 'I', 'a', 13, 4, 'uint'],
      struck(['J7.0', 'I', 'b', 13, 4, 'uint']),
      ['', '', 'c', 20, 4, 'uint'],
    ];
    expect(() => readTableFile(workbook({ Layouts: rows }), COLUMNS)).toThrow('row 4 leaves its message to row 3');
  });

  test('a degree sign leaves a heading of west as it is', () => {
    const parse = (lon) => Trajectory.parse(`time,lat,Lon (W)\n0,55,${lon}`);
    expect(parse('3°')).toEqual(Trajectory.parse('time,lat,lon\n0,55,-3'));
  });

  test('a hidden sheet is read only by name, and a chart never', () => {
    const sheets = { Chart: { chart: true }, Old: { rows: [HEAD, row('OLD')], hidden: true }, Lab: [HEAD, row('A')] };
    expect(requirements(sheets)).toMatchObject({
      read: ['A 10s'],
      warnings: expect.stringContaining('"Old" is hidden'),
    });
    expect(requirements(sheets, '#Old').read).toEqual(['OLD 10s']);
  });

  test('cells need not say where they are', () => {
    const rows = [['id', 'per', 'when', 'expect', 'within'], [], ['A', '', 'J3.2', 'J3.2', '10s']];
    expect(requirements({ Lab: { rows, unplaced: true } }).first).toMatchObject({ when: 'J3.2', within: '10s' });
  });

  test.each([
    [{ runs: [{ text: '90/2' }, { text: '20', raised: true }] }, 90 / 2 ** 20],
    [{ runs: [{ text: '2' }, { text: '-3', raised: true }] }, 1 / 8],
    ['2⁻³', 1 / 8],
    [{ value: 0.5, format: '# ?/?' }, 0.5],
  ])('the resolution %j is %d', (cell, scale) => {
    expect(speedField(cell).scale).toBe(scale);
  });

  test('a unit of a resolution counts, wherever it stands', () => {
    const fields = [
      speedField({ value: 2, format: '0" kt"' }),
      speedField(2, 'Resolution (knots)'),
      speedField(2, 'Resolution', ['', '', '', '', 'bits', '', 'kt']),
    ];
    expect(fields.map(({ scale, unit }) => `${scale} ${unit}`)).toEqual(Array(3).fill('2 kt'));
  });

  test.each([
    ['lab.ods', { mimetype: '', 'content.xml': '<a/>' }],
    ['lab.xlsb', { 'xl/workbook.bin': '' }],
  ])('%s gets advice', (name, parts) => {
    expect(() => readRequirementFiles([zip(parts, 0, name)])).toThrow('save it as .xlsx');
  });
});

describe('nothing in a table is dropped in silence', () => {
  test('headings are matched as people write them', () => {
    const { first, warnings } = requirements('Req ID,Per (key),When,Expect,Within (ms)\n#12,tn,J3.2,J3.2,500');
    expect([first, warnings]).toMatchObject([{ id: '#12', per: ['tn'], within: '500 ms' }, '']);
  });

  test('a row of units under the header is no requirement, and counts', () => {
    expect(requirements('id,when,expect,within\n,,,ms\nA,J3.2,J3.2,500\nB,J3.2,J3.2,2s').read).toEqual([
      'A 500 ms',
      'B 2s',
    ]);
  });

  test('a unit above the header counts too', () => {
    expect(requirements(',,,ms\nid,when,expect,within\n#IMPORTANT!\nA,J3.2,J3.2,500').read).toEqual(['A 500 ms']);
  });

  test.each([
    'Which fail,,Justification\nTest,Unit,Why\nr2-shift,*,[BUG-12]',
    'Added,test,why\n#2026-02-01,drop-track,closed\n2026-02-02,r2-shift,[BUG-12]',
  ])('a waiver is no wider than it is written: %j', (text) => {
    const { result } = heard(() => readAcceptances(scratchFile('a.csv', text)));
    expect(result.standing).toMatchObject([{ test: 'r2-shift', why: '[BUG-12]' }]);
  });

  test('a row of dashes is no requirement', () => {
    expect(requirements('id,when,expect,within\n,,,-\nA,J3.2,J3.2,2s').read).toEqual(['A 2s']);
  });

  test.each([
    ['id,when,expect,within,Except\nA,J3.2,J3.2,1s,J7.0', 'the column "Except" is not read'],
    ['id,when,expect,within,Unless (old)\nA,J3.2,J3.2,1s,J7.0', 'the column "Unless (old)" is not read'],
    ['id,when,expect,within\n#B,J3.2,J3.2,1s\nA,J3.2,J3.2,1s', 'row 2 is marked as a comment'],
    [
      { Lab: [HEAD, row('A', '1s')], More: [['Ref', ...HEAD.slice(1)], row('B')] },
      'sheet More is not read, since it has no column id',
    ],
  ])('what is passed over is named: %j', (table, warning) => {
    expect(requirements(table)).toMatchObject({ read: ['A 1s'], warnings: expect.stringContaining(warning) });
  });

  test('in an accept file, a dictionary and a trajectory too', () => {
    const accept = heard(() => readAcceptances(scratchFile('a.csv', 'test,track,why\nr2-shift,03000,PR 1')));
    const dictionary = parseDictionary('message,word,field,start,bits,type,track\nJ3.2,I,a,13,4,uint,1');
    const warnings = [accept.warnings, ...dictionary.warnings];
    const path = workbook({
      Path: [
        ['time', 'lat', 'lon', 'track'],
        [0, 55, 3, 'A'],
      ],
    });
    Trajectory.parse(readTableFile(path, TRAJECTORY_COLUMNS).text, (warning) => warnings.push(warning));
    expect(warnings).toEqual(Array(3).fill(expect.stringContaining('row 1: the column "track" is not read')));
  });
});

describe('a date', () => {
  test.each(['2099-03-31', '31 Mar 2099', '31/3/2099', '3/31/2099', '31-Mar-99', '31.03.2099', 'March 31st, 2099'])(
    'may be written %s',
    (text) => expect(parseDay(text)).toBe('2099-03-31'),
  );

  test('with slashes is taken unless it could be two', () => {
    expect(parseDay('3/3/2099')).toBe('2099-03-03');
    expect(() => parseDay('1/3/2099')).toThrow('could be 2099-03-01 or 2099-01-03');
    expect(() => parseDay('31 Feb 2099')).toThrow('is not a date');
  });

  test('in a cell is the day that it shows', () => {
    const rows = [
      ['test', 'why', 'until'],
      ['r2-shift', 'PR 1', { value: 72745, format: 'd/m/yyyy' }],
    ];
    expect(readAcceptances(workbook({ Known: rows })).standing[0].until).toBe('2099-03-01');
  });
});
