import { rmSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { brief, freePort, jverdict, ready } from '../../support/cli.js';
import { scratchFile, scratchPath } from '../../support/environment.js';
import { lacksNamespaces, twoHosts } from '../../support/namespace.js';
import { VirtualLab } from '../../support/virtual-lab.js';
import { TIMES, DRIVER, udpEnds } from './link-helpers.js';

const PARAMETERS = ['--param', 'update=2.5s', '--param', 'gap=800ms'];
const SAMPLE = ['decorrelation', 'window-east', 'r2-shift', 'auto-correlation-higher', 'drop-track-negative'];
const STAND_IN = ['--as', 'sut', '--unit', '00020', '--track', '03000', '--format', 'json'];
const passes = (names, unit = '00020') => names.map((name) => `${name} ${unit} pass`);

describe('drive, over loopback', () => {
  test('a sample of the shipped tests passes against the reference unit and against its own stand-in; the audit agrees', async () => {
    const [[toReference, referenceEnd], [toStandIn, standInEnd], run] = [
      await udpEnds(),
      await udpEnds(),
      scratchPath('run'),
    ];
    const suite = ['drive', ...SAMPLE, ...TIMES, ...PARAMETERS];
    await ready(['simulate', ...referenceEnd, ...TIMES]);
    const standIn = await ready([...suite, ...standInEnd, ...STAND_IN]);
    const [first, second] = await Promise.all([
      jverdict([...suite, ...toReference, ...DRIVER, '--run', run]),
      jverdict([...suite, ...toStandIn, ...DRIVER]),
    ]);
    for (const { json, status } of [first, second]) {
      expect([brief(json.verdicts), json.anomalies, status]).toEqual([passes(SAMPLE), {}, 0]);
      expect(json.verdicts[0].tracks).toEqual(['00500', '03000', '03001']);
    }
    expect(brief((await standIn.done).json.verdicts)).toEqual(passes(SAMPLE, '00010'));

    const audited = (await jverdict(['check', run, '--test', 'track-management', ...PARAMETERS, '--format', 'json']))
      .json.verdicts;
    const evidence = (verdicts) =>
      verdicts
        .filter(({ test: name }) => !name.endsWith('/driver'))
        .map(({ test: name, verdict, frames }) => [name, verdict, frames]);
    expect(evidence(audited)).toEqual(evidence(first.json.verdicts));
    const both = (await jverdict(['check', run, '--test', 'r2-shift', ...PARAMETERS])).stdout;
    expect(both).toMatch(
      /unit +r2-shift +r2-shift \(audit\) +r2-shift\/driver \(audit\)\n[^]*00020 +1 pass +1 pass +-/,
    );
  });

  test.each(['simple', 'dis'])('a run folder carries a failed test, without its file, in %s', async (transport) => {
    const [[near, far], run] = [await udpEnds(), scratchPath(`failed-${transport}`)];
    const file = scratchFile(`own-${transport}.yaml`, 'name: own\ninclude: r2-shift\npairs: []');
    await ready([
      'simulate',
      ...far,
      ...TIMES,
      '--transport',
      transport,
      '--fault',
      'never-shifts',
      '--with',
      'loop-back',
    ]);
    const driven = await jverdict([
      'drive',
      file,
      ...near,
      ...TIMES,
      ...PARAMETERS,
      ...DRIVER,
      '--transport',
      transport,
      '--run',
      run,
    ]);
    rmSync(file);
    const ofTests = ({ json, status }) => [
      brief(json.verdicts.filter(({ source }) => source !== 'detector')).sort(),
      status,
    ];
    const failed = ['own 00020 inconclusive blocked', 'r2-shift 00020 fail no-shift'];
    expect(ofTests(driven)).toEqual([failed, 1]);
    const checked = await jverdict(['check', run, '--format', 'json']);
    expect(ofTests(checked)).toEqual([failed, 1]);
    expect(checked.json.verdicts.filter(({ unit }) => unit === '00010')).toEqual([]);
    const afresh = await jverdict(['check', run, '--set', 'window=900m', '--format', 'json']);
    expect(ofTests(afresh)).toEqual([[...failed, 'own/driver 00010 pass'].sort(), 1]);
  });

  test('a SUT that requests correlation after one report fails at that step, with a timeline', async () => {
    const [near, far] = await udpEnds();
    await ready(['simulate', ...far, ...TIMES, '--fault', 'premature-request']);
    const { stdout, status } = await jverdict([
      'drive',
      'auto-correlation',
      ...near,
      '--unit',
      '10',
      '--track',
      '500',
      '--set',
      'timing_tolerance=5s',
    ]);
    expect(stdout).toMatch(
      /expected.* J3.2[^]*← received.* J3.2 +tn=03000[^]*→ sent +to 00020 +J3.2 +tn=00500[^]*← received from 00020 +J7.2/,
    );
    expect(stdout).toContain('FAIL  unit 00020  auto-correlation: premature-request at "initial correlation"');
    expect(status).toBe(1);
  });

  test.each([
    ['TCP, the driver connecting before the stand-in listens', 'tcp', 'tcp-listen', []],
    ['TCP, the driver listening', 'tcp-listen', 'tcp', []],
    ['DIS', 'udp', 'udp', ['--transport', 'dis']],
  ])('a driver that starts first passes against its stand-in over %s', async (_, near, far, more) => {
    const port = await freePort();
    const ends =
      near === 'udp' ? await udpEnds() : [near, far].map((scheme) => ['--link', `${scheme}://127.0.0.1:${port}`]);
    const common = ['drive', 'auto-correlation', '--param', 'gap=200ms', '--set', 'timing_tolerance=5s', ...more];
    const driver = await ready([...common, ...ends[0], ...DRIVER]);
    const standIn = await jverdict([...common, ...ends[1], ...STAND_IN]);
    expect([brief((await driver.done).json.verdicts), standIn.status]).toEqual([passes(['auto-correlation']), 0]);
  });

  test('named links in the config file each get their own instance', async () => {
    const ends = [await udpEnds(), await udpEnds()];
    await Promise.all([
      ready(['simulate', ...ends[0][1], ...TIMES]),
      ready(['simulate', ...ends[1][1], ...TIMES, '--unit', '30', '--track', '4000', '--fault', 'no-drop']),
    ]);
    const config = scratchFile(
      'lab.yaml',
      `unit: 00010\ntrack: 00500\nlinks:\n${ends.map(([near], index) => `  lab${index}: {url: "${near[1]}", bind: "${near[3]}"}\n`).join('')}`,
    );
    const { json } = await jverdict([
      'drive',
      'auto-correlation',
      '--config',
      config,
      ...TIMES,
      '--param',
      'gap=200ms',
      '--format',
      'json',
    ]);
    expect(brief(json.verdicts).sort()).toEqual(['auto-correlation 00020 pass', 'auto-correlation 00030 fail no-drop']);
  });

  test('a model gives the same trace in virtual and in real time, and its timers do not drift', async () => {
    const file = scratchFile(
      't.yaml',
      `pairs:
      - {output: {type: J3.2, as: local}}
      - {inputs: [{copy: local, set: {tn: $track}, after: 50ms, repeat: 20}], output: {type: J7.0, where: {tn: $local.tn}}}`,
    );
    const lab = new VirtualLab();
    const virtual = lab.finish(lab.session([file]), lab.session([file], { role: 'sut' })).timeline;
    const [near, far] = await udpEnds();
    const driver = await ready(['drive', file, ...near, ...DRIVER, '--set', 'timing_tolerance=5s']);
    await jverdict(['drive', file, ...far, ...STAND_IN, '--set', 'timing_tolerance=5s']);
    const real = [
      ...(await driver.done).stderr.matchAll(
        /^ *([\d.]+) s .*?(sent|received|expected) +(?:(?:to|from) 00020 +)?(.*)$/gm,
      ),
    ];
    const withoutFrame = (text) => text.replace(/ +\(frame \d+\)/, '');
    expect(real.map(([, , kind, text]) => [kind, withoutFrame(text)])).toEqual(
      virtual.map(({ kind, text }) => [kind, withoutFrame(text)]),
    );
    const sent = real.filter(([, , kind]) => kind === 'sent').map(([, time]) => Number(time));
    expect(sent.at(-1) - sent[0]).toBeCloseTo(0.95, 2);
  });

  test.each([
    [['drive', 'auto-correlation', '--unit', '10', '--track', '500'], '--link is needed'],
    [['drive', 'auto-correlation', '--link', 'udp://127.0.0.1:9', '--track', '500'], '--unit is needed'],
    [['drive', 'auto-correlation', '--link', 'upd://127.0.0.1:9', ...DRIVER], 'did you mean "udp"?'],
    [
      ['drive', 'auto-correlation', '--link', 'tcp://127.0.0.1:9', '--transport', 'dis', ...DRIVER],
      'DIS goes over UDP only',
    ],
    [['echo', '--link', 'udp://127.0.0.1:9', '--unit', '10', '--track', '500'], '--sut is needed'],
    [['simulate', '--fault', 'no-requst', '--out', '-'], 'did you mean "no-request"?'],
    [['simulate'], 'give either --out FILE or --link URL'],
  ])('bad options exit 2 (%#)', async (args, message) => {
    expect(await jverdict(args)).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
  });
});

describe.skipIf(lacksNamespaces())('between two hosts', () => {
  test.each(['239.1.2.3', '10.99.0.255'])('a test passes over udp://%s', async (group) => {
    const [near, far] = twoHosts();
    const link = ['--link', `udp://${group}:5602`, ...TIMES];
    await far.start(['simulate', ...link]).says(/ready/);
    const { json } = await near.start(['drive', 'auto-correlation', ...link, ...DRIVER, '--param', 'gap=200ms']).done;
    expect([brief(json.verdicts), json.anomalies]).toEqual([passes(['auto-correlation']), {}]);
  });
});
