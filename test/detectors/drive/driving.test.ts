import { describe, expect, test } from 'vitest';
import { Standings } from '../../../detectors/common/verdict/standing.js';
import { scratchFile } from '../../support/environment.js';
import { audit, unlessNoRoom, VirtualLab, WHOLE_SUITE } from '../../support/virtual-lab.js';

const SUITE = ['track-management'];
const passes = (names, unit = '00020') => names.map((name) => `${name} ${unit} pass`);
const sent = (driver, pair) => driver.timeline.filter((step) => step.kind === 'sent' && step.pair === pair);

function drive(names, practice = {}, { suts = [0o20], sutTrack = undefined, ...options } = {}) {
  const lab = new VirtualLab(options);
  lab.practice(practice);
  return lab.runFor(practice.isRealistic ? 30 : 0.7).drive(names, { suts, sutTrack });
}

describe('against a realistic unit with 200 tracks', () => {
  const realistic = { isRealistic: true, tracks: 200 };

  test.each([
    ['simple', []],
    ['simple', ['loop-back']],
    ['dis', ['third-unit']],
  ])('the suite passes, live and in audit, in %s with %j', (format, situations) => {
    const driver = drive(SUITE, { ...realistic, situations, seed: 1 + situations.length }, { format });
    expect(unlessNoRoom(driver.brief)).toEqual(passes(WHOLE_SUITE));
    const drivers = WHOLE_SUITE.map((name) => `${name}/driver`);
    expect(unlessNoRoom(audit(driver.records, SUITE).brief).sort()).toEqual(
      [...passes(WHOLE_SUITE), ...passes(drivers, '00010')].sort(),
    );
  });

  test('a quality that changes just as the unit has stopped reporting it fails nobody', () => {
    const practice = { ...realistic, situations: ['loop-back', 'third-unit'], seed: 3 };
    expect(drive(['auto-correlation', 'auto-correlation-negative', 'r2-shift'], practice).brief[2]).toBe(
      'r2-shift 00020 inconclusive margin',
    );
  });

  test.each([
    ['no-request', 'auto-correlation', 'no-request'],
    ['premature-request', 'auto-correlation-negative', 'premature-request'],
    ['wrong-track-dropped', 'auto-correlation', 'wrong-track-dropped'],
    ['no-drop', 'drop-track', 'no-drop'],
    ['quality-margin', 'r2-shift-negative', 'quality-margin'],
    ['never-shifts', 'r2-shift', 'no-shift'],
    ['premature-decorrelation', 'decorrelation-negative', 'premature-decorrelation'],
    ['never-decorrelates', 'decorrelation', 'no-decorrelation'],
  ])('the fault %s fails %s with %s', (fault, name, reason) => {
    const driver = drive([name], { ...realistic, faults: [fault] });
    expect(driver.brief).toEqual([`${name} 00020 fail ${reason}`]);
    expect(audit(driver.records, [name]).brief).toContain(`${name} 00020 fail ${reason}`);
  });
});

describe('a wingman', () => {
  const twins = ['decorrelation', 'decorrelation-negative'];

  test('does not fail a sound unit', () => {
    expect(drive(twins, { situations: ['wingman'] }).brief).toEqual(passes(twins));
  });

  test.each([100, 103, 104])('that the unit correlates with our track too does not fail it, with seed %d', (seed) => {
    const { verdicts } = drive(SUITE, { situations: ['wingman'], tracks: 5, isRealistic: true, seed });
    expect(verdicts.filter(({ verdict }) => verdict === 'fail')).toEqual([]);
    expect(verdicts.filter(({ verdict }) => verdict === 'pass').length).toBeGreaterThan(4);
  });

  test('does not pass one that never decorrelates', () => {
    const driver = drive(['decorrelation'], { situations: ['wingman'], faults: ['never-decorrelates'] });
    expect(driver.brief).toEqual(['decorrelation 00020 fail no-decorrelation']);
  });
});

describe('a turning aircraft', () => {
  test.each(['2s', '12s'])('never fails a sound unit, with gap=%s', (gap) => {
    for (const isRealistic of [false, true]) {
      const { brief } = drive(SUITE, { situations: ['turning'], tracks: 3, isRealistic }, { parameters: { gap } });
      expect(new Set(brief.map((line) => line.split(' ')[0]))).toEqual(new Set(WHOLE_SUITE));
      expect(brief.filter((line) => !/ pass$| inconclusive (margin|blocked|precondition)$/.test(line))).toEqual([]);
    }
  });

  test('is followed from report to report', () => {
    expect(drive(['decorrelation'], { situations: ['turning'] }).brief).toEqual(passes(['decorrelation']));
  });
});

