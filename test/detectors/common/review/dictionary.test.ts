import { describe, expect, test } from 'vitest';
import { labDictionary } from '../../../../decoders/text/dictionary/lab.js';
import { parseDictionary } from '../../../../decoders/text/dictionary/parse.js';
import { parseType } from '../../../../decoders/wire/jseries/types.js';
import { RequirementsDetector } from '../../../../detectors/watch/requirements/detector.js';
import { compileRequirements } from '../../../../detectors/watch/requirements/requirement.js';
import { readRequirements } from '../../../../detectors/watch/requirements/schema.js';
import { A, B, C, judge, Scene } from '../../../support/scene.js';
import { words } from '../../../support/traffic.js';
import { dictionaryOf, fails, named } from './helpers.js';

describe('values that the dictionary rules out', () => {
  const open = dictionaryOf(['J9.0,I,level,13,4,uint']);
  const sceneOf = (levels) => {
    const scene = new Scene();
    for (let time = 70; time < 80; time++)
      [A, B, C].forEach((unit, index) =>
        scene.send(time, unit, open.encode(parseType('J9.0'), { level: levels[index] })),
      );
    return scene;
  };

  test.each([
    ['J9.0,I,level,13,4,uint,,,0..9|15', 'J9.0 level', 'have an illegal level'],
    ['J9.0,I,level,13,4,enum,,,,0=none|1..9=some', 'J9.0 level', 'have an unlisted level'],
    ['J9.0,I,,16,1,spare', 'J9.0 spare', 'have spare bits set'],
  ])('%s is doubted when most units send them, and not when one does', (row, field, flaw) => {
    const dictionary = dictionaryOf([row]);
    const [most, one] = [
      [12, 12, 3],
      [3, 12, 3],
    ].map((levels) => judge(sceneOf(levels).records, { dictionary, detectors: [detector('npg == 7', dictionary)] }));
    expect([named(most), most.doubts[0].detail, named(one)]).toEqual([
      [field],
      expect.stringContaining(`20 of 30 J9.0s, from 2 units, ${flaw}`),
      [],
    ]);
  });

  test('an illegal value is an anomaly, and excuses only a requirement on its own field', () => {
    const dictionary = dictionaryOf(['J9.0,I,level,13,4,uint,,,0..9']);
    const run = (condition, levels) =>
      judge(sceneOf(levels).records, { dictionary, detectors: [detector(condition, dictionary)] });
    expect(run('level < 10', [3, 12, 3])).toMatchObject({
      anomalies: { 'field.illegal': 10 },
      brief: expect.arrayContaining(['R 00020 fail violated']),
    });
    expect(new Set(run('level < 10', [12, 12, 12]).verdicts.map(({ reason }) => reason))).toEqual(
      new Set(['dictionary']),
    );
    expect(fails(run('npg == 99', [12, 12, 12]))).toHaveLength(3);
  });

  test('one unit that sends illegal values fails, however many', () => {
    const dictionary = dictionaryOf(['J9.0,I,level,13,4,uint,,,0..9']);
    const scene = sceneOf([3, 12, 3]).off(A, 70, 80).off(C, 70, 80);
    expect(judge(scene.records, { dictionary, detectors: [detector('level < 10', dictionary)] })).toMatchObject({
      brief: ['R 00020 fail violated'],
      doubts: [{ field: 'level', advisory: true }],
    });
  });

  test('a unit that sends legal ones is not excused by those that do not', () => {
    const dictionary = dictionaryOf(['J9.0,I,level,13,4,uint,,,0..9']);
    const run = judge(sceneOf([12, 3, 12]).records, { dictionary, detectors: [detector('level > 5', dictionary)] });
    expect(run.brief).toEqual([
      'R 00020 fail violated',
      'R 00010 inconclusive dictionary',
      'R 00030 inconclusive dictionary',
    ]);
  });

  test('a lab that trusts its dictionary is told of the doubt, and gets its fails', () => {
    const dictionary = dictionaryOf(['J9.0,I,level,13,4,uint,,,0..9']);
    const options = {
      dictionary,
      detectors: [detector('level < 10', dictionary)],
      settings: { trust_dictionary: 'true' },
    };
    const run = judge(sceneOf([12, 12, 12]).records, options);
    expect([fails(run).length, run.doubts]).toMatchObject([3, [{ advisory: true }]]);
  });

  test('a doubt that later traffic clears is withdrawn, and the fail comes back', () => {
    const dictionary = dictionaryOf(['J9.0,I,level,13,4,uint,,,0..9']);
    const scene = new Scene({ beat: 50 });
    const send = (time, unit, level) => scene.send(time, unit, open.encode(parseType('J9.0'), { level }));
    for (const unit of [A, B]) for (const time of [1, 1, 1]) send(time, unit, 12);
    for (let index = 0; index < 900; index++) send(10 + index / 10, [A, B, C][index % 3], 3);
    const run = judge(scene.records, { dictionary, detectors: [detector('level < 10', dictionary)] });
    expect([run.doubts, fails(run).map(({ unit }) => unit)]).toEqual([[], ['00010', '00020']]);
    expect(run.verdicts.filter(({ revised }) => revised)).not.toEqual([]);
  });

  test('a list that names only the drop excuses no unit that sends one, or none at all', () => {
    const listed = parseDictionary(labDictionary().source.replace(/0=drop[^,\n]*/, '0=drop'), 'ours.csv');
    const scene = new Scene().dual().request(83, B, '00500', '03000');
    for (const unit of [A, C])
      for (const time of [20, 30, 40]) scene.send(time, unit, words('J7.0', { tn: 7, action: 1 }));
    expect(scene.judge({ dictionary: listed })).toMatchObject({
      brief: ['auto-correlation 00020 fail no-drop'],
      doubts: [{ field: 'action' }],
    });
  });

  function detector(condition, dictionary) {
    const file = readRequirements(`- { id: R, when: J9.0, require: ${condition} }`, 'r.yaml');
    return new RequirementsDetector(compileRequirements([file], dictionary));
  }
});
