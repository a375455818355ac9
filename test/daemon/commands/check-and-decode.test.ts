import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { SaxesParser } from 'saxes';
import { describe, expect, test } from 'vitest';
import { encodePcapng } from '../../../decoders/wire/capture/pcapng-writer.js';
import { labDictionary } from '../../../decoders/text/dictionary/lab.js';
import { BIN, brief, jverdict, startProcess } from '../../support/cli.js';
import { lacksShared, scratchFile, SHARED } from '../../support/environment.js';
import { A, B, Scene } from '../../support/scene.js';
import { encodePcap, numbered, udp } from '../../support/traffic.js';

const passing = new Scene().correlated().records;
const good = scratchFile('good.pcap', encodePcap(passing));
const bad = scratchFile('bad.pcapng', encodePcapng(new Scene().dual().records));
const PASS = ['auto-correlation 00020 pass'];

describe.skipIf(lacksShared())('shared data', () => {
  test('every case gives exactly its expected verdicts', async () => {
    const cases = join(SHARED, 'cases');
    for (const [name, expected] of Object.entries(JSON.parse(readFileSync(join(cases, 'expected.json'), 'utf8')))) {
      const { json } = await jverdict([
        'check',
        join(cases, name),
        '--dictionary',
        join(cases, 'layout.csv'),
        '--format',
        'json',
      ]);
      expect([name, brief(json.verdicts)]).toEqual([name, brief(expected)]);
    }
  });

  test('the DSTO sample is a J2.2 from 00011 with no fields, and one hint', async () => {
    const run = await jverdict([
      'decode',
      join(SHARED, 'public-captures/dsto-tn-1257/siso_std_002_annex_b_example.pcap'),
      '--format',
      'ndjson',
    ]);
    expect(run.json).toMatchObject({ transport: 'dis', unit: '00011', npg: 6, type: 'J2.2', fields: null });
    expect(run.stderr.match(/--dictionary/g)).toHaveLength(1);
  });
});

describe('check', () => {
  test('prints the table, then each fail with its frames, and exits 1', async () => {
    const { stdout, status } = await jverdict(['check', bad]);
    expect(stdout).toMatch(
      /unit +auto-correlation +r2-shift[^]*00020 +1 FAIL +-[^]*sent no J7.2 within 5 s[^]*frames 106, 116, 126/,
    );
    expect(status).toBe(1);
  });

  test('exits 0 on a pass, and 3 when nothing was decided', async () => {
    const empty = scratchFile('empty.pcap', encodePcap([]));
    const runs = await Promise.all(
      [[good], [empty], [bad, '--sut', '10'], [bad, '--test', 'r2-shift']].map((args) => jverdict(['check', ...args])),
    );
    expect(runs.map(({ status }) => status)).toEqual([0, 3, 3, 3]);
  });

  test('writes the JSON of the contract', async () => {
    const { json } = await jverdict(['check', good, '--format', 'json']);
    expect(json).toMatchObject({ packets: 200, messages: 200, anomalies: {} });
    expect(json.verdicts).toMatchObject([
      {
        reason: null,
        tracks: ['00500', '03000'],
        time: '2026-09-21T14:14:43.500000000Z',
        frames: [106, 116, 126, 130, 131],
      },
    ]);
  });

  test('writes well-formed JUnit', async () => {
    const tags = [];
    const parser = new SaxesParser();
    parser.on('opentag', (tag) => tags.push(tag));
    parser.write((await jverdict(['check', bad, '--format', 'junit'])).stdout).close();
    expect(tags[0].attributes).toMatchObject({ tests: '1', failures: '1' });
    expect(tags.find(({ name }) => name === 'failure').attributes.type).toBe('no-request');
  });

  test('reads stdin, gzip under any name, and several files merged by time', async () => {
    const halves = [0, 1].map((half) =>
      scratchFile('half.pcap', encodePcap(passing.filter((_, index) => index % 2 === half))),
    );
    const runs = await Promise.all([
      jverdict(['check', '-', '--format', 'json'], { input: gzipSync(encodePcapng(passing)) }),
      jverdict(['check', scratchFile('notes.txt', gzipSync(encodePcap(passing))), '--format', 'json']),
      jverdict(['check', ...halves, '--format', 'json']),
    ]);
    for (const { json } of runs)
      expect([brief(json.verdicts), json.verdicts[0].frames, json.anomalies]).toEqual([
        PASS,
        [106, 116, 126, 130, 131],
        {},
      ]);
  });

  test('keeps what a cut gzip file holds', async () => {
    const { json } = await jverdict([
      'check',
      scratchFile('cut.gz', gzipSync(encodePcap(passing)).subarray(0, -60)),
      '--format',
      'json',
    ]);
    expect([brief(json.verdicts), json.anomalies]).toEqual([PASS, { 'capture.cut-file': 1 }]);
  });

  test('takes settings from a config file, and flags win', async () => {
    const config = scratchFile('lab.yaml', 'sut: 00020\nsettings:\n  window: 100 m\n');
    expect((await jverdict(['check', bad, '--config', config])).status).toBe(3);
    expect((await jverdict(['check', bad, '--config', config, '--set', 'window=1km'])).status).toBe(1);
  });

  test('says which detectors a dictionary cannot serve', async () => {
    const partial = scratchFile('partial.csv', labDictionary().source.replace(/^J7.2.*\n/gm, ''));
    expect((await jverdict(['check', good, '--dictionary', partial])).stderr).toContain(
      'auto-correlation needs J7.2 retained_tn',
    );
    expect((await jverdict(['check', good, '--dictionary', partial, '--test', 'decorrelation'])).status).toBe(2);
    expect((await jverdict(['dictionary', partial])).stdout).toMatch(
      /auto-correlation +not served[^]*r2-shift +served/,
    );
  });
});

