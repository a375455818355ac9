import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { checkOptions } from '../../../daemon/commands/options/check.js';
import { loadConfig } from '../../../daemon/commands/options/config.js';
import { check } from '../../../daemon/jobs/check.js';
import { cutExcerpt } from '../../../daemon/jobs/cut.js';
import { RunReader } from '../../../daemon/parts/store/run-reader.js';
import { evidenceFile } from '../../../daemon/parts/views/evidence-file.js';
import { labDictionary } from '../../../decoders/text/dictionary/lab.js';
import { compileFilter } from '../../../decoders/text/expression/filter.js';
import { encodePcapng } from '../../../decoders/wire/capture/pcapng-writer.js';
import { parseSettings } from '../../../detectors/common/settings/settings.js';
import { brief, jverdict } from '../../support/cli.js';
import { lacks, scratchFile, scratchPath } from '../../support/environment.js';
import { simulate } from '../../support/exercise.js';
import { at, numbered, wire } from '../../support/traffic.js';
import { VirtualLab } from '../../support/virtual-lab.js';
import { checked, EXERCISE, printed } from '../monitor-helpers.js';

const FAULTS = ['no-request', 'no-drop', 'quality-margin'];
const identity = ({ test: name, unit, verdict, reason, tracks, time }) =>
  [name, unit, verdict, reason, ...tracks, time].join(' ');

function exercise(options = {}) {
  const packets = simulate({ realistic: true, tracks: 30, duration: 300e6, faults: FAULTS, loss: 0.01, ...options });
  return scratchFile('exercise.pcapng', encodePcapng(packets));
}

/** `jverdict check`, without the time that a process takes to start. */
async function judge(path, flags = {}) {
  const { results, save } = await check(await checkOptions([path], await loadConfig(flags)));
  await save();
  return { ...results, verdicts: [...results.verdicts] };
}

async function recorded(capture, flags = {}) {
  const run = scratchPath('run');
  await judge(capture, { ...flags, run });
  const reader = new RunReader(run);
  onTestFinished(() => reader.close());
  return { reader, verdicts: reader.verdicts('') };
}

async function again(reader, verdict) {
  const { bytes } = await evidenceFile(reader, verdict);
  return (await judge(scratchFile('evidence.pcapng', bytes))).verdicts;
}

const firstOfEachKind = (verdicts) => [
  ...new Map(
    verdicts.toReversed().map((one) => [[one.source, one.test, one.verdict, one.reason].join(), one]),
  ).values(),
];

describe('a file of evidence', () => {
  test.each([
    ['simple', FAULTS, 0.01],
    ['dis', ['premature-request', 'wrong-track-dropped', 'premature-decorrelation'], 0],
  ])(
    'gives every fail of a realistic exercise in %s again, and a verdict of every other kind',
    async (format, faults, loss) => {
      const { reader, verdicts } = await recorded(exercise({ format, faults, loss }), { set: ['response=6s'] });
      const fails = verdicts.filter(({ verdict }) => verdict === 'fail');
      expect(fails.length).toBeGreaterThan(5);
      for (const verdict of [...fails, ...firstOfEachKind(verdicts)])
        expect((await again(reader, verdict)).map(identity)).toEqual([identity(verdict)]);
    },
  );

  test('carries the requirement or the flow that it is about', async () => {
    const capture = exercise({
      tracks: 12,
      faults: ['slow-update', 'stray-drop', 'wrong-npg', 'report-after-drop'],
      loss: 0,
    });
    const { reader, verdicts } = await recorded(capture, {
      requirements: ['network', 'tracks'],
      flow: ['track-life', scratchFile('undropped.flow', 'per track\nLIFE -> J3.2 LIFE | J7.2 J7.2 J7.2 J7.0 | empty')],
    });
    const kinds = firstOfEachKind(verdicts.filter(({ source }) => source !== 'detector'));
    expect([...new Set(kinds.map(({ source, verdict }) => `${source} ${verdict}`))]).toEqual(
      expect.arrayContaining(['requirement fail', 'requirement pass', 'flow fail', 'flow pass']),
    );
    for (const verdict of kinds) expect(brief(await again(reader, verdict))).toEqual(brief([verdict]));
  });

  test('carries the test that was audited', async () => {
    const lab = new VirtualLab();
    lab.practice({ faults: ['never-shifts'] });
    const capture = scratchFile('driven.pcapng', encodePcapng(lab.drive(['track-management']).records));
    const { reader, verdicts } = await recorded(capture, { test: ['track-management'] });
    expect(brief(verdicts)).toContain('r2-shift 00020 fail no-shift');
    for (const verdict of verdicts) expect(brief(await again(reader, verdict))).toEqual(brief([verdict]));
  });

  test.skipIf(lacks('tshark'))('is small, brings its dictionary, and shows the verdict in Wireshark', async () => {
    const [capture, folder] = ['captures/own-layouts.pcapng', scratchPath('evidence')];
    const { verdicts } = await checked(capture, '--dictionary', 'docs/examples/layouts.csv', '--evidence', folder);
    const fails = verdicts.filter(({ verdict }) => verdict === 'fail');
    expect(readdirSync(folder).length).toBe(fails.length);
    const file = join(folder, readdirSync(folder)[0]);
    const { status, json, stderr } = await jverdict(['check', file, '--format', 'json']);
    const fail = fails.find((one) => identity(one) === identity(json.verdicts[0]));
    expect([status, json.verdicts.length, json.anomalies, stderr]).toEqual([
      1,
      1,
      {},
      expect.stringContaining('an excerpt of own-layouts'),
    ]);
    expect(statSync(file).size).toBeLessThan(statSync(capture).size / 2);
    const commented = [
      '-r',
      file,
      '-Y',
      'frame.comment',
      '-T',
      'fields',
      '-e',
      'frame.packet_id',
      '-e',
      'frame.comment',
    ];
    expect(execFileSync('tshark', commented, { encoding: 'utf8', stdio: 'pipe' }).trim().split('\n')).toEqual(
      fail.frames.map(
        (frame) => `${frame}\tFAIL: unit 00020, ${fail.test}: no-drop. ${fail.detail} (Frame ${frame} of own-layouts.)`,
      ),
    );
  });
});

