import { createHash } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { labDictionary } from '../../../decoders/text/dictionary/lab.js';
import { FAULTS } from '../../../detectors/simulate/unit/unit-options.js';
import { otherDictionary } from '../../support/dictionaries.js';
import { simulate } from '../../support/exercise.js';
import { judge } from '../../support/scene.js';
import { VirtualLab } from '../../support/virtual-lab.js';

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
