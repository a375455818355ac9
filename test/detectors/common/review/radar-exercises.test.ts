import { describe, expect, test } from 'vitest';
import { parseDictionary } from '../../../../decoders/text/dictionary/parse.js';
import { CaptureParser } from '../../../../decoders/wire/capture/parser.js';
import { isCaught, isPassed } from '../../../support/accuracy.js';
import { lacksShared } from '../../../support/environment.js';
import { simulate } from '../../../support/exercise.js';
import { RADAR_KINDS, radarExercises } from '../../../support/radar-exercises.js';
import { judge } from '../../../support/scene.js';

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