describe('decode', () => {
  test('as text is a log with units', async () => {
    const { lines } = await jverdict(['decode', good, '--filter', 'type == J3.2 and tn == 03000']);
    expect(lines).toEqual([
      expect.stringMatching(
        /^2026-09-21 14:14:30.000000 +106 +00020 +J3.2 +Air Track +tn=03000 +quality=7 .*altitude=20000 ft +course=90 deg/,
      ),
    ]);
  });

  test('as ndjson has the keys of the contract, in order', async () => {
    const { stdout } = await jverdict(['decode', good, '--format', 'ndjson', '--filter', 'type == J7.0']);
    expect(stdout).toBe(
      '{"time":"2026-09-21T14:14:43.500000000Z","frame":131,"transport":"simple","unit":"00020","npg":7,"net":0,"type":"J7.0","name":"Track Management","words":["1c00c000000000712900"],"fields":{"tn":"03000","action":"drop"}}\n',
    );
  });

  test("a dictionary's text is no formula in CSV and no escape code on the terminal", async () => {
    const hostile = scratchFile('d.csv', labDictionary().source.replace('0=drop', '0==SUM(A1)\x1b[2J'));
    const file = scratchFile(
      'a.pcap',
      encodePcap(new Scene({ beat: 1000 }).drop(5, A, '1').report(6, B, '2', { latitude: -1 }).records),
    );
    const csv = (await jverdict(['decode', file, '--format', 'csv', '--dictionary', hostile])).stdout;
    expect(csv).toContain(",'=SUM(A1)\\x1b[2J");
    expect(csv).toMatch(/,-(1|0\.9)/);
    expect((await jverdict(['decode', file, '--dictionary', hostile])).stdout).toContain('action==SUM(A1)\\x1b[2J');
  });

  test('| head ends quietly', async () => {
    const long = scratchFile(
      'long.pcap',
      encodePcap(udp(Array.from({ length: 20000 }, (_, sequence) => numbered(sequence)))),
    );
    const run = await startProcess('bash', [
      '-o',
      'pipefail',
      '-c',
      '"$0" "$1" decode "$2" | head -1',
      process.execPath,
      BIN,
      long,
    ]).done;
    expect([run.status, run.stderr, run.lines.length]).toEqual([0, '', 1]);
  });
});

test.each([
  [['check', 'package.json'], 'package.json: not a pcap or pcapng capture: it looks like text'],
  [
    ['decode', scratchFile('a.zip', 'PK\x03\x04 and so on')],
    'a.zip: not a pcap or pcapng capture: it looks like a zip archive',
  ],
  [['check', scratchFile('none.pcap', '')], 'it is empty'],
  [['check', 'missing.pcap'], 'missing.pcap: no such file'],
  [['check', 'test'], 'test: this folder is not a run folder'],
  [['check', good, '--set', 'windw=1'], 'did you mean "window"?'],
  [['check', good, '--set', 'response=5m'], 'response: "5m" is not a time'],
  [['check', good, '--sut', '89'], '--sut: "89" is not a unit'],
  [['check', good, '--test', 'r2shift'], 'did you mean "r2-shift"?'],
  [
    ['check', good, '--config', scratchFile('c.yaml', 'sut: 20\ndictionnary: x')],
    'c.yaml:2: unknown key "dictionnary"; did you mean "dictionary"?',
  ],
  [['check', good, '--dictionary', good], 'this is a binary file'],
  [['decode', good, '--filter', 'tn =='], '--filter: in "tn ==": expected a value'],
  [['check', good, '--frmat', 'json'], 'Did you mean --format?'],
])('bad input exits 2 with a plain message (%#)', async (args, message) => {
  const { status, stderr, stdout } = await jverdict(args);
  expect(stderr).toContain(message);
  expect([status, stdout, /\n +at /.test(stderr)]).toEqual([2, '', false]);
});
