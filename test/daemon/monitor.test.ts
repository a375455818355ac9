import { execFileSync } from 'node:child_process';
import { appendFileSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import Database from 'libsql';
import { describe, expect, onTestFinished, test } from 'vitest';
import { ForeignClock } from '../../daemon/parts/sources/foreign-clock.js';
import { PcapngWriter } from '../../decoders/wire/capture/pcapng-writer.js';
import { encodeSimple } from '../../decoders/wire/simple/packet.js';
import { BIN, brief, freePort, jverdict, ready, startProcess, until } from '../support/cli.js';
import { lacks, ROOT, scratchFile, scratchPath } from '../support/environment.js';
import { QUICK } from '../support/exercise.js';
import { lacksNamespaces, twoHosts } from '../support/namespace.js';
import { healthOf, http, udpPeer } from '../support/servers.js';
import { at, encodePcap, numbered, udp, wire, words } from '../support/traffic.js';

const EXERCISE = 'captures/exercise.pcapng';
const checked = async (input, ...more) => (await jverdict(['check', input, '--format', 'json', ...more])).json;
const printed = ({ lines }) => lines.map((line) => JSON.parse(line));
const essence = (verdicts) =>
  verdicts
    .map(({ test: name, unit, verdict, reason, frames, time }) => [time, name, unit, verdict, reason, frames].join(' '))
    .sort();
const flagged = (sequence, simulated, tn = '03000') =>
  encodeSimple({ sequence, node: 1, unit: 0o20, words: words('J3.2', { tn, simulated }) });

async function listening(more = [], run = scratchPath('run')) {
  const [port, web, peer] = [await freePort(), await freePort(), await udpPeer()];
  const monitor = await ready([
    'monitor',
    '--listen',
    `udp://127.0.0.1:${port}`,
    '--http',
    web,
    '--run',
    run,
    '--format',
    'ndjson',
    ...more,
  ]);
  const api = async (path) => (await http(`http://127.0.0.1:${web}${path}`)).json;
  return {
    monitor,
    run,
    web,
    peer,
    api,
    send: (bytes) => peer.send(port, bytes),
    stored: (count) => until(async () => (await api('/api/overview')).messages === count),
  };
}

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

  test('no deadline fires ahead of packets that are still queued', async () => {
    const { monitor, send, stored } = await listening(['--set', 'response=3s']);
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

describe('the run store', () => {
  const segments = (run) =>
    readdirSync(run)
      .filter((name) => name.endsWith('.pcapng'))
      .map((name) => join(run, name));
  const long = scratchFile(
    'long.pcap',
    encodePcap(udp(Array.from({ length: 3000 }, (_, sequence) => numbered(sequence)))),
  );

  test('check --run rotates its packet files, and reads back as the capture did, with its own dictionary and settings', async () => {
    const run = scratchPath('run');
    const direct = await checked(EXERCISE, '--run', run, '--rotate', '40kB', '--set', 'quality_margin=1');
    expect(segments(run).length).toBeGreaterThan(3);
    expect(await checked(run)).toEqual(direct);
    expect((await jverdict(['check', EXERCISE, '--run', run])).stderr).toContain('already holds a run');
  });

  test.skipIf(lacks('tshark'))("tshark opens a monitor's packet file, and numbers its frames as we do", async () => {
    const run = scratchPath('run');
    await jverdict(['monitor', 'captures/drop-track.pcapng', '--speed', '200', '--run', run]);
    const [{ frames }] = (await checked(run)).verdicts;
    const args = [
      '-r',
      segments(run)[0],
      '-d',
      'udp.port==5602,simple',
      '-Y',
      'link16.label == 7',
      '-T',
      'fields',
      '-e',
      'frame.number',
    ];
    expect(execFileSync('tshark', args, { encoding: 'utf8', stdio: 'pipe' })).toBe(`${frames.at(-1)}\n`);
  });

  test('survives kill -9, refuses a second writer, and is continued, with what lay beyond the last commit', async () => {
    const first = await listening();
    for (let sequence = 0; sequence < 50; sequence++) await first.send(numbered(sequence));
    await first.stored(50);
    expect(await jverdict(['monitor', EXERCISE, '--run', first.run])).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('another jverdict is writing'),
    });
    await first.monitor.stop('SIGKILL');
    expect((await checked(first.run)).messages).toBe(50);

    // As if the kill had come between the write of one more packet and its commit, and in the middle of a further one.
    const writer = new PcapngWriter();
    const packet = { ...wire().udp(Date.now() * 1000, numbered(50, 0o30)), frame: 51 };
    const tail = [0, 1].map(() => (writer.write(packet), writer.take()))[1];
    appendFileSync(segments(first.run)[0], Buffer.concat([tail, tail.subarray(0, 30)]));
    const second = await listening([], first.run);
    await second.send(numbered(0, 0o40));
    await second.stored(52);
    await second.monitor.stop();
    expect(await checked(first.run)).toMatchObject({ packets: 52, messages: 52, anomalies: { 'capture.restart': 1 } });
    expect(
      printed(await jverdict(['decode', first.run, '--format', 'ndjson']))
        .map(({ frame }) => frame)
        .slice(-3),
    ).toEqual([50, 51, 52]);
  });

  test('retention deletes the oldest packets and their messages, and frames keep their numbers', async () => {
    const run = scratchPath('run');
    await jverdict(['monitor', long, '--speed', '1500', '--run', run, '--rotate', '20kB', '--keep', '10min']);
    const frames = printed(await jverdict(['decode', run, '--format', 'ndjson'])).map(({ frame }) => frame);
    expect([frames[0] > 2000 && frames[0] <= 2400, frames.at(-1), frames.length]).toEqual([
      true,
      3000,
      3001 - frames[0],
    ]);
    expect(new Database(join(run, 'run.sqlite')).prepare('SELECT min(frame) AS first FROM messages').all()).toEqual([
      { first: frames[0] },
    ]);
  });

  test('a newer format version is refused by name', async () => {
    const run = scratchPath('run');
    await checked('captures/drop-track.pcapng', '--run', run);
    new Database(join(run, 'run.sqlite')).exec('PRAGMA user_version = 2');
    for (const args of [
      ['check', run],
      ['serve', run],
      ['monitor', EXERCISE, '--run', run],
    ]) {
      expect(await jverdict(args)).toMatchObject({ status: 2, stderr: expect.stringContaining('format version 2') });
    }
  });

  test('a run folder of format version 1 opens whole', async () => {
    const [run, port] = [scratchPath('run'), await freePort()];
    mkdirSync(run);
    writeFileSync(
      join(run, 'packets-000000000001.pcapng'),
      readFileSync(join(ROOT, 'test/daemon/format-1/packets-000000000001.pcapng')),
    );
    new Database(join(run, 'run.sqlite')).exec(readFileSync(join(ROOT, 'test/daemon/format-1/run.sql'), 'utf8'));
    expect(brief((await checked(run)).verdicts)).toEqual(['auto-correlation 00020 fail premature-request']);
    await ready(['serve', run, '--http', port]);
    const { verdict, messages } = (await http(`http://127.0.0.1:${port}/api/verdicts/1`)).json;
    expect([verdict.reason, messages.map(({ type }) => type)]).toEqual(['premature-request', ['J3.2', 'J3.2', 'J7.2']]);
  });

  test.skipIf(lacksNamespaces())('a full disk is loud, and loses and corrupts nothing', async () => {
    const disk = scratchPath('disk');
    mkdirSync(disk);
    execFileSync('mount', ['-t', 'tmpfs', '-o', 'size=4m', 'tmpfs', disk]);
    onTestFinished(() => void execFileSync('umount', ['--lazy', disk]));
    const { monitor, run, web, send, stored } = await listening([], join(disk, 'run'));
    expect(() => writeFileSync(join(disk, 'filler'), Buffer.alloc(5 << 20))).toThrow('ENOSPC');
    for (let sequence = 0; sequence < 200; sequence++) await send(numbered(sequence));
    await monitor.says(/"level":"error".*cannot be stored.*full/);
    expect((await http(`http://127.0.0.1:${web}/healthz`)).status).toBe(503);
    await until(async () => (await healthOf(web)).messages === 200);
    rmSync(join(disk, 'filler'));
    await stored(200);
    expect((await monitor.stop()).status).toBe(0);
    expect(await checked(run)).toEqual({ packets: 200, messages: 200, anomalies: {}, verdicts: [], suspects: [] });
  });
});

describe.skipIf(lacksNamespaces() || lacks('dumpcap', 'tcpdump'))('capture on an interface', () => {
  test.each(['cap', 'dumpcap', 'tcpdump'])(
    '%s judges an exercise as check does, and resumes after the interface was down',
    async (tool) => {
      const [[here, there], run] = [twoHosts(), scratchPath('run')];
      const monitor = await here
        .start([
          'monitor',
          '--interface',
          'wire',
          '--bpf',
          'udp port 5602',
          '--capture',
          tool,
          '--run',
          run,
          '--format',
          'ndjson',
          ...QUICK,
        ])
        .says(/"ready"/);
      const play = (...args) =>
        there.start(['simulate', ...args, '--link', `udp://${here.address}:5602`, ...QUICK]).done;
      await play('r2-shift', '--fault', 'quality-margin');
      await expect
        .poll(() => brief(printed(monitor)))
        .toEqual(['auto-correlation 00020 pass', 'r2-shift 00020 fail quality-margin', 'r2-shift 00020 pass']);

      here.ip('link set wire down');
      await monitor.says(/has stopped/);
      here.ip('link set wire up');
      await monitor.says(/has resumed/);
      await play('drop-track', '--seed', '2', '--unit', '10', '--duration', '4s');
      expect((await monitor.stop()).status).toBe(0);
      expect(brief(printed(monitor)).at(-1)).toBe('drop-track 00010 pass');
      const replay = await checked(run);
      expect([essence(replay.verdicts), replay.anomalies]).toEqual([
        essence(printed(monitor)),
        { 'capture.interrupted': 1 },
      ]);
    },
  );

  test('without permission, or with a bad filter, it says what to do', async () => {
    const monitor = [BIN, 'monitor', '--interface', 'lo', '--run', scratchPath('run')];
    const isolated = (...args) =>
      startProcess('unshare', ['--net', 'sh', '-c', 'ip link set lo up && exec "$@"', 'sh', ...args]).done;
    expect(await isolated('setpriv', '--bounding-set=-net_raw', process.execPath, ...monitor)).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/setcap cap_net_raw.*the interfaces here are/),
    });
    expect(await isolated(process.execPath, ...monitor, '--bpf', 'prot 5')).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('syntax error'),
    });
  });
});
