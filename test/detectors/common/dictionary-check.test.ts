import { describe, expect, test } from 'vitest';
import { PASSIVE_FAULTS } from '../../support/accuracy.js';
import { simulate } from '../../support/exercise.js';
import { B, judge, Scene } from '../../support/scene.js';
import { words } from '../../support/traffic.js';
import { dictionaryOf, fails, named } from './review/helpers.js';

/** Each field can slip by a bit either way. The lab leaves `identity` and `flags` out of its own copy. */
const ROWS = [
  'J3.2,I,quality,15,4,uint',
  'J3.2,I,simulated,22,1,bool',
  'J3.2,I,tn,27,19,track',
  'J3.2,E0,longitude,4,25,int,180/16777215,deg',
  'J3.2,E0,latitude,32,24,int,90/8388607,deg',
  'J3.2,C1,course,10,9,uint,,deg',
  'J3.2,C1,speed,23,12,uint,0.5,kt',
  'J7.0,I,tn,15,19,track',
  'J7.0,I,action,37,3,uint',
  'J7.2,I,retained_tn,15,19,track',
  'J7.2,I,dropped_tn,37,19,track',
];
const moved = (row, by) => row.replace(/,(\d+),/, (_, start) => `,${Number(start) + by},`);
const realistic = (options) => simulate({ dictionary: dictionaryOf(ROWS), realistic: true, tracks: 60, ...options });

describe('a field that is one bit off', () => {
  const packets = realistic({ seed: Number(process.env.SEED ?? 1) });

  // The bits beside `action` are zero, as a drop is, so its slip shows in no traffic and does no harm.
  test.each(ROWS.flatMap((row, index) => [-1, 1].map((by) => [row, by, index])))('%s by %d', (row, by, index) => {
    const [type, , field, start] = row.split(',');
    const run = judge(packets, { dictionary: dictionaryOf(ROWS.with(index, moved(row, by))) });
    const advice = `starting ${type} ${field} (row ${index + 2}) at bit ${start} instead of ${Number(start) + by} would explain`;
    expect(run.doubts).toMatchObject(
      field === 'action' ? [] : [{ type, field, detail: expect.stringContaining(advice) }],
    );
    expect(fails(run)).toEqual([]);
  });

  test('every field at once, as when bits are counted from 1', () => {
    const run = judge(packets, { dictionary: dictionaryOf(ROWS.map((row) => moved(row, 1))) });
    expect(run.doubts[0].detail).toContain('starting every field of J3.2 (from row 2) one bit lower');
    expect(fails(run)).toEqual([]);
  });

  test('a wrong unit of speed is a doubt that no move explains', () => {
    const run = judge(packets, { dictionary: dictionaryOf(ROWS.map((row) => row.replace('0.5,kt', '1.5,kt'))) });
    expect(named(run)).toContain('J3.2 speed');
    expect(run.doubts[0].detail).toMatch(/do not move as course and speed say .*; check .*speed \(row 8\)/);
  });

  test('a fail that does not rest on the doubted field stands', () => {
    const dictionary = dictionaryOf(ROWS.with(6, moved(ROWS[6], 1)));
    const run = judge(realistic({ faults: ['quality-margin'] }), { dictionary });
    expect([named(run), new Set(fails(run).map(({ unit, reason }) => `${unit} ${reason}`))]).toEqual([
      ['J3.2 speed'],
      new Set(['00020 quality-margin']),
    ]);
  });
});

test('a replay at ten times the speed is named as that, and convicts nobody by position', () => {
  const packets = realistic({ faults: ['wrong-track-dropped'] });
  const replayed = packets.map((packet) => ({
    ...packet,
    time: packets[0].time + Math.round((packet.time - packets[0].time) / 10),
  }));
  const run = judge(replayed, { dictionary: dictionaryOf(ROWS) });
  expect([run.doubts, run.anomalies]).toEqual([[], { 'capture.pace': 1 }]);
  expect(run.verdicts.map(({ reason }) => reason)).toContain('pace');
  expect(fails(run).filter(({ test: rule }) => rule !== 'r2-shift' && rule !== 'drop-track')).toEqual([]);
});

test.each(PASSIVE_FAULTS)('the fault %s of one unit is no reason for doubt', (fault) => {
  const run = judge(realistic({ faults: [fault], loss: 0.02 }), { dictionary: dictionaryOf(ROWS) });
  expect(run.doubts).toEqual([]);
});

describe('a near miss', () => {
  test('is shown with a no-drop', () => {
    const scene = new Scene()
      .dual()
      .request(83, B, '00500', '03000')
      .send(84, B, words('J7.0', { tn: '03000', action: 'note' }));
    const [{ reason, detail, frames }] = fails(scene.judge());
    const [, frame] = /; in that time it did send a J7.0 for 03000 that is no drop \(frame (\d+)\)\.$/.exec(detail);
    expect([reason, frames]).toEqual(['no-drop', expect.arrayContaining([Number(frame)])]);
  });

  test('is not the drop of some other track that the unit reported', () => {
    const scene = new Scene().dual().request(83, B, '00500', '03000');
    scene.report(70, B, '03077', { north: 90_000 }).drop(84, B, '03077');
    expect(fails(scene.judge())).toMatchObject([
      { reason: 'no-drop', detail: expect.not.stringContaining('did send') },
    ]);
  });

  test('is shown with a no-request', () => {
    const run = new Scene().dual().request(83, B, '00500', '03001').judge();
    expect(fails(run)).toMatchObject([
      { reason: 'no-request', detail: expect.stringContaining('did send a J7.2 for 03001 and 00500') },
    ]);
  });
});
