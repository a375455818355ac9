import { createHash } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { labDictionary } from '../../decoders/text/dictionary/lab.js';
import { formatType } from '../../decoders/wire/jseries/types.js';
import { formatWords } from '../../decoders/wire/jseries/words.js';
import { transmission } from '../../decoders/wire/events/transmission.js';
import { Echo } from '../../detectors/units/echo.js';
import { FAULTS } from '../../detectors/units/unit-options.js';
import { otherDictionary } from '../support/dictionaries.js';
import { simulate } from '../support/exercise.js';
import { judge } from '../support/scene.js';
import { words } from '../support/traffic.js';
import { VirtualLab } from '../support/virtual-lab.js';

const fails = (lines) => [...new Set(lines.filter((line) => line.includes(' fail ')))];

describe('the fault matrix', () => {
  // For each fault: the fails of the passive detectors in an exercise, and the test that must catch it when driven.
  const MATRIX = {
    'no-request': [['auto-correlation no-request'], 'auto-correlation no-request'],
    'premature-request': [['auto-correlation premature-request'], 'auto-correlation-negative premature-request'],
    'wrong-track-dropped': [['auto-correlation wrong-track-dropped'], 'auto-correlation wrong-track-dropped'],
    'no-drop': [['auto-correlation no-drop', 'drop-track no-drop'], 'drop-track no-drop'],
    'quality-margin': [['r2-shift quality-margin'], 'r2-shift-negative quality-margin'],
    'premature-decorrelation': [['decorrelation premature-decorrelation'], 'decorrelation premature-decorrelation'],
    'never-shifts': [[], 'r2-shift no-shift'],
    'never-decorrelates': [[], 'decorrelation no-decorrelation'],
  };
  const charged = (entry) => entry.replace(' ', ' 00020 fail ');

  const BY_DEFAULT = FAULTS.filter((fault) => fault !== 'restricted-correlation');

  test.each(BY_DEFAULT)('%s is caught with the right reason, and charged to the faulty unit alone', (fault) => {
    const [passive, driven] = MATRIX[fault];
    for (const seed of [1, 2, 3])
      expect(fails(judge(simulate({ seed, faults: [fault] })).brief).sort()).toEqual(passive.map(charged));
    for (const seed of [1, 2]) {
      const { brief } = judge(simulate({ seed, faults: [fault], realistic: true }));
      expect(fails(brief).sort()).toEqual(passive.map(charged));
    }
    const lab = new VirtualLab();
    lab.reference({ faults: [fault] });
    expect(lab.drive([driven.split(' ')[0]]).brief).toEqual([charged(driven)]);
  });

  test.each([false, true])(
    'restricted-correlation is caught, and keeping the condition is no fail (realistic: %s)',
    (realistic) => {
      const settings = {
        correlate_when: 'local.identity == remote.identity and angle(local.course, remote.course) <= 45',
      };
      const judged = (faults, judgedBy = settings) =>
        fails(judge(simulate({ realistic, settings, faults }), { settings: judgedBy }).brief);
      expect(judged(['restricted-correlation'])).toEqual(['auto-correlation 00020 fail restricted-correlation']);
      expect(judged([])).toEqual([]);
      if (realistic) expect(judged([], {})).toContain('auto-correlation 00010 fail no-request');
    },
  );

  test('what existing flags and seeds give stays the same', () => {
    const digest = (options) =>
      simulate(options)
        .reduce((hash, { bytes }) => hash.update(bytes), createHash('sha256'))
        .digest('hex')
        .slice(0, 16);
    expect([
      digest({}),
      digest({ seed: 7, units: 5, tracks: 60, faults: ['no-drop', 'quality-margin', 'premature-request'] }),
    ]).toEqual(['0d3bad16b3a993f2', '11500f7147869322']);
  });

  test('100 conforming exercises, half of them with 5% loss, give no fail', () => {
    const passed = new Set();
    let inconclusive = 0;
    for (let seed = 1; seed <= 100 * Number(process.env.FUZZ ?? 1); seed++) {
      const options = {
        dictionary: seed % 5 === 0 ? otherDictionary : labDictionary(),
        loss: seed % 2 === 0 ? 0.05 : 0,
      };
      const { brief, verdicts } = judge(simulate({ seed, units: 2 + (seed % 4), ...options }), options);
      expect([seed, fails(brief)]).toEqual([seed, []]);
      if (options.loss === 0) expect(verdicts.filter(({ verdict }) => verdict !== 'pass')).toEqual([]);
      for (const { test: name, verdict } of verdicts) if (verdict === 'pass') passed.add(name);
      inconclusive += verdicts.filter(({ reason }) => reason === 'loss').length;
    }
    expect([passed.size, inconclusive > 20]).toEqual([4, true]);
  });

  test('hundreds of episodes at once each get their verdict', () => {
    const { brief } = judge(simulate({ scenario: 'decorrelation', tracks: 400, units: 6 }));
    expect(
      ['auto-correlation', 'decorrelation'].map(
        (name) => brief.filter((line) => line.match(`^${name} \\d+ pass`)).length,
      ),
    ).toEqual([400, 400]);
    expect(brief).toHaveLength(800);
  });
});