describe('an excerpt', () => {
  const cut = async (capture, filter) => {
    const [out, dictionary] = [scratchPath('excerpt.pcapng'), labDictionary()];
    await cutExcerpt({
      paths: [capture],
      setup: { dictionary, settings: parseSettings() },
      filter: compileFilter(filter, dictionary),
      out,
    });
    return out;
  };
  const failsOf = ({ verdicts }) => verdicts.filter(({ verdict }) => verdict === 'fail').map(identity);

  test.each(['simple', 'dis'])(
    'makes no fail that the whole capture lacks, in %s, however it is judged',
    async (format) => {
      const capture = exercise({ format, faults: ['quality-margin'], loss: 0 });
      const other = { set: ['response=4s'], requirements: ['tracks'], flow: ['track-life'] };
      const [whole, wholeOtherwise] = [failsOf(await judge(capture)), failsOf(await judge(capture, other))];
      const found = [];
      for (const filter of [
        'type != J7.0',
        'type != J7.2',
        'unit != 00010',
        'not quality < 9',
        'type == J7.0',
        'frame > 300',
      ]) {
        const excerpt = await cut(capture, filter);
        const results = await judge(excerpt);
        expect([results.doubts, results.suspects, results.tally.anomalyCounts]).toEqual([[], [], {}]);
        expect(whole).toEqual(expect.arrayContaining(failsOf(results)));
        expect(wholeOtherwise).toEqual(expect.arrayContaining(failsOf(await judge(excerpt, other))));
        found.push(...failsOf(results));
      }
      expect(found.length).toBeGreaterThan(0);
    },
  );

  test('among other inputs hides none of their fails', async () => {
    const { verdicts } = (await jverdict(['check', await cut(EXERCISE, 'frame == 1'), EXERCISE, '--format', 'json']))
      .json;
    const fails = (await checked(EXERCISE)).verdicts.filter(({ verdict }) => verdict === 'fail');
    const doubted = fails.map((fail) => identity({ ...fail, verdict: 'inconclusive', reason: 'excerpt' }));
    expect(verdicts.map(identity)).toEqual(expect.arrayContaining(doubted));
  });

  test('holds just the matching messages, and the losses that were real', async () => {
    const [filter, out] = [['--filter', 'unit == 00020 and type == J3.2'], scratchPath('out.pcapng')];
    const content = (run) => printed(run).map(({ time, unit, words }) => [time, unit, words]);
    await jverdict(['decode', EXERCISE, ...filter, '--out', out]);
    expect(content(await jverdict(['decode', out, '--format', 'ndjson']))).toEqual(
      content(await jverdict(['decode', EXERCISE, ...filter, '--format', 'ndjson'])),
    );
    expect((await checked(out)).anomalies).toEqual((await checked(EXERCISE)).anomalies);
    const before = readFileSync(out);
    expect(await jverdict(['decode', out, '--out', out])).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('this is an input'),
    });
    expect(readFileSync(out).equals(before)).toBe(true);
  });

  test('that has lost a fail of its tracks says so, and is no clean run', async () => {
    const out = scratchPath('out.pcapng');
    const lack = expect.stringContaining('does not show 1 fail that the whole capture has');
    expect(await jverdict(['decode', EXERCISE, '--filter', 'track in (00501, 03004)', '--out', out])).toMatchObject({
      stderr: lack,
    });
    expect(await jverdict(['check', out])).toMatchObject({
      status: 3,
      stdout: expect.stringContaining('1 pass, 0 fail'),
      stderr: lack,
    });
    const again = scratchPath('again.pcapng');
    await jverdict(['decode', out, '--out', again]);
    expect(await jverdict(['check', again])).toMatchObject({ status: 3, stderr: lack });
  });

  test('of a TCP stream has the segments in which a message began, also those that came late', async () => {
    const [stream, builder] = [Buffer.concat(Array.from({ length: 400 }, (_, index) => numbered(index))), wire()];
    const inOrder = Array.from({ length: Math.ceil(stream.length / 27) }, (_, index) =>
      builder.tcp(0, stream.subarray(index * 27, index * 27 + 27)),
    );
    // Every other segment overtakes the one before it.
    const segments = inOrder.map((packet, index) => ({
      ...(inOrder[index ^ 1] ?? packet),
      time: at(index / 100),
      frame: index + 1,
    }));
    const excerpt = await cut(scratchFile('tcp.pcapng', encodePcapng(segments)), 'tn in (00100, 00201, 00302, 00500)');
    const decoded = await jverdict(['decode', excerpt, '--format', 'ndjson']);
    expect([printed(decoded).map(({ fields }) => fields.tn), decoded.stderr]).toEqual([
      expect.arrayContaining(['00100', '00201', '00302', '00500']),
      expect.not.stringContaining('tcp.gap'),
    ]);
    expect(decoded.lines.length).toBeLessThan(80);
  });
});

