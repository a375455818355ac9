import { existsSync, readFileSync } from 'node:fs';
import { stripVTControlCharacters } from 'node:util';
import { parse } from 'csv-parse/sync';
import { describe, expect, test } from 'vitest';
import { encodePcapng } from '../../../decoders/wire/capture/pcapng-writer.js';
import { BIN, jverdict, startProcess } from '../../support/cli.js';
import { lacks, scratchFile, scratchPath } from '../../support/environment.js';
import { A, B, Scene } from '../../support/scene.js';

const DAY = 86_400e6;

/** A run on `day` in which unit 00020 reports with this quality, or not at all. */
async function runOf(name, day, quality, { least = 5, fate = undefined, flags = [] } = {}) {
  const scene = new Scene({ until: 60 });
  for (const time of quality === undefined ? [] : [35, 45]) scene.report(time, B, '03000', { quality });
  if (fate) scene.report(40, B, '03000', { quality, fate });
  const records = scene.records.map((record) => ({ ...record, time: record.time + day * DAY }));
  const requirements = scratchFile(
    'r.yaml',
    `requirements:
  - { id: Q-1, text: "=Quality <b>is</b> good.", when: J3.2, require: quality >= ${least} }
  - { id: SURF-1, when: J3.3, require: quality > 0 }`,
  );
  const [capture, run] = [scratchFile('a.pcapng', encodePcapng(records)), scratchPath(name)];
  await jverdict(['check', capture, '--requirements', requirements, '--run', run, ...flags]);
  return run;
}

const rowOf = ({ json }) => json.requirements.find(({ id }) => id === 'Q-1');

describe('report', () => {
  test('a row has the verdict of the latest run that decided it, in whatever order they are given', async () => {
    const [bad, good, idle, lossy, worse] = await Promise.all([
      runOf('bad', 0, 1),
      runOf('good', 1, 9),
      runOf('idle', 2),
      runOf('lossy', 3, 9, { fate: 'lost' }),
      runOf('worse', 4, 1),
    ]);
    const [fixed, open, broken, undecided, strict] = await Promise.all(
      [
        [idle, good, bad],
        [bad, idle, lossy],
        [worse, good],
        [idle, lossy],
        [good, '--strict'],
      ].map((args) => jverdict(['report', ...args, '--format', 'json'])),
    );
    expect(rowOf(fixed)).toMatchObject({
      unit: '00020',
      verdict: 'pass',
      runs: { bad: 'fail', good: 'pass', idle: null },
    });
    expect(fixed.json.runs.map(({ name }) => name)).toEqual(['bad', 'good', 'idle']);
    expect(rowOf(open)).toMatchObject({ verdict: 'fail', runs: { lossy: 'inconclusive' } });
    expect([fixed, open, broken, undecided, strict].map(({ status }) => status)).toEqual([0, 1, 1, 3, 3]);
    expect(strict.stderr).toContain('SURF-1 was not exercised');
  });

  test('a fail stands until its own test has been run again', async () => {
    const suiteOf = (...tests) =>
      scratchFile(
        'suite.yaml',
        JSON.stringify({
          name: 'suite',
          requirements: { 'Q-1': 'It answers.' },
          series: [{ name: 's', scenarios: [{ name: 'c', tests }] }],
        }),
      );
    const testOf = (name, type) =>
      scratchFile(
        `${name}.yaml`,
        `name: ${name}\nrequirement: Q-1\npairs: [{ inputs: [{ type: J7.0, set: { tn: 00001 } }], output: { type: ${type}, within: 5s } }]`,
      );
    const [good, bad] = [testOf('good', 'J2.2'), testOf('bad', 'J3.3')];
    const capture = scratchFile('a.pcapng', encodePcapng(new Scene().drop(50, A, '00001').records));
    const [both, one] = [scratchPath('both'), scratchPath('one')];
    await jverdict(['check', capture, '--sut', '00020', '--test', suiteOf(good, bad), '--run', both]);
    await jverdict(['check', capture, '--sut', '00020', '--test', suiteOf(good), '--run', one]);
    const report = await jverdict(['report', both, one, '--format', 'json']);
    expect([report.status, rowOf(report)]).toMatchObject([1, { verdict: 'fail', runs: { both: 'fail', one: 'pass' } }]);
  });

  test('takes the checks of a config file, and with --strict misses a unit under test', async () => {
    const run = await runOf('good', 0, 9);
    const stricter = scratchFile('r.yaml', '[{ id: Q-2, when: J3.2, require: quality > 12 }]');
    const [configured, absent] = await Promise.all([
      jverdict(['report', run, '--config', scratchFile('c.yaml', `requirements: [${stricter}]`)]),
      jverdict(['report', run, '--sut', '00020', '--sut', '00077', '--strict']),
    ]);
    expect([configured.status, absent.status, absent.stderr]).toEqual([
      1,
      3,
      expect.stringContaining('unit 00077 has no verdict'),
    ]);
  });

  test('has its parts in order, flags a text that differs, and keeps text as text', async () => {
    const accept = scratchFile('known.yaml', '[{ test: Q-1, why: "PR <i>7</i>" }]');
    const [one, two] = await Promise.all([
      runOf('one', 0, 9, { fate: 'lost' }),
      runOf('two', 1, 1, { least: 6, flags: ['--accept', accept] }),
    ]);
    const about = scratchFile('about.yaml', 'title: <script>x</script>\nbuild: 4.10\nsignatures: [Witnessed by]');
    const [html, csv] = await Promise.all([
      jverdict(['report', one, two, '--about', about]),
      jverdict(['report', one, two, '--format', 'csv']),
    ]);
    expect([html.status, html.stderr]).toEqual([0, expect.stringContaining('Q-1 differs between the runs')]);
    expect(html.stdout).not.toMatch(/<script>|<b>is|<i>7/);
    expect(html.stdout.slice(html.stdout.indexOf('<body'))).toMatch(
      /4\.10[^]*Conclusion[^]*text differs[^]*Never exercised[^]*SURF-1[^]*PR &lt;i>7[^]*sequence-gap[^]*[\da-f]{64}[^]*Witnessed by/,
    );
    expect(parse(csv.stdout, { bom: true }).flat()).toContain("'=Quality <b>is</b> good.");
  });

  test.each([
    ['report', '--out'],
    ['check', '--report'],
  ])('%s %s writes no HTML under the name of a PDF', async (command, flag) => {
    const out = scratchPath('week.pdf');
    const { status, stderr } = await jverdict([command, 'captures/exercise.pcapng', flag, out]);
    expect([status, stderr, existsSync(out)]).toEqual([2, expect.stringMatching(/print/i), false]);
  });
});

