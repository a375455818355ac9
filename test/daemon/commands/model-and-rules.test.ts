import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { jverdict, ready } from '../../support/cli.js';
import { ROOT, scratchPath } from '../../support/environment.js';
import { DRIVER, udpEnds } from './link-helpers.js';

describe('files that the product writes', () => {
  test('model shows the mirrored model, and converts to XML and back', async () => {
    const xml = scratchPath('copy.xml');
    const [text, sut, mermaid, yaml] = await Promise.all(
      [[], ['--as', 'sut'], ['--format', 'mermaid'], ['--format', 'yaml'], ['--out', xml]].map((args) =>
        jverdict(['model', 'decorrelation', ...args]),
      ),
    );
    const kinds = ({ stdout }) => stdout.match(/holdSend|waitReceive|waitNotReceive/g).slice(0, 5);
    expect(kinds(text)).toEqual(['waitReceive', 'holdSend', 'holdSend', 'waitReceive', 'waitNotReceive']);
    expect(kinds(sut)).toEqual(['holdSend', 'waitReceive', 'waitReceive', 'holdSend', 'holdSend']);
    expect(mermaid.stdout).toMatch(/^sequenceDiagram[^]*Driver->>SUT: J3.2[^]*SUT-->>Driver: J7.2/);
    expect(readFileSync(xml, 'utf8')).toMatch(/kind="holdSend" [^>]*inports="start" outports="pass fail out_Jmsg"/);
    expect((await jverdict(['model', xml])).stdout).toBe(text.stdout);
    expect(
      (await jverdict(['model', xml, '--format', 'yaml'])).lines.map((line) => line.trim().replace(/^- /, '')).sort(),
    ).toEqual(yaml.lines.map((line) => line.trim().replace(/^- /, '')).sort());
  });

  test('the shipped JSON Schema is the current one', async () => {
    expect((await jverdict(['model', '--format', 'schema'])).stdout).toBe(
      readFileSync(join(ROOT, 'detectors/models/test.schema.json'), 'utf8'),
    );
  });

  test('each bundled capture is what its command makes, and gives the verdicts that its README says', async () => {
    const rows = [
      ...readFileSync(join(ROOT, 'captures/README.md'), 'utf8').matchAll(
        /^\| `(\S+)` +\| `jverdict (.+?)` +\| (.+?) +\|$/gm,
      ),
    ];
    expect(rows.map(([, name]) => name).sort()).toEqual(
      readdirSync(join(ROOT, 'captures'))
        .filter((name) => name.endsWith('.pcapng'))
        .sort(),
    );
    for (const [, name, command, summary] of rows) {
      const made = scratchPath(name);
      const [, checked] = await Promise.all([
        jverdict([...command.split(' '), '--out', made]),
        jverdict(['check', join('captures', name)]),
      ]);
      expect([name, readFileSync(made).equals(readFileSync(join(ROOT, 'captures', name)))]).toEqual([name, true]);
      expect(checked.stdout).toContain(`: ${summary},`);
    }
  });

  test('rules --generate writes tests that pass against the rule set playing a unit', async () => {
    const [folder, [near, far]] = [scratchPath('tests'), await udpEnds()];
    expect((await jverdict(['rules', 'correlation-thread', '--generate', folder])).stdout).toContain(
      'correlation-thread-report-outside.yaml',
    );
    await ready(['simulate', '--rules', 'correlation-thread', ...far]);
    const { json } = await jverdict([
      'drive',
      join(folder, 'correlation-thread-common-track-dropped.yaml'),
      ...near,
      ...DRIVER,
      '--set',
      'timing_tolerance=5s',
    ]);
    expect(json.verdicts).toMatchObject([
      { verdict: 'pass', requirements: ['TRACK-1', 'CORR-2', 'CORR-1', 'TRACK-2'] },
    ]);
  });

  test('check --flow shows coverage in text and JSON', async () => {
    const args = ['check', 'captures/drop-track.pcapng', '--flow', 'track-life'];
    expect((await jverdict(args)).stdout).toContain('never seen: ALIVE -> given-up GIVEN-UP');
    expect((await jverdict([...args, '--format', 'json'])).json).toMatchObject({
      flows: [{ name: 'track-life', traces: 2 }],
    });
  });
});