describe('echo', () => {
  function lab(options = {}, rate?) {
    const virtual = new VirtualLab();
    const echoOf = (more) =>
      new Echo(
        {
          unit: 0o10,
          sources: [0o20],
          firstTrack: 0o500,
          trackCount: 4096,
          offset: { north: 0, east: 0 },
          delay: 0,
          ...more,
        },
        virtual.vocabulary,
        virtual.setup.settings,
      );
    virtual.host(echoOf(options), 0o10, undefined, rate);
    const source = virtual.station(undefined, 1e6);
    const echoes = () => source.messages.filter(({ unit }) => unit === 0o10);
    return {
      virtual,
      echoOf,
      source,
      echoes,
      send: (unit, bytes) => source.station.act(() => source.station.send(transmission(unit, bytes))),
      heard: () => echoes().map((message) => `${formatType(message.type)} ${labDictionary().decode(message).tn}`),
    };
  }
  const report = (tn, more = {}) =>
    words('J3.2', { tn, quality: 7, latitude: 0, longitude: 0, course: 90, speed: 360, ...more });

  test('keeps a number for each source track, drops it when the source does, and passes over the rest', () => {
    const { virtual, send, heard } = lab();
    for (const [unit, bytes] of [
      [0o20, report('3000')],
      [0o30, report('00501')],
      [0o20, report('3001')],
      [0o20, report('3000')],
      [0o20, report('00500')],
      [0o20, words('J7.0', { tn: '3000' })],
    ])
      send(unit, bytes);
    virtual.runFor(61);
    expect(heard()).toEqual(['J3.2 00500', 'J3.2 00502', 'J3.2 00500', 'J7.0 00500', 'J7.0 00502']);
  });

  test('changes nothing but the track number, not even bits that the dictionary does not know', () => {
    const { virtual, send, echoes } = lab();
    const [original, expected] = ['3000', '500'].map((tn) =>
      Buffer.from(report(tn)).fill(0x3c, 5, 6).fill(0x2a, 26, 29),
    );
    send(0o20, original);
    virtual.runFor(1);
    expect(formatWords(echoes()[0]).join('')).toBe(expected.toString('hex'));
  });

  test('applies an offset, a delay and a quality change', () => {
    const { virtual, send, echoes, source } = lab({
      offset: { north: 1105.74, east: 0 },
      delay: 10e6,
      quality: { value: 20, isChange: true },
    });
    send(0o20, report('3000'));
    virtual.runFor(11);
    expect(labDictionary().decode(echoes()[0])).toMatchObject({
      quality: 15,
      latitude: expect.closeTo(0.01, 5),
      longitude: expect.closeTo(1852 / 111319.5, 5),
    });
    expect(echoes()[0].time - source.messages[0].time).toBeCloseTo(10e6, -4);
  });

  test.each(['drops it', 'falls silent'])('uses a number again once the unit that took it over %s', (how) => {
    const { virtual, send, heard } = lab({ trackCount: 1 });
    send(0o30, report('00500'));
    send(0o20, report('3000'));
    virtual.runFor(how === 'drops it' ? 1 : 61);
    if (how === 'drops it') send(0o30, words('J7.0', { tn: '00500' }));
    send(0o20, report('3000'));
    virtual.runFor(1);
    expect(heard()).toEqual(['J3.2 00500']);
  });

  test('two echoes cannot feed each other', () => {
    const { virtual, send, source, echoOf } = lab({ sources: [0o20, 0o30] });
    virtual.host(echoOf({ unit: 0o30, sources: [0o20, 0o10], firstTrack: 0o40000 }), 0o30);
    send(0o20, report('3000'));
    virtual.runFor(5);
    expect(source.messages.map(({ unit }) => unit)).toEqual([0o20, 0o10, 0o30]);
  });

  test('no second has more than 1,536 J-words, and none is lost', () => {
    const { virtual, send, echoes } = lab();
    for (let track = 0; track < 2000; track++) send(0o20, report(0o100000 + track));
    virtual.runFor(10);
    const times = echoes().map(({ time }) => time);
    expect(times).toHaveLength(2000);
    expect(Math.max(...times.map((from) => times.filter((time) => time >= from && time < from + 1e6).length)) * 3).toBe(
      1536,
    );
  });
});
