import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { parseDictionary } from '../../../../decoders/text/dictionary/parse.js';
import { isCaught, PASSIVE_FAULTS } from '../../../support/accuracy.js';
import { brief } from '../../../support/cli.js';
import { otherDictionary } from '../../../support/dictionaries.js';
import { lacksShared, SHARED } from '../../../support/environment.js';
import { simulate } from '../../../support/exercise.js';
import { judge } from '../../../support/scene.js';
import { parse } from '../../../support/traffic.js';

const having = (outcome, runs) => runs.flatMap(({ verdicts }) => verdicts.filter(({ verdict }) => verdict === outcome));
const shareOf = (outcome, runs) => having(outcome, runs).length / runs.flatMap(({ verdicts }) => verdicts).length;

/** Each of `runs` has the `fault` of unit 00020, which showed at the times in `shown`. */
function expectCaught(runs, share) {
  const caught = runs.flatMap(({ shown, verdicts }) => shown.filter((fault) => isCaught(fault, verdicts)));
  expect(caught.length / runs.flatMap(({ shown }) => shown).length).toBeGreaterThanOrEqual(share);
  for (const run of runs) {
    expect(run.doubts).toEqual([]);
    const accused = [...having('fail', [run]), ...run.suspects];
    expect(accused).toContainEqual(expect.objectContaining({ unit: '00020', reason: run.fault }));
    expect(accused.filter(({ unit }) => unit !== '00020')).toEqual([]);
  }
}

describe.skipIf(lacksShared())('an independent simulator', () => {
  const read = (...path) => readFileSync(join(SHARED, ...path));
  const judged = (folder, bytes) =>
    judge(parse(bytes), { dictionary: parseDictionary(read(folder, 'layout.csv').toString(), 'layout.csv') });
  const exercise = (name) => judged('exercises', gunzipSync(read('exercises', `${name}.pcap.gz`)));

  test('every rule case holds', () => {
    for (const [name, expected] of Object.entries(JSON.parse(read('rule-cases', 'expected.json')))) {
      const run = judged('rule-cases', read('rule-cases', expected.inputs[0]));
      if (expected.verdicts) expect([name, run.brief]).toEqual([name, brief(expected.verdicts)]);
      else
        expect([name, having('fail', [run]), having('pass', [run]).length >= (expected.passes ?? 0)]).toEqual([
          name,
          [],
          true,
        ]);
    }
  });

  test.each(['clean', 'crossing', 'lossy', 'lossy-dis'])('no sound unit fails or is suspected: %s', (kind) => {
    const runs = [1, 2].map((seed) => exercise(`${kind}-${seed}`));
    expect([having('fail', runs), runs.flatMap(({ suspects, doubts }) => [...suspects, ...doubts])]).toEqual([[], []]);
    expect(shareOf('inconclusive', runs)).toBeLessThan(kind.startsWith('lossy') ? 0.22 : 0.1);
  });

  test.each([
    ['clean', 0.78],
    ['lossy', 0.4],
  ])('faults are caught: %s', (kind, share) => {
    const runs = PASSIVE_FAULTS.map((fault) => {
      const lines = read('exercises', `${kind}-${fault}.faults.ndjson`).toString().trim().split('\n');
      const shown = lines.map((line) => JSON.parse(line)).map((entry) => ({ ...entry, time: entry.time * 1e6 }));
      return { fault, shown, ...exercise(`${kind}-${fault}`) };
    });
    expectCaught(runs, share);
  });
});

describe('our realistic exercises', () => {
  const first = Number(process.env.SEED ?? 1);
  const seeds = Array.from({ length: 3 * Number(process.env.FUZZ ?? 1) }, (_, index) => first + index);

  test.each([
    ['clean', {}, 0.003],
    ['with another dictionary, and seven units', { dictionary: otherDictionary, units: 7, tracks: 40 }, 0.003],
    ['lossy', { loss: 0.05 }, 0.005],
    ['lossy DIS', { loss: 0.05, format: 'dis' }, 0.01],
  ])('sound units are not convicted: %s', (_, options, share) => {
    const runs = seeds.map((seed) => judge(simulate({ realistic: true, seed, ...options }), options));
    expect(shareOf('fail', runs)).toBeLessThanOrEqual(share);
    expect(shareOf('pass', runs)).toBeGreaterThan(options.loss ? 0.75 : 0.85);
    expect(runs.flatMap(({ suspects }) => suspects)).toEqual([]);
  });

  test.each([
    ['clean', 0, 0.78],
    ['lossy', 0.05, 0.4],
  ])('faults are caught: %s', (_, loss, share) => {
    const runs = PASSIVE_FAULTS.map((fault) => {
      const shown = [];
      return { fault, shown, ...judge(simulate({ realistic: true, seed: 3, loss, faults: [fault], shown })) };
    });
    expectCaught(runs, share);
  });

  test.each(['no-request', 'premature-request', 'no-drop'])('in DIS with loss, %s makes a suspect', (fault) => {
    const { suspects } = judge(simulate({ realistic: true, loss: 0.05, format: 'dis', faults: [fault] }));
    expect(suspects).toMatchObject([{ unit: '00020', test: 'auto-correlation', reason: fault }]);
    expect(suspects[0].episodes).toBeGreaterThan(2 * suspects[0].expected);
  });

  test('heavy loss alone makes none', () => {
    const runs = ['simple', 'dis'].map((format) => judge(simulate({ realistic: true, loss: 0.2, format })));
    expect(runs.flatMap(({ suspects }) => suspects)).toEqual([]);
    expect(shareOf('fail', runs)).toBeLessThan(0.005);
  });
});

test.each([
  ["a claim that crossed the holder's report is heard first", { seed: 3, faults: ['never-shifts'] }],
  ['a lost report had earned the track from another holder', { seed: 4, loss: 0.05, faults: ['quality-margin'] }],
])('a sound unit is not failed when %s', (_, options) => {
  const { verdicts } = judge(simulate({ realistic: true, ...options }));
  expect(verdicts.filter(({ verdict, unit }) => verdict === 'fail' && unit !== '00020')).toEqual([]);
});