describe.skipIf(lacks('editcap', 'mergecap', 'tshark'))("evidence that has been through Wireshark's tools", () => {
  const OLD = 'test/daemon/format-2/evidence.pcapng';
  const through = (tool, argsFor) => {
    const out = scratchPath('out.pcapng');
    execFileSync(tool, argsFor(out), { stdio: 'pipe' });
    return out;
  };
  const edited = (file, ...more) => through('editcap', (out) => [file, out, ...more]);
  const merged = (...files) => through('mergecap', (out) => ['-w', out, ...files]);
  const failsIn = async (file) =>
    (await judge(file)).verdicts.filter(({ verdict }) => verdict === 'fail').map(identity);

  async function evidence(capture, count, flags) {
    const { reader, verdicts } = await recorded(capture, flags);
    const fails = firstOfEachKind(verdicts.filter(({ verdict }) => verdict === 'fail')).slice(0, count);
    expect(fails.length).toBe(count);
    const files = [];
    for (const fail of fails)
      files.push({ fail: identity(fail), file: scratchFile('e.pcapng', (await evidenceFile(reader, fail)).bytes) });
    return files;
  }

  test('keeps its fail, with the losses and settings of the whole capture', async () => {
    for (const { fail, file } of await evidence(exercise(), 3, { set: ['response=6s'] }))
      for (const copy of [edited(file), through('tshark', (out) => ['-r', file, '-w', out]), merged(file)])
        expect((await judge(copy)).verdicts.map(identity)).toEqual([fail]);
  });

  test('keeps its dictionary', async () => {
    const [{ fail, file }] = await evidence('captures/own-layouts.pcapng', 1, {
      dictionary: 'docs/examples/layouts.csv',
    });
    expect(await failsIn(edited(file))).toEqual([fail]);
  });

  test('keeps its fail when merged with other evidence or other traffic, in either order', async () => {
    const [one, other] = await evidence(EXERCISE, 2);
    const foreign = scratchFile('foreign.pcapng', encodePcapng([wire(53).udp(at(0), Buffer.alloc(20))]));
    for (const order of [(files) => files, (files) => files.toReversed()]) {
      expect((await failsIn(merged(...order([one.file, other.file])))).sort()).toEqual([one.fail, other.fail].sort());
      expect(await failsIn(merged(...order([one.file, foreign])))).toEqual([one.fail]);
    }
  });

  test('never exits 0 once packets are taken out of it', async () => {
    const [{ file }] = await evidence(EXERCISE, 1);
    const { status, stderr } = await jverdict(['check', edited(file, '-r', '1-70')]);
    expect([status, stderr]).toEqual([3, expect.stringMatching(/lacks \d+ of its packets/)]);
  });

  test('keeps the fails that it still shows, and hides none of a capture that it is joined to', async () => {
    const [whole, clean] = [scratchPath('whole.pcapng'), scratchPath('clean.pcapng')];
    await jverdict(['decode', EXERCISE, '--filter', 'true', '--out', whole]);
    await jverdict(['decode', 'captures/drop-track.pcapng', '--filter', 'true', '--out', clean]);
    const faulty = 'captures/premature-correlation.pcapng';
    const joined = (...files) => scratchFile('cat.pcapng', Buffer.concat(files.map((file) => readFileSync(file))));
    const results = [];
    for (const file of [clean, edited(whole, '1064'), merged(clean, OLD)])
      results.push((await judge(file)).standings.result);
    expect(results).toEqual(['pass', 'fail', 'inconclusive']);
    for (const file of [joined(clean, faulty), joined(faulty, clean), merged(clean, faulty)])
      expect((await judge(file)).standings.result).not.toBe('pass');
  });

  test('of an older release keeps its fail as it was written, and never exits 0 without its notes', async () => {
    expect(brief((await judge(OLD)).verdicts)).toEqual(['auto-correlation 00020 fail premature-request']);
    expect(await jverdict(['check', edited(OLD)])).toMatchObject({
      status: 3,
      stderr: expect.stringContaining('has lost its notes'),
    });
  });
});
