import {
  appendFileSync,
  cpSync,
  existsSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import Database from 'libsql';
import pino from 'pino';
import { describe, expect, test } from 'vitest';
import { monitorOptions } from '../../../daemon/commands/options/monitor.js';
import { runMonitor } from '../../../daemon/jobs/run-monitor.js';
import { RunReader } from '../../../daemon/parts/store/run-reader.js';
import { parseDuration } from '../../../decoders/common/quantity.js';
import { encodePcapng } from '../../../decoders/wire/capture/pcapng-writer.js';
import { BIN, freePort, jverdict, ready, startProcess, until } from '../../support/cli.js';
import { ROOT, scratchFile, scratchPath } from '../../support/environment.js';
import { simulate } from '../../support/exercise.js';
import { http, startNats } from '../../support/servers.js';
import { parse } from '../../support/traffic.js';
import { checked, essence, EXERCISE, format1 } from '../monitor-helpers.js';

const CHECKS = { requirements: ['tracks'], flow: ['track-life'] };
const FLAGS = ['--requirements', 'tracks', '--flow', 'track-life'];
const PACKETS = simulate({ realistic: true, tracks: 12, duration: 150e6, faults: ['no-request', 'slow-update'] });
const CAPTURE = scratchFile('exercise.pcapng', encodePcapng(PACKETS));
const NOTHING = scratchFile('nothing.pcapng', encodePcapng([]));

const packetFiles = (run) =>
  (existsSync(run) ? readdirSync(run) : [])
    .filter((name) => name.endsWith('.pcapng'))
    .sort()
    .map((name) => join(run, name));
const framesIn = (run) =>
  packetFiles(run)
    .flatMap((path) => (statSync(path).size > 0 ? parse(readFileSync(path)) : []))
    .flatMap(({ kind, bytes, start, end }) => (kind === 'packet' ? bytes.toString('hex', start, end) : []));
const contentsOf = (run) => readdirSync(run).map((name) => [name, readFileSync(join(run, name)).toString('base64')]);

function copyOf(run) {
  const copy = scratchPath('run');
  // The earliest kill leaves no folder.
  if (existsSync(run)) cpSync(run, copy, { recursive: true });
  return copy;
}

/** A monitor that hears nothing more, in this process. */
async function continued(run, flags = CHECKS) {
  const log = pino({ level: 'silent' });
  const options = await monitorOptions([NOTHING], { ...flags, run, speed: 'max' }, log);
  await runMonitor({ ...options, onVerdict: () => undefined }, log, new Promise(() => undefined));
  process.removeAllListeners('SIGHUP');
  return storedIn(run);
}

function storedIn(run) {
  const reader = new RunReader(run);
  const { checks } = reader.description;
  const stored = { verdicts: essence(reader.verdicts('')), checks, messages: [...reader.messages.each({})].length };
  reader.close();
  return stored;
}

/** Runs a monitor on a copy of `run` for each change that it makes, and kills it just before that one. */
async function* killedAtEachStep(run, capture, flags = FLAGS) {
  const preload = join(ROOT, 'test/support/kill-at.cjs');
  for (let step = 1; ; step++) {
    const copy = run ? copyOf(run) : scratchPath('run');
    const args = ['--no-opt', '--require', preload, BIN, 'monitor', capture, '--speed', 'max', '--run', copy, ...flags];
    const env = { KILL_AT: step };
    const { status, stderr } = await startProcess(process.execPath, args, { env }).done;
    if (status !== 'SIGKILL') return expect([status, step > 8], stderr).toEqual([0, true]);
    yield copy;
  }
}

describe('a monitor that is killed', () => {
  let recording;
  const whole = () =>
    (recording ??= (async () => {
      const run = scratchPath('run');
      await jverdict(['monitor', CAPTURE, '--speed', 'max', '--run', run, '--rotate', '40kB', ...FLAGS]);
      return { run, stored: storedIn(run), frames: framesIn(run) };
    })());

  let killing;
  /** What a kill at each step of a new run leaves. */
  const newRuns = async () =>
    (
      await (killing ??= (async () => {
        const runs = [];
        for await (const run of killedAtEachStep(undefined, CAPTURE)) runs.push(run);
        return runs;
      })())
    ).map(copyOf);

  /** As a kill leaves it between the write of its packets and their commit, in the middle of a further packet. */
  async function withTail() {
    const { run, frames } = await whole();
    for (const copy of await newRuns())
      if (packetFiles(copy).length > 0 && framesIn(copy).length === frames.length) {
        appendFileSync(packetFiles(copy).at(-1), readFileSync(packetFiles(run)[0]).subarray(0, 20));
        return copy;
      }
  }

  test('at any step of a new run leaves one verdict for each episode, flow and requirement', async () => {
    const { stored, frames } = await whole();
    expect(new Set(stored.verdicts.map((text) => text.split(' ')[3]))).toEqual(
      new Set(['pass', 'fail', 'inconclusive']),
    );
    let complete = 0;
    for (const run of await newRuns()) {
      const before = framesIn(run);
      const after = await continued(run);
      expect([framesIn(run), new Set(after.verdicts).size]).toEqual([before, after.verdicts.length]);
      if (before.length < frames.length) continue;
      complete += 1;
      expect(after).toEqual(stored);
    }
    expect(complete).toBeGreaterThan(1);
  });

  test('again, at any step of continuing, still does', async () => {
    const { stored, frames } = await whole();
    for await (const run of killedAtEachStep(await withTail(), NOTHING)) {
      expect(framesIn(run)).toEqual(frames);
      expect([await continued(run), framesIn(run)]).toEqual([stored, frames]);
    }
  });

  test('at any step of continuing a folder whose database is empty loses no packet', async () => {
    const { run: sound, stored, frames } = await whole();
    const emptied = copyOf(sound);
    writeFileSync(join(emptied, 'run.sqlite'), '');
    for await (const run of killedAtEachStep(emptied, NOTHING)) {
      expect(framesIn(run)).toEqual(frames);
      expect([await continued(run), framesIn(run)]).toEqual([stored, frames]);
    }
  });

  test('at any step of an upgrade keeps all that the folder held', async () => {
    const old = format1();
    const [stored, frames] = [storedIn(old), framesIn(old)];
    for await (const run of killedAtEachStep(old, NOTHING, [])) {
      expect(storedIn(run)).toEqual(stored);
      expect([await continued(run, {}), framesIn(run)]).toEqual([stored, frames]);
    }
  });

  test('twice in mid-exercise gives what two clean stops give', async () => {
    const parts = [PACKETS.slice(0, 150), PACKETS.slice(150)].map((some) =>
      scratchFile('part.pcapng', encodePcapng(some)),
    );
    const [stopped, cut] = [scratchPath('run'), scratchPath('run')];
    for (const part of parts) {
      await jverdict(['monitor', part, '--speed', 'max', '--run', stopped, ...FLAGS]);
      // With a console, it stays open at the end of its capture.
      const port = await freePort();
      const monitor = await ready(['monitor', part, '--speed', 'max', '--run', cut, '--http', port, ...FLAGS]);
      const packets = framesIn(stopped).length;
      await until(async () => (await http(`http://127.0.0.1:${port}/api/overview`)).json.packets === packets);
      await monitor.stop('SIGKILL');
    }
    expect(await continued(cut)).toEqual(storedIn(stopped));
  });

  test('with no note of its periods, as an earlier release leaves it, is judged from its last restart', async () => {
    const run = scratchPath('run');
    for (const some of [PACKETS.slice(0, 150), PACKETS.slice(150)])
      await jverdict([
        'monitor',
        scratchFile('part.pcapng', encodePcapng(some)),
        '--speed',
        'max',
        '--run',
        run,
        ...FLAGS,
      ]);
    const { verdicts } = storedIn(run);
    const database = new Database(join(run, 'run.sqlite'));
    database.exec("DELETE FROM meta WHERE key IN ('period', 'isOpen')");
    database.close();
    expect((await continued(run)).verdicts).toEqual(verdicts);
  });

  test.each([
    ['2s', '100s'],
    ['100s', '2s'],
  ])('after response went from %s to %s gives what a clean stop gives', async (before, after) => {
    const packets = simulate({ tracks: 6, duration: 60e6, faults: ['no-request'] });
    const capture = scratchFile('reloaded.pcapng', encodePcapng(packets));
    const [killed, stopped] = await Promise.all(
      ['SIGKILL', 'SIGINT'].map(async (signal) => {
        const [run, port] = [scratchPath('run'), await freePort()];
        const config = scratchFile('lab.yaml', `settings: { response: ${before} }`);
        const monitor = await ready([
          'monitor',
          capture,
          '--speed',
          'max',
          '--run',
          run,
          '--http',
          port,
          '--config',
          config,
        ]);
        await until(() => framesIn(run).length === packets.length);
        writeFileSync(config, `settings: { response: ${after} }`);
        monitor.child.kill('SIGHUP');
        await until(() => {
          const reader = new RunReader(run);
          const { response } = reader.description.settings;
          reader.close();
          return parseDuration(response) === parseDuration(after);
        });
        await monitor.stop(signal);
        return (await continued(run, {})).verdicts;
      }),
    );
    expect(stopped.length).toBeGreaterThan(0);
    expect(killed).toEqual(stopped);
  });

  test('before it commits the packets of a site stores each once, beside a source of its own too', async () => {
    const nats = await startNats();
    await jverdict([
      'sensor',
      CAPTURE,
      '--speed',
      'max',
      '--to',
      nats.url,
      '--site',
      'north',
      '--run',
      scratchPath('spool'),
    ]);
    for (const more of [[], ['--listen', `udp://127.0.0.1:${await freePort()}`]]) {
      const run = scratchPath('run');
      const args = ['monitor', '--from', nats.url, '--sites', 'north', '--run', run, ...more];
      const preload = join(ROOT, 'test/support/kill-at.cjs');
      const env = { KILL_AT: 'packets' };
      await startProcess(process.execPath, ['--require', preload, BIN, ...args], { env }).done;
      expect([framesIn(run).length > 0, storedIn(run).messages]).toEqual([true, 0]);
      const port = await freePort();
      const monitor = await ready([...args, '--http', port]);
      const state = async () => (await http(`http://127.0.0.1:${port}/api/health`)).json.sites[0]?.state;
      await until(async () => (await state()) === 'stopped');
      await monitor.stop();
      expect(framesIn(run).sort()).toEqual((await whole()).frames.toSorted());
    }
  });
});

test('a refusal changes nothing, not even the format of an older folder', async () => {
  const run = format1();
  const before = contentsOf(run);
  const taken = await freePort();
  await ready(['serve', format1(), '--http', taken]);
  for (const [args, cause] of [
    [['monitor', EXERCISE, '--http', taken], 'another program is using that port'],
    [['monitor', EXERCISE, '--dictionary', 'docs/examples/layouts.csv'], 'another dictionary'],
    [['check', EXERCISE], 'already holds a run'],
  ]) {
    const { status, stderr } = await jverdict([...args, '--run', run]);
    expect([status, stderr, contentsOf(run)]).toEqual([2, expect.stringContaining(cause), before]);
  }
});

test('a monitor whose source cannot be opened leaves the run its settings', async () => {
  const run = scratchPath('run');
  const direct = await checked(EXERCISE, '--run', run, '--set', 'response=100ms');
  const source = ['--listen', `udp://127.0.0.1:${await freePort()}`];
  await ready(['monitor', ...source, '--run', scratchPath('run')]);
  expect((await jverdict(['monitor', ...source, '--run', run])).status).toBe(2);
  expect(await checked(run)).toEqual(direct);
});

describe('a damaged database beside sound packets', () => {
  const sound = scratchPath('run');
  let checking;
  async function recorded() {
    checking ??= checked(EXERCISE, '--run', sound, '--set', 'quality_margin=1', '--requirements', 'network');
    const direct = await checking;
    const run = copyOf(sound);
    return { run, direct, file: join(run, 'run.sqlite') };
  }

  /** Overwrites the first page of a table. */
  function spoil(file, table) {
    const database = new Database(file);
    const { rootpage } = database.prepare('SELECT rootpage FROM sqlite_master WHERE name = ?').get(table);
    database.close();
    writeFileSync(file, readFileSync(file).fill(0xee, (rootpage - 1) * 4096, rootpage * 4096));
  }

  test.each([
    ['emptied', (file) => writeFileSync(file, '')],
    ['overwritten', (file) => writeFileSync(file, Buffer.alloc(9000, 7))],
    ['cut short', (file) => writeFileSync(file, readFileSync(file).subarray(0, 6000))],
    ['without its verdicts', (file) => spoil(file, 'verdicts')],
    ['deleted', (file) => rmSync(file)],
  ])('is judged as it was recorded, when it is %s', async (_, damage) => {
    const { run, direct, file } = await recorded();
    damage(file);
    const { json, stderr } = await jverdict(['check', run, '--format', 'json']);
    expect([json, stderr]).toEqual([direct, expect.stringMatching(/database is damaged.*settings.* were recovered/)]);
  });

  test('is filled again as it was recorded, whatever the next monitor is set to', async () => {
    const run = scratchPath('run');
    await checked(EXERCISE, '--run', run, '--set', 'response=100ms', '--requirements', 'network');
    const { verdicts } = storedIn(run);
    rmSync(join(run, 'run.sqlite'));
    const { stderr } = await jverdict(['monitor', NOTHING, '--run', run]);
    expect([storedIn(run).verdicts, stderr]).toEqual([verdicts, expect.stringMatching(/response was 0\.1 s/)]);
  });

  test.each(['blocks', 'verdicts', 'health', 'units'])('is refused by a monitor when %s is spoilt', async (table) => {
    const { run, file } = await recorded();
    spoil(file, table);
    const before = contentsOf(run);
    const { status, stderr } = await jverdict(['monitor', NOTHING, '--run', run]);
    expect([status, stderr, contentsOf(run)]).toEqual([2, expect.stringContaining('is damaged'), before]);
  });

  test('says which settings are lost, in a folder that has no copy of them', async () => {
    const { run, direct, file } = await recorded();
    writeFileSync(file, 'x'.repeat(5000));
    rmSync(join(run, 'run.json'));
    const before = contentsOf(run);
    const { lines, stderr } = await jverdict(['decode', run, '--format', 'ndjson']);
    expect([lines.length, stderr]).toEqual([
      direct.messages,
      expect.stringMatching(/settings.*could not be recovered/),
    ]);
    const refused = await jverdict(['monitor', EXERCISE, '--run', run]);
    expect([refused.status, refused.stderr, contentsOf(run)]).toEqual([
      2,
      expect.stringContaining('--run NEW'),
      before,
    ]);
  });

  test('makes a download fail visibly, at its start or in its middle', async () => {
    const [early, late] = [await recorded(), scratchPath('run')];
    spoil(early.file, 'blocks');
    await checked(scratchFile('long.pcapng', encodePcapng(simulate({ tracks: 400, duration: 400e6 }))), '--run', late);
    const bytes = readFileSync(join(late, 'run.sqlite'));
    writeFileSync(
      join(late, 'run.sqlite'),
      bytes.fill(0xee, (bytes.length >> 13) << 12, ((bytes.length >> 13) + 2) << 12),
    );
    const download = async (run) => {
      const port = await freePort();
      await ready(['serve', run, '--http', port]);
      return fetch(`http://127.0.0.1:${port}/api/messages.csv`);
    };
    const zeroed = await recorded();
    const database = new Database(zeroed.file);
    database.exec('UPDATE blocks SET bytes = zeroblob(length(bytes))');
    database.close();
    expect((await download(zeroed.run)).status).toBe(500);
    const refused = await download(early.run);
    expect([refused.status, (await refused.json()).error]).toEqual([500, expect.stringContaining('is damaged')]);
    const broken = await download(late);
    expect(broken.status).toBe(200);
    await expect(broken.text()).rejects.toThrow('terminated');
  });
});
