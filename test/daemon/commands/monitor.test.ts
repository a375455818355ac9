import { writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { describe, expect, test } from 'vitest';
import { ForeignClock } from '../../../daemon/parts/sources/foreign-clock.js';
import { encodeSimple } from '../../../decoders/wire/simple/packet.js';
import { brief, freePort, jverdict, ready, until } from '../../support/cli.js';
import { scratchFile, scratchPath } from '../../support/environment.js';
import { QUICK } from '../../support/exercise.js';
import { http, udpPeer } from '../../support/servers.js';
import { at, numbered, wire, words } from '../../support/traffic.js';
import { EXERCISE, checked, printed, essence, listening } from '../monitor-helpers.js';

const flagged = (sequence, simulated, tn = '03000') =>
  encodeSimple({ sequence, node: 1, unit: 0o20, words: words('J3.2', { tn, simulated }) });

describe('monitor', () => {
  test('a deadline fires on a silent network, a replay agrees, and nothing is ever sent', async () => {
    const { monitor, run, web, send, peer } = await listening(QUICK);
    await Promise.all([send(flagged(1, false)), send(flagged(2, true))]);
    await expect.poll(() => brief(printed(monitor))).toEqual(['drop-track 00020 inconclusive silent']);
    expect((await http(`http://127.0.0.1:${web}/healthz`)).json).toEqual({ status: 'ok', problems: [] });
    expect((await http(`http://127.0.0.1:${web}/metrics`)).text).toMatch(
      /^jverdict_packets_total 2$[^]*^jverdict_verdicts\{verdict="inconclusive"\} 1$/m,
    );
    const { status, stderr } = await monitor.stop('SIGINT');
    expect([status, peer.received]).toEqual([0, []]);
    expect(JSON.parse(stderr.trim().split('\n').at(-1))).toMatchObject({
      level: 'info',
      msg: 'stopped',
      packets: 2,
      inconclusive: 1,
    });
    expect(essence((await checked(run)).verdicts)).toEqual(essence(printed(monitor)));
  });

  test('says so when nothing comes', async () => {
    const { monitor } = await listening(['--set', 'warm_up=1s', '--set', 'response=1s']);
    await expect.poll(() => monitor.stderr).toMatch(/no packet has come in 1 s; check that .* udp:\/\/127.0.0.1/);
  });

  test('no deadline fires ahead of packets that are still queued', async () => {
    const { monitor, send, stored } = await listening(['--set', 'response=3s']);
    // The pause must begin before the deadline, and the first request is slow.
    await stored(0);
    await Promise.all([send(flagged(1, false)), send(flagged(2, true))]);
    const deadline = Date.now() + 3000;
    await stored(2);
    monitor.child.kill('SIGSTOP');
    await send(encodeSimple({ sequence: 3, node: 1, unit: 0o20, words: words('J7.0', { tn: '03000', action: 0 }) }));
    await until(() => Date.now() > deadline + 3500);
    monitor.child.kill('SIGCONT');
    await expect.poll(() => brief(printed(monitor))).toEqual(['drop-track 00020 pass']);
  });

  test('takes UDP and TCP at once, and drains on SIGTERM', async () => {
    const port = await freePort();
    const { monitor, run, send } = await listening(['--listen', `tcp-listen://127.0.0.1:${port}`]);
    const stream = Buffer.concat(Array.from({ length: 5000 }, (_, sequence) => numbered(sequence, 0o30)));
    await new Promise((resolve) => connect(port, '127.0.0.1').on('close', resolve).resume().end(stream));
    for (let sequence = 0; sequence < 100; sequence++) await send(numbered(sequence));
    expect((await monitor.stop()).status).toBe(0);
    expect(await checked(run)).toMatchObject({
      messages: 5100,
      anomalies: expect.toSatisfy((counts) => Object.keys(counts).length === 0),
    });
  });

  test('SIGHUP reloads settings and tests; a bad file leaves the old ones running; no packet is lost', async () => {
    const config = scratchFile('monitor.yaml', 'test: r2-shift\n');
    const { monitor, run, send } = await listening(['--config', config]);
    await send(flagged(1, false));
    writeFileSync(config, 'test: drop-track\nsettings: {response: 200ms}\n');
    monitor.child.kill('SIGHUP');
    await monitor.says(/"reloaded"/);
    writeFileSync(config, 'test: drop-trak\n');
    monitor.child.kill('SIGHUP');
    await send(flagged(2, true));
    await monitor.says(/not reloaded.*did you mean/);
    await expect
      .poll(() => printed(monitor))
      .toMatchObject([{ reason: 'silent', frames: [1, 2], detail: expect.stringContaining('0.2 s') }]);
    await monitor.stop();
    expect((await checked(run)).messages).toBe(2);
  });

  test('a replay gives the verdicts of check', async () => {
    const monitor = await jverdict([
      'monitor',
      EXERCISE,
      '--speed',
      '300',
      '--run',
      scratchPath('run'),
      '--format',
      'ndjson',
    ]);
    expect([monitor.status, essence(printed(monitor))]).toEqual([0, essence((await checked(EXERCISE)).verdicts)]);
  });

  test("hosts a driver, whose verdict has the run's own frame numbers", async () => {
    const [near, far] = [await freePort(), await freePort()];
    await ready(['simulate', '--link', `udp://127.0.0.1:${near}`, '--bind', `127.0.0.1:${far}`]);
    const link = [
      '--link',
      `udp://127.0.0.1:${far}`,
      '--bind',
      `127.0.0.1:${near}`,
      '--unit',
      '10',
      '--track',
      '500',
      '--set',
      'timing_tolerance=5s',
    ];
    const { monitor, send, run } = await listening([...link, '--drive', 'auto-correlation']);
    for (let sequence = 0; sequence < 5; sequence++) await send(numbered(sequence, 0o40));
    await expect
      .poll(() =>
        printed(monitor)
          .map(({ source, verdict }) => `${source} ${verdict}`)
          .sort(),
      )
      .toEqual(['detector pass', 'drive pass']);
    await monitor.stop();
    const { frames } = printed(monitor).find(({ source }) => source === 'drive');
    const evidence = printed(await jverdict(['decode', run, '--format', 'ndjson', '--filter', `frame in (${frames})`]));
    expect(evidence.map(({ unit, type }) => `${unit} ${type}`)).toEqual([
      '00020 J3.2',
      '00010 J3.2',
      '00010 J3.2',
      '00020 J7.2',
      '00020 J7.0',
    ]);
  });

  test('hosts an echo', async () => {
    const [peer, port] = [await udpPeer(), await freePort()];
    const { api } = await listening([
      '--link',
      `udp://127.0.0.1:${peer.port}`,
      '--bind',
      `127.0.0.1:${port}`,
      '--echo',
      '--ppli',
      'off',
      '--unit',
      '10',
      '--track',
      '500',
      '--sut',
      '20',
    ]);
    await peer.send(port, numbered(1));
    await expect
      .poll(async () => (await api('/api/messages')).messages.map(({ unit, brief: text }) => `${unit} ${text}`))
      .toEqual(['00010 00500, quality 0', '00020 00001, quality 0']);
  });

  test.each([
    [['--interface', 'nosuch0'], /there is no interface "nosuch0"; the interfaces here are .*lo/],
    [[], /give a source/],
    [['--listen', 'udp://127.0.0.1:1', '--http', '0.0.0.0:1'], /a token is needed/],
    [
      ['--listen', 'udp://127.0.0.1:1', '--influx', 'http://user:secret@127.0.0.1:1/db'],
      /^(?!.*secret).*INFLUX_PASSWORD/,
    ],
    [['package.json'], /not a pcap/],
  ])('%j cannot run', async (args, message) => {
    expect(await jverdict(['monitor', ...args, '--run', scratchPath('run')])).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(message),
    });
  });

  test("a step of the system clock is a fault, and does not move a foreign tool's packets", () => {
    const clocks = { time: at(100), step: 0 };
    const clock = new ForeignClock(1e6, { steady: () => clocks.time, system: () => clocks.time + clocks.step });
    clocks.step = 3600e6;
    const records = [wire().udp(at(99.5), numbered(1)), wire().udp(at(3699.9), numbered(2))];
    clock.adjust(records);
    expect(records.map(({ time, fault }) => [time, fault?.name])).toEqual([
      [at(99.5), undefined],
      [at(99.9), undefined],
      [at(99.9), 'capture.time-step'],
    ]);
  });
});
