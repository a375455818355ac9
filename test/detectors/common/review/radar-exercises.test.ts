import { describe, expect, test } from 'vitest';
import { parseDictionary } from '../../../../decoders/text/dictionary/parse.js';
import { CaptureParser } from '../../../../decoders/wire/capture/parser.js';
import { Fix } from '../../../../detectors/common/geometry/fix.js';
import { isCaught, isPassed } from '../../../support/accuracy.js';
import { lacksShared } from '../../../support/environment.js';
import { simulate } from '../../../support/exercise.js';
import { RADAR_KINDS, radarExercises } from '../../../support/radar-exercises.js';
import { A, judge, Scene } from '../../../support/scene.js';
import { at } from '../../../support/traffic.js';

const TARGETS = [
  ['radar', 0.001, 0.8],
  ['stale', 0.003, 0.5],
  ['queued', 0.002, 0.7],
  ['bursts', 0.002, 0.65],
  ['deaf', 0.003, 0.4],
];

test.skipIf(lacksShared()).each(TARGETS)('an independent simulator with trackers: %s', (kind, falseFails, caught) => {
  const runs = radarExercises(kind).map(({ capture, layout, shown }) => {
    const parser = new CaptureParser();
    const options = { dictionary: parseDictionary(layout, 'layout.csv'), settings: RADAR_KINDS[kind].settings };
    return { shown, ...judge([...parser.push(capture), ...parser.end()], options) };
  });
  const ofSound = runs.flatMap(({ shown, verdicts }) =>
    verdicts.filter(({ unit }) => shown.length === 0 || unit !== '00020'),
  );
  expect(ofSound.filter(({ verdict }) => verdict === 'fail').length / ofSound.length).toBeLessThanOrEqual(falseFails);
  const { shown, verdicts } = runs.find((run) => run.shown.length > 0);
  expect(shown.filter((fault) => isCaught(fault, verdicts)).length / shown.length).toBeGreaterThanOrEqual(caught);
  expect(shown.filter((fault) => isPassed(fault, verdicts))).toEqual([]);
  expect(runs.flatMap(({ doubts }) => doubts)).toEqual([]);
  expect(runs.map(({ anomalies }) => anomalies['report.stale'] ?? 0)).toEqual(
    runs.map(() => (kind === 'stale' ? 4 : 0)),
  );
});

describe('our own units with trackers', () => {
  test.each(Object.entries(RADAR_KINDS))('are seldom failed: %s', (_, kind) => {
    const { verdicts, doubts, suspects } = judge(simulate({ realistic: true, tracks: 60, ...kind }), kind);
    expect(verdicts.length).toBeGreaterThan(200);
    expect(verdicts.filter(({ verdict }) => verdict === 'fail').length / verdicts.length).toBeLessThan(0.01);
    expect([...doubts, ...suspects]).toEqual([]);
  });

  test('one that never obeys is a suspect, though link_loss excuses each time', () => {
    const { deaf } = RADAR_KINDS;
    const { suspects } = judge(simulate({ realistic: true, ...deaf, faults: ['no-drop'] }), deaf);
    expect(suspects).toMatchObject([{ unit: '00020', reason: 'no-drop' }]);
  });
});

test("a waiting finding follows the estimate of its unit's noise, while its own tracks are silent", () => {
  const plan = { seed: 2290, tracks: 20, units: 3, duration: 100e6, faults: ['never-decorrelates'], faultyUnit: 0o20 };
  const { brief } = judge(simulate({ realistic: true, traits: ['stale', 'bursts'], loss: 0.02, ...plan }));
  expect(brief).toContain('decorrelation 00010 inconclusive margin');
  expect(brief.filter((line) => / 000[13]0 fail/.test(line))).toEqual([]);
});

test('a unit that begins to repeat old plots late in a run is told of', () => {
  const sent = new Scene({ until: 700 });
  for (let track = 0; track <= 60; track++) {
    for (let time = track * 0.06, count = 0; time < 700; time += 4, count++) {
      const age = time > 600 ? 4 * (count % 3) : 0;
      const aircraft = Fix.of(at(time), sent.aircraft.motionAt(at(time - age)));
      sent.report(time, A, 0o500 + track, { aircraft, north: track * 20_000 });
    }
  }
  expect(sent.judge().anomalies['report.stale']).toBe(1);
});
