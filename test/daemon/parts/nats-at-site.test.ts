import { describe, expect, test } from 'vitest';
import { brief, freePort, jverdict, ready, start, until } from '../../support/cli.js';
import { lacks, scratchFile, scratchPath } from '../../support/environment.js';
import { http, slowLine, startNats } from '../../support/servers.js';
import { DRIVER, TIMES, udpEnds } from '../commands/link-helpers.js';
import { printed } from '../monitor-helpers.js';

async function site(...faults) {
  const [nats, [near, far], spool] = [await startNats(), await udpEnds(), scratchPath('spool')];
  const startSensor = () => ready(['sensor', ...near, '--to', nats.url, '--site', 'south', '--run', spool]);
  const [sensor] = await Promise.all([startSensor(), ready(['simulate', ...far, ...TIMES, ...faults])]);
  return { nats, sensor, spool, startSensor };
}

const decoded = async (run) => printed(await jverdict(['decode', run, '--format', 'ndjson']));

describe.skipIf(lacks('nats-server'))('tests at the site', () => {
  test('pass through 3 s of delay each way, and bring back their timeline and their frames', async () => {
    const [{ nats }, run] = [await site(), scratchPath('run')];
    const { port } = await slowLine(Number(new URL(nats.url).port), { bitsPerSecond: 1e7, delay: 3000 });
    const link = ['--link', `nats://127.0.0.1:${port}/south`, '--at-site'];
    const { status, json, stderr } = await jverdict([
      'drive',
      'auto-correlation',
      ...link,
      ...DRIVER,
      ...TIMES,
      '--run',
      run,
    ]);
    expect([status, brief(json.verdicts), json.anomalies]).toEqual([0, ['auto-correlation 00020 pass'], {}]);
    const cited = (await decoded(run)).filter(({ frame }) => json.verdicts[0].frames.includes(frame));
    expect(cited.map(({ unit, type }) => `${unit} ${type}`)).toEqual([
      '00020 J3.2',
      '00010 J3.2',
      '00010 J3.2',
      '00020 J7.2',
      '00020 J7.0',
    ]);
    expect(stderr).toMatch(new RegExp(`← received from 00020 {2}J7.2.*\\(frame ${cited[3].frame}\\)`));
  });

  test('are stopped and cleaned up after when the driver is lost', async () => {
    const { nats, sensor, spool } = await site();
    const file = scratchFile(
      'patient.yaml',
      'name: patient\npairs: [{name: wait, inputs: [{type: J3.2, set: {tn: $track}}], output: {type: J7.1, within: 1h}}]\ncleanup: [{type: J7.0, set: {tn: $track, action: 0}}]',
    );
    const driver = await start(['drive', file, '--link', `${nats.url}/south`, '--at-site', ...DRIVER, ...TIMES]).says(
      /→ sent/,
    );
    await driver.stop('SIGKILL');
    await sensor.says(/the driver has gone[^]*the tests have ended/);
    await sensor.stop();
    const sent = (await decoded(spool)).filter(({ unit }) => unit === '00010').map(({ type }) => type);
    expect([sent[0], sent.filter((type) => type !== 'J2.2')]).toEqual(['J2.2', ['J3.2', 'J7.0']]);
  });

  test.each([
    [
      'an outage',
      async ({ nats, sensor }) => (await nats.kill(), await sensor.says(/the driver has gone/), nats.start()),
    ],
    ['a restart of the sensor', async ({ sensor, startSensor }) => (await sensor.stop('SIGKILL'), startSensor())],
  ])('are each accounted for when %s stops them', async (_, disturb) => {
    const lab = await site();
    const waiting = (name, within) =>
      scratchFile(
        `${name}.yaml`,
        `name: ${name}\npairs: [{name: wait, inputs: [{type: J3.2, set: {tn: $track}}], output: {not: [{type: J7.1}], within: ${within}}}]`,
      );
    const tests = [waiting('first', '100ms'), waiting('second', '1h'), waiting('third', '1s')];
    const link = ['--link', `${lab.nats.url}/south`, '--at-site', '--sut', '00020'];
    const driver = await start(['drive', ...tests, ...link, ...DRIVER, ...TIMES]).says(/second\n[^]*→ sent/);
    await disturb(lab);
    const { status, json } = await driver.done;
    expect([status, brief(json.verdicts).slice(1)]).toEqual([
      3,
      ['second 00020 inconclusive stopped', 'third 00020 inconclusive stopped'],
    ]);
  });

  test('are refused by a sensor without a link, and offered by the console', async () => {
    const [{ nats }, web] = [await site('--fault', 'no-drop'), await freePort()];
    await ready([
      'sensor',
      '--listen',
      `udp://127.0.0.1:${await freePort()}`,
      '--to',
      nats.url,
      '--site',
      'north',
      '--run',
      scratchPath('spool'),
    ]);
    expect(await jverdict(['drive', 'r2-shift', '--link', `${nats.url}/north`, '--at-site', ...DRIVER])).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('its sensor must be running with --link'),
    });

    await ready([
      'monitor',
      '--link',
      `${nats.url}/south`,
      ...DRIVER.slice(0, 4),
      ...TIMES,
      '--http',
      web,
      '--run',
      scratchPath('run'),
    ]);
    const api = async (path, options?) => (await http(`http://127.0.0.1:${web}/api/${path}`, options)).json;
    const body = JSON.stringify({ test: 'auto-correlation', atSite: true });
    expect(
      await api('tests/start', { method: 'POST', body, headers: { 'content-type': 'application/json' } }),
    ).toMatchObject({ offersAtSite: true, isRunning: true });
    const [{ id }] = await until(async () => (await api('tests')).verdicts.at(0) && (await api('tests')).verdicts);
    const { verdict, messages } = await until(async () => {
      const page = await api(`verdicts/${id}`);
      return page.messages && page;
    });
    expect([brief([verdict]), messages.at(-1).type]).toEqual([['auto-correlation 00020 fail no-drop'], 'J7.2']);
  });
});