describe.skipIf(lacks('script'))('check on a terminal', () => {
  async function onTerminal(...flags) {
    const log = scratchPath('screen');
    const command = `stty cols 70; "${process.execPath}" "${BIN}" check captures/realistic.pcapng ${flags.join(' ')} 2>/dev/null`;
    const { stdout } = await startProcess('script', ['-qec', command, log]).done;
    expect(readFileSync(log, 'utf8')).not.toBe('');
    return stripVTControlCharacters(stdout).replaceAll('\r', '').trimEnd();
  }

  test('groups the fails, fits the width and ends with the summary; --all and a pipe list each', async () => {
    const [screen, all, piped, { json }] = await Promise.all([
      onTerminal(),
      onTerminal('--all'),
      jverdict(['check', 'captures/realistic.pcapng']),
      jverdict(['check', 'captures/realistic.pcapng', '--format', 'json']),
    ]);
    const fails = json.verdicts.filter(({ verdict }) => verdict === 'fail');
    const kinds = new Set(fails.map(({ unit, test: name, reason }) => [unit, name, reason].join()));
    const headings = (text) => text.match(/^FAIL /gm).length;
    expect([screen, all, piped.stdout].map(headings)).toEqual([kinds.size, fails.length, fails.length]);
    expect(kinds.size).toBeLessThan(fails.length);
    expect(screen.split('\n').filter((line) => line.length > 70)).toEqual([]);
    expect(screen).toMatch(/\d+ margin[^]*\nunit +auto-correlation[^]*\d+\sinconclusive\.$/);
    expect(piped.stdout).toMatch(/^unit +auto-correlation/);
  });
});
