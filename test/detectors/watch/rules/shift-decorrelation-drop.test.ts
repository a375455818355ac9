import { describe, expect, test } from 'vitest';
import { A, B, C, judge } from '../../../support/scene.js';
import { at, words } from '../../../support/traffic.js';
import { scene, PASS, table } from './helpers.js';

describe('r2-shift', () => {
  const held = () => scene().report(70, A, '00500');
  table([
    [
      'the margin passes',
      held().report(72, B, '00500', { quality: 9 }).report(78, B, '00500', { quality: 9 }),
      ['r2-shift 00020 pass'],
    ],
    [
      'less fails, once',
      held().report(72, B, '00500', { quality: 8 }).report(76, A, '00500').report(78, B, '00500', { quality: 8 }),
      ['r2-shift 00020 fail quality-margin'],
    ],
    [
      'a crossing report is ignored',
      held().report(72, B, '00500', { quality: 9 }).report(73, A, '00500'),
      ['r2-shift 00020 pass'],
    ],
    [
      'a later one is not',
      held().report(72, B, '00500', { quality: 9 }).report(73.1, A, '00500'),
      ['r2-shift 00020 pass', 'r2-shift 00010 fail quality-margin'],
    ],
    ['a dropped track is free', held().drop(71, A, '00500').report(72, B, '00500', { quality: 1 }), []],
    [
      "another unit's drop frees nothing",
      held().drop(71, C, '00500').report(72, B, '00500'),
      ['r2-shift 00020 fail quality-margin'],
    ],
    ['a timed-out track is free', scene().report(10, A, '00500').report(71, B, '00500', { quality: 1 }), []],
    [
      "the holder's drop was lost",
      held().drop(71.9, A, '00500', 'lost').report(72, B, '00500'),
      ['r2-shift 00020 inconclusive loss'],
    ],
    [
      'the shift may predate the capture',
      scene().report(1, B, '00500', { quality: 9 }).report(1.5, A, '00500'),
      ['r2-shift 00010 inconclusive warm-up'],
    ],
  ]);
});

describe('decorrelation', () => {
  const apart = (first, second, fate?) =>
    scene().correlated().report(88, A, '00500', { north: first, fate }).report(94, A, '00500', { north: second });
  table([
    ['two reports beyond pass', apart(1600, 2500).report(95, B, '03001'), [PASS, 'decorrelation 00020 pass']],
    [
      'one is too few',
      apart(1400, 2500).report(95, B, '03001'),
      [PASS, 'decorrelation 00020 fail premature-decorrelation'],
    ],
    [
      'the other may have been lost',
      apart(1600, 2500, 'lost').report(95, B, '03001'),
      [PASS, 'decorrelation 00020 inconclusive loss'],
    ],
    ['a new track elsewhere is none', apart(0, 0).report(95, B, '03001', { north: 9000 }), [PASS]],
    [
      'nor is one after the retained track was dropped',
      apart(0, 0).drop(94.5, A, '00500').report(95, B, '03001'),
      [PASS],
    ],
    [
      'nor one after the timeout',
      scene({ until: 160 }).correlated().report(130, A, '00500').report(144, B, '03001'),
      [PASS],
    ],
  ]);
});

describe('drop-track', () => {
  const changed = () => scene().report(70, B, '03000').report(76, B, '03000', { simulated: true });
  table([
    ['a drop passes', changed().drop(77, B, '03000'), ['drop-track 00020 pass']],
    ['none fails, once', changed().report(82, B, '03000', { simulated: true }), ['drop-track 00020 fail no-drop']],
    [
      'another action is no drop',
      changed().send(77, B, words('J7.0', { tn: '03000', action: 1 })),
      ['drop-track 00020 fail no-drop'],
    ],
    ['a lost drop is not blamed', changed().drop(77, B, '03000', 'lost'), ['drop-track 00020 inconclusive loss']],
    [
      'a number that is used again is a new track',
      scene().report(70, B, '03000').drop(71, B, '03000').report(76, B, '03000', { simulated: true }),
      [],
    ],
  ]);
});

describe('a number that has timed out is a new track', () => {
  const silent = () => scene({ until: 150 }).report(40.3, A, '00500').report(40.9, C, '04000', { north: 90_000 });

  test.each([
    [
      'with another flag',
      silent().report(100.6, A, '00500', { simulated: true }).report(112, A, '00500', { simulated: true }),
    ],
    ['from another unit', silent().report(100.6, B, '00500', { quality: 12 })],
  ])('%s, though its last report was stored late', (_, { records }) => {
    const [late] = records.splice(
      records.findIndex(({ time }) => time === at(40.3)),
      1,
    );
    records.splice(records.findIndex(({ time }) => time === at(40.9)) + 1, 0, late);
    expect(judge(records).brief).toEqual([]);
  });

  test('after a stretch of older frames', () => {
    const sent = scene({ until: 500 }).report(195, C, '04000', { north: 90_000 }).report(205, A, '00500');
    for (const time of [345, 357, 369]) sent.report(time, A, '00500', { simulated: true });
    const shiftAt = (time) => (time >= at(200) ? 100e6 : time >= at(100) ? 3600e6 : 0);
    expect(
      judge(sent.records.map((record) => ({ ...record, time: record.time - shiftAt(record.time) }))).brief,
    ).toEqual([]);
  });
});
