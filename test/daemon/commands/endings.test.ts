import { execFileSync, spawnSync } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { encodeSimple } from '../../../decoders/wire/simple/packet.js';
import { brief, freePort, jverdict, ready, start, until } from '../../support/cli.js';
import { scratchFile, scratchPath } from '../../support/environment.js';
import { lacksNamespaces } from '../../support/namespace.js';
import { healthOf, http } from '../../support/servers.js';
import { encodePcap, numbered, udp, words } from '../../support/traffic.js';
import { checked, listening } from '../monitor-helpers.js';
import { TIMES, udpEnds } from './link-helpers.js';

/** Each track is declared simulated and not dropped, which is a fail. */
const faulty = (tracks) =>
  [false, true].flatMap((simulated) => Array.from({ length: tracks }, (_, tn) => words('J3.2', { tn, simulated })));
const packetsOf = (messages) =>
  messages.map((bytes, sequence) => encodeSimple({ sequence, node: 1, unit: 0o20, words: bytes }));

describe('with stdout closed', () => {
  test('drive still fails a faulty system, and tidies up', async () => {
    const [[near, far], run] = [await udpEnds(), scratchPath('run')];
    await ready(['simulate', ...far, ...TIMES, '--fault', 'no-request']);
    const driver = start([
      'drive',
      'auto-correlation',
      ...near,
      ...TIMES,
      '--unit',
      '10',
      '--track',
      '500',
      '--run',
      run,
    ]);
    driver.child.stdout.destroy();
    expect(await driver.done).toMatchObject({ status: 1, stderr: expect.stringContaining('stdout is closed') });
    expect((await jverdict(['decode', run, '--filter', 'type == J7.0 and unit == 00010'])).stdout).toContain(
      'tn=00500',
    );
  });

  test('monitor says so, and goes on recording', async () => {
    const { monitor, send, stored } = await listening(['--set', 'warm_up=0', '--set', 'response=100ms']);
    monitor.child.stdout.destroy();
    for (const packet of packetsOf([...faulty(1), words('J7.0', { tn: 0, action: 0 })])) await send(packet);
    await monitor.says(/stdout is closed/);
    await send(numbered(3));
    await stored(4);
    expect((await monitor.stop()).status).toBe(0);
  });
});

test('with stdout never read, SIGTERM still ends a monitor', async () => {
  const records = udp(packetsOf([...faulty(3000), ...Array(40).fill(words('J2.2'))])).map((packet, index) => ({
    ...packet,
    time: 1.79e15 + (index < 6000 ? index * 100 : (index - 5999) * 1e6),
  }));
  const web = await freePort();
  const monitor = start([
    'monitor',
    scratchFile('fails.pcap', encodePcap(records)),
    '--speed',
    'max',
    '--set',
    'warm_up=0',
    '--run',
    scratchPath('run'),
    '--http',
    web,
  ]);
  monitor.child.stdout.pause();
  await monitor.says(/ready/);
  await until(async () => (await http(`http://127.0.0.1:${web}/api/verdicts/3000`)).status === 200);
  monitor.child.kill('SIGTERM');
  await expect.poll(() => monitor.child.exitCode).toBe(0);
  monitor.child.stdout.resume();
});

test('an episode that was open at kill -9 gets its verdict when the monitor resumes, once', async () => {
  const settings = ['--set', 'warm_up=0', '--set', 'response=10min'];
  const first = await listening(settings);
  for (const packet of packetsOf(faulty(1))) await first.send(packet);
  await first.stored(2);
  await first.monitor.stop('SIGKILL');
  for (const signal of ['SIGKILL', 'SIGTERM']) {
    const { monitor, api } = await listening(settings, first.run);
    await expect
      .poll(async () => brief(await api('/api/verdicts')))
      .toEqual(['drop-track 00020 inconclusive capture-ended']);
    await monitor.stop(signal);
  }
});

describe.skipIf(lacksNamespaces())('on a disk of its own', () => {
  function disk() {
    const folder = scratchPath('disk');
    mkdirSync(folder);
    execFileSync('mount', ['-t', 'tmpfs', '-o', 'size=4m', 'tmpfs', folder]);
    onTestFinished(() => void execFileSync('umount', ['--lazy', folder]));
    return folder;
  }
  const fill = (folder) => expect(() => writeFileSync(join(folder, 'filler'), Buffer.alloc(5 << 20))).toThrow('ENOSPC');

  test.each(['SIGTERM', 'SIGKILL'])('a run that %s ended opens read-only', async (signal) => {
    const folder = disk();
    const { monitor, run, send, stored } = await listening([], join(folder, 'run'));
    await send(numbered(1));
    await stored(1);
    await monitor.stop(signal);
    const journalMode = readFileSync(join(run, 'run.sqlite'))[18] === 2 ? 'wal' : 'delete';
    expect([journalMode, readdirSync(run).includes('run.sqlite-wal')]).toEqual(
      signal === 'SIGTERM' ? ['delete', false] : ['wal', true],
    );
    if (signal === 'SIGKILL') rmSync(join(run, 'run.sqlite-shm'));
    await until(() => spawnSync('mount', ['-o', 'remount,ro', folder]).status === 0);
    expect(await checked(run)).toMatchObject({ messages: 1 });
  });

  test('starting and stopping when it is full give a plain message', async () => {
    const folder = disk();
    const { monitor, web, send } = await listening([], join(folder, 'run'));
    fill(folder);
    await send(numbered(1));
    await until(async () => (await healthOf(web)).messages === 1);
    const again = ['monitor', 'captures/drop-track.pcapng', '--speed', 'max', '--run'];
    for (const ended of [await jverdict([...again, join(folder, 'new')]), await monitor.stop()]) {
      expect(ended).toMatchObject({ status: 2, stderr: expect.stringMatching(/^jverdict: .*(full|disk I\/O)/m) });
      expect(ended.stderr).not.toMatch(/internal error|\n +at /);
    }
  });
});
