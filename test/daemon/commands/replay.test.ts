import { expect, test } from 'vitest';
import { encodePcapng } from '../../../decoders/wire/capture/pcapng-writer.js';
import { encodeSimple } from '../../../decoders/wire/simple/packet.js';
import { brief, jverdict, ready, start } from '../../support/cli.js';
import { scratchFile, scratchPath } from '../../support/environment.js';
import { at, numbered, wire, words } from '../../support/traffic.js';
import { checked, EXERCISE, printed } from '../monitor-helpers.js';
import { DRIVER, TIMES, udpEnds } from './link-helpers.js';

const decoded = async (input, ...more) => printed(await jverdict(['decode', input, '--format', 'ndjson', ...more]));
const secondsOf = (messages) => messages.map(({ time }) => (Date.parse(time) - Date.parse(messages[0].time)) / 1000);

/** Replays into a run folder, and returns that. */
async function replayed(...args) {
  const [[link], run] = [await udpEnds(), scratchPath('run')];
  return {
    run,
    ...(await jverdict(['replay', ...args, ...link, '--run', run, '--linger', '0', '--set', 'timing_tolerance=20s'])),
  };
}

test('a recorded fault shows again on the practice unit that has it, and not on a sound one', async () => {
  // So wide that the unit's track is still inside it, whenever the replay starts.
  const settings = [...TIMES, '--set', 'window=30km', '--set', 'warm_up=0'];
  const onBench = async (faults, command) => {
    const [[near, far], run] = [await udpEnds(), scratchPath('run')];
    const unit = await ready(['simulate', ...far, ...settings, ...faults]);
    await jverdict([...command, ...near, ...settings, '--run', run]);
    await unit.stop();
    return run;
  };
  const recording = await onBench(
    ['--fault', 'no-drop'],
    ['drive', 'auto-correlation', ...DRIVER, '--param', 'gap=800ms'],
  );
  const replay = ['replay', recording, '--filter', 'unit == 00010 and type == J3.2', '--delay', '2s', '--linger', '4s'];
  const runs = await Promise.all([onBench(['--fault', 'no-drop'], replay), onBench([], replay)]);
  const verdicts = await Promise.all(runs.map(async (run) => brief((await checked(run, '--sut', '00020')).verdicts)));
  expect(verdicts).toEqual([['auto-correlation 00020 fail no-drop'], ['auto-correlation 00020 pass']]);
});

test.each(['simple', 'dis'])(
  'messages go out in %s, filtered and renumbered, with no gap in their numbers',
  async (transport) => {
    const filter = ['--filter', 'unit == 00020'];
    const map = ['--map', '20=21', '--map', '03000=AB123,03001=03000', '--map', '7777=7776'];
    const { run, status, stderr } = await replayed(
      EXERCISE,
      ...filter,
      ...map,
      '--speed',
      'max',
      '--transport',
      transport,
    );
    const numbers = { '03000': 'AB123', '03001': '03000' };
    const renumbered = (fields) => JSON.parse(JSON.stringify(fields), (_, value) => numbers[value] ?? value);
    const original = await decoded(EXERCISE, ...filter);
    expect(JSON.stringify(original)).toMatch(/"03000"/);
    expect(await decoded(run)).toMatchObject(
      original.map(({ type, npg, fields }) => ({ transport, unit: '00021', type, npg, fields: renumbered(fields) })),
    );
    expect([status, (await checked(run)).anomalies, stderr]).toEqual([
      0,
      { 'capture.pace': 1 },
      expect.stringContaining('is from 07777'),
    ]);
  },
);

test('no message goes before its time, and the rate cap holds them back without dropping any', async () => {
  const builder = wire();
  const capture = (seconds) =>
    scratchFile(
      'c.pcapng',
      encodePcapng(
        seconds.map((time, sequence) =>
          builder.udp(
            at(time),
            encodeSimple({ sequence, node: 1, unit: 8, net: 5, words: words('J3.2', { tn: sequence }) }),
          ),
        ),
      ),
    );
  const [timed, capped] = await Promise.all([
    replayed(capture([0, 1, 1.2, 4]), '--speed', '2'),
    replayed(capture(Array(250).fill(0)), '--rate', '100'),
  ]);
  const sent = await decoded(timed.run);
  expect(sent.map(({ net }) => net)).toEqual([5, 5, 5, 5]);
  // The first may itself be late on a busy machine.
  secondsOf(sent).forEach((time, index) => expect(time).toBeGreaterThan([0, 0.5, 0.6, 2][index] - 0.4));
  const seconds = secondsOf(await decoded(capped.run));
  expect([seconds.length, seconds.every((time, index) => index < 100 || time - seconds[index - 100] > 0.9)]).toEqual([
    250,
    true,
  ]);
});

test('sending nothing is no success, and a monitor that is given a capture and a link points here', async () => {
  expect(await replayed(EXERCISE, '--filter', 'unit == 00077')).toMatchObject({
    status: 3,
    stderr: expect.stringContaining('nothing was sent'),
  });
  const [link] = await udpEnds();
  const monitor = await ready(['monitor', EXERCISE, ...link, '--run', scratchPath('run')]);
  expect(monitor.stderr).toContain('jverdict replay');
});

test('a first packet that is stamped 1970 is not waited on in silence, and --max-gap goes on', async () => {
  const builder = wire();
  const capture = scratchFile('c.pcapng', encodePcapng([builder.udp(1, numbered(1)), builder.udp(at(0), numbered(2))]));
  const [link] = await udpEnds();
  const waiting = await start(['replay', capture, ...link]).says(/silent from 1970-01-01.*56 years; --max-gap/);
  await waiting.stop();
  const { status, run } = await replayed(capture, '--max-gap', '100ms');
  expect([status, (await decoded(run)).map(({ fields }) => fields.tn)]).toEqual([0, ['00001', '00002']]);
});
