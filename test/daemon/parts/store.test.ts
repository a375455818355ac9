import { execFileSync } from 'node:child_process';
import { appendFileSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'libsql';
import { describe, expect, onTestFinished, test } from 'vitest';
import { RunReader } from '../../../daemon/parts/store/run-reader.js';
import { PcapngWriter } from '../../../decoders/wire/capture/pcapng-writer.js';
import { formatTime } from '../../../decoders/common/time.js';
import { formatWords } from '../../../decoders/wire/jseries/words.js';
import { brief, freePort, jverdict, ready, until } from '../../support/cli.js';
import { lacks, scratchFile, scratchPath } from '../../support/environment.js';
import { lacksNamespaces } from '../../support/namespace.js';
import { healthOf, http } from '../../support/servers.js';
import { encodePcap, numbered, udp, wire } from '../../support/traffic.js';
import { EXERCISE, checked, format1, printed, listening } from '../monitor-helpers.js';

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
    const reader = new RunReader(run);
    onTestFinished(() => reader.close());
    // The block in which a deleted file ends stays whole.
    const [oldest] = reader.messages.scan({});
    expect([oldest[0].frame > 1, oldest.some(({ frame }) => frame === frames[0])]).toEqual([true, true]);
  });

  test('a newer format version is refused by name', async () => {
    const run = scratchPath('run');
    await checked('captures/drop-track.pcapng', '--run', run);
    new Database(join(run, 'run.sqlite')).exec('PRAGMA user_version = 3');
    for (const args of [
      ['check', run],
      ['serve', run],
      ['monitor', EXERCISE, '--run', run],
    ]) {
      expect(await jverdict(args)).toMatchObject({ status: 2, stderr: expect.stringContaining('format version 3') });
    }
  });

  function logOf(run, ...how) {
    const reader = new RunReader(run);
    onTestFinished(() => reader.close());
    return [...reader.messages.each(...how)];
  }

  test('the log gives back each message as it was decoded, by any bounds and in either order', async () => {
    const run = scratchPath('run');
    await checked(long, '--run', run);
    const decoded = printed(await jverdict(['decode', long, '--format', 'ndjson']));
    const all = logOf(run, {});
    expect(all.map((message) => [message.frame, formatTime(message.time), formatWords(message)])).toEqual(
      decoded.map(({ frame, time, words }) => [frame, time, words]),
    );
    const ids = all.slice(2000, 2100).map(({ id }) => id);
    for (const bounds of [
      { ids: [2001, 2100] },
      { frames: [2001, 2100] },
      { times: [all[2000].time, all[2099].time] },
    ]) {
      expect(logOf(run, bounds).map(({ id }) => id)).toEqual(ids);
      expect(logOf(run, bounds, 'newest first').map(({ id }) => id)).toEqual(ids.toReversed());
    }
  });

  test('a run folder of format version 1 is continued, and keeps all that it held', async () => {
    const run = format1();
    const before = logOf(run, {});
    const { monitor, send, stored } = await listening([], run);
    await send(numbered(0, 0o40));
    await stored(before.length + 1);
    await monitor.stop();
    expect(before.length).toBeGreaterThan(2);
    expect(logOf(run, {})).toMatchObject([...before, { id: before.length + 1, unit: 0o40 }]);
    expect(logOf(run, {}, 'newest first').map(({ id }) => id)).toEqual([
      before.length + 1,
      ...before.map(({ id }) => id).reverse(),
    ]);
  });

  test('a run folder of format version 1 opens whole, and is left as it is', async () => {
    const [run, port] = [format1(), await freePort()];
    const stored = readFileSync(join(run, 'run.sqlite'));
    expect(brief((await checked(run)).verdicts)).toEqual(['auto-correlation 00020 fail premature-request']);
    await ready(['serve', run, '--http', port]);
    const { verdict, messages } = (await http(`http://127.0.0.1:${port}/api/verdicts/1`)).json;
    expect([verdict.reason, messages.map(({ type }) => type)]).toEqual(['premature-request', ['J3.2', 'J3.2', 'J7.2']]);
    expect(readFileSync(join(run, 'run.sqlite')).equals(stored)).toBe(true);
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
    expect(await checked(run)).toEqual({
      packets: 200,
      messages: 200,
      anomalies: {},
      verdicts: [],
      standings: [],
      missed: 0,
      suspects: [],
      doubts: [],
    });
  });
});