describe('a unit that stops', () => {
  test.each(['simple', 'dis'])('does not pass a test of silence, in %s', (format) => {
    const driver = drive(['auto-correlation-negative'], { situations: ['crash', 'third-unit'] }, { format });
    expect(driver.brief).toEqual(['auto-correlation-negative 00020 inconclusive silent']);
    expect(audit(driver.records, WHOLE_SUITE).brief).toContain(driver.brief[0]);
  });

  test('is not green although other tests passed', () => {
    const first = scratchFile('first.yaml', 'pairs: [{output: {type: J2.2}}]');
    const { verdicts } = drive([first, 'drop-track-negative'], { situations: ['crash'] });
    expect(verdicts.map(({ verdict }) => verdict)).toEqual(['pass', 'inconclusive']);
    expect(new Standings(verdicts).result).toBe('inconclusive');
  });

  test.each(['auto-correlation', 'auto-correlation-negative'])('and starts again in %s has that said of it', (name) => {
    const [verdict] = drive([name], { situations: ['restart'] }).verdicts;
    expect(verdict).toMatchObject({ verdict: 'inconclusive', reason: 'silent' });
    expect(verdict.detail).toMatch(/00020 restarted meanwhile \(frame \d+\)/);
  });
});

describe('the track that is tested', () => {
  const opening = (driver) => driver.timeline.find(({ kind }) => kind === 'received').text;

  test('meets the requirement of the test, although the first that is heard does not', () => {
    const choosy = scratchFile(
      'choosy.yaml',
      'pairs: [{output: {type: J3.2, as: local}}, {require: $local.tn > $track + 1219, inputs: [{copy: local, set: {tn: $track}}]}]',
    );
    const driver = drive([choosy], { tracks: 5 });
    expect(driver.brief).toEqual(passes(['choosy']));
    expect(opening(driver)).toContain('tn=03004');
  });

  test('is the one that the user names', () => {
    expect(opening(drive(['drop-track'], { tracks: 5 }, { sutTrack: 0o3003 }))).toContain('tn=03003');
    const [verdict] = drive(['drop-track'], { tracks: 5 }, { sutTrack: 0o7777 }).verdicts;
    expect(verdict).toMatchObject({ reason: 'precondition', detail: expect.stringContaining('did not report 07777') });
  });

  test('is of the same unit in every test, where none is named', () => {
    const { verdicts } = drive(SUITE, { situations: ['third-unit'], tracks: 5 }, { suts: [] });
    expect(new Set(verdicts.map(({ unit, verdict }) => `${unit} ${verdict}`)).size).toBe(1);
    expect(verdicts[0].verdict).toBe('pass');
  });
});

test('a cleanup step that cannot be sent is reported, the next is sent, and the next test has a fresh number', () => {
  const driver = drive(['r2-shift', 'auto-correlation'], { situations: ['top-quality'], tracks: 2 });
  expect(driver.brief).toEqual(passes(['r2-shift', 'auto-correlation']));
  expect(driver.timeline.filter(({ kind }) => kind === 'skipped').map(({ text }) => text)).toEqual([
    expect.stringMatching(/^the cleanup step J3.2 .* was not sent: .*quality/),
  ]);
  expect(sent(driver, 'cleanup').map(({ text }) => text.slice(0, 14))).toEqual(['J7.0  tn=00500', 'J7.0  tn=00510']);
});

describe('a fault in an included opening', () => {
  const including = ['r2-shift', 'r2-shift-negative', 'decorrelation', 'decorrelation-negative'];
  const blocked = including.map((name) => `${name} 00020 inconclusive blocked`);

  test.each([[including], [['auto-correlation', ...including]]])(
    'is charged once, and blocks the rest of %j',
    (names) => {
      const { brief, verdicts } = drive(names, { faults: ['no-drop'] });
      expect(brief.sort()).toEqual(['auto-correlation 00020 fail no-drop', ...blocked].sort());
      expect(verdicts.at(-1).detail).toContain('its opening auto-correlation failed with no-drop');
      expect(verdicts.find(({ verdict }) => verdict === 'fail').requirements).toEqual(['CORR-1']);
    },
  );

  test('in a run that nobody announced fails that opening alone', () => {
    const { records } = drive(['auto-correlation'], { faults: ['no-drop'] }, { format: 'dis' });
    expect(audit(records, SUITE).brief.sort()).toEqual([
      'auto-correlation 00020 fail no-drop',
      'auto-correlation/driver 00010 pass',
    ]);
  });
});

test('a driver that is held up just as it sends does not blame the unit', () => {
  const lab = new VirtualLab();
  lab.practice();
  const driver = lab.session(['auto-correlation'], { suts: [0o20] });
  const carry = lab.carries;
  lab.carries = (payload) => {
    if (sent(driver, 'initial correlation').length < 2) return carry(payload);
    lab.carries = carry;
    lab.time += 8e6;
    return true;
  };
  expect(lab.finish(driver).brief).toEqual(['auto-correlation 00020 inconclusive loss']);
});
