import { describe, expect, test } from 'vitest';
import { Pipeline } from '../../daemon/base/pipeline.js';
import { labDictionary } from '../../decoders/text/dictionary/lab.js';
import { parseSettings } from '../../detectors/verdict/settings.js';
import { PASSIVE_DETECTORS } from '../../detectors/passive/detectors.js';
import { A, B, C, judge, Scene } from '../support/scene.js';
import { at, words } from '../support/traffic.js';

const scene = (options?) => new Scene(options);
const PASS = 'auto-correlation 00020 pass';
const NO_REQUEST = 'auto-correlation 00020 fail no-request';
const LOSS = 'auto-correlation 00020 inconclusive loss';
const table = (rows) => test.each(rows)('%s', (_, script, expected) => expect(script.judge().brief).toEqual(expected));

describe('auto-correlation', () => {
  table([
    ['a request and a drop pass', scene().correlated(), [PASS]],
    [
      'a request exactly at the deadline is in time',
      scene().dual().request(87, B, '00500', '03000').drop(92, B, '03000'),
      [PASS],
    ],
    [
      'a microsecond later is not, and gets no second verdict',
      scene().dual().request(87.000001, B, '00500', '03000').drop(88, B, '03000'),
      [NO_REQUEST],
    ],
    [
      'a standing fault is told once',
      scene().dual().report(88, A, '00500').report(89, B, '03000').report(94, A, '00500').report(120, A, '00500'),
      [NO_REQUEST],
    ],
    [
      'tracks that part and meet again make a new episode',
      scene().dual().report(88, A, '00500', { north: 5000 }).report(94, A, '00500').report(100, A, '00500'),
      [NO_REQUEST, NO_REQUEST],
    ],
    [
      'the reports must be consecutive',
      scene()
        .report(70, B, '03000')
        .report(72, A, '00500')
        .report(74, A, '00500', { north: 1100 })
        .report(76, A, '00500'),
      [],
    ],
    [
      'just inside the window',
      scene().report(70, B, '03000').report(76, A, '00500', { north: 990 }).report(82, A, '00500', { north: 990 }),
      [NO_REQUEST],
    ],
    [
      'a ship under an aircraft is no dual',
      scene().report(70, B, '03000', { type: 'J3.3' }).report(76, A, '00500').report(82, A, '00500'),
      [],
    ],
    [
      'a relayed copy is not a second report',
      scene().report(70, B, '03000').report(76, A, '00500', { fate: 'relayed' }),
      [],
    ],
    [
      'a timed-out track owes nothing',
      scene().report(10, B, '03000').report(76, A, '00500').report(82, A, '00500'),
      [],
    ],
    ['a remote track that is dropped in time leaves nothing to correlate', scene().dual().drop(84, A, '00500'), []],
    ['a drop without a request does not settle it', scene().dual().drop(84, B, '03000'), [NO_REQUEST]],
    [
      'the other unit may settle the pair, and gets the pass',
      scene().report(64, B, '03000').dual().request(83, A, '00500', '03000').drop(84, B, '03000'),
      ['auto-correlation 00010 pass'],
    ],
    ['crossing requests are one episode', scene().correlated().request(83.7, A, '00500', '03000'), [PASS]],
    [
      'the missing drop is charged to the unit that owes it',
      scene().report(70, B, '00400').report(76, A, '00500').report(82, A, '00500').request(83, B, '00400', '00500'),
      ['auto-correlation 00010 fail no-drop'],
    ],
    [
      'the lower number must stay',
      scene().dual().request(83, B, '03000', '00500'),
      ['auto-correlation 00020 fail wrong-track-dropped'],
    ],
    [
      'one report is too few',
      scene()
        .report(70, B, '03000')
        .report(76, A, '00500')
        .request(77, B, '00500', '03000')
        .request(78, B, '00500', '03000'),
      ['auto-correlation 00020 fail premature-request'],
    ],
    [
      'both reports must be inside',
      scene()
        .report(70, B, '03000')
        .report(76, A, '00500', { north: 1200 })
        .report(82, A, '00500')
        .request(83, B, '00500', '03000'),
      ['auto-correlation 00020 fail premature-request'],
    ],
    [
      'a unit may have seen the reports before it reported its own',
      scene()
        .report(60, A, '00500')
        .report(66, A, '00500')
        .report(70, B, '03000')
        .request(70.5, B, '00500', '03000')
        .drop(71, B, '03000'),
      [PASS],
    ],
    [
      'a first report may predate the capture',
      scene().report(3, B, '03000').report(4, A, '00500').request(5, B, '00500', '03000').drop(6, B, '03000'),
      ['auto-correlation 00020 inconclusive warm-up'],
    ],
    [
      'tracks that we never saw',
      scene().request(80, B, '00500', '03000'),
      ['auto-correlation 00020 inconclusive unseen-track'],
    ],
    [
      'the capture ends before the deadline',
      scene({ until: 85 }).dual(),
      ['auto-correlation 00020 inconclusive capture-ended'],
    ],
    [
      'the same numbers may be correlated again',
      scene()
        .correlated()
        .drop(84, A, '00500')
        .report(85, B, '03000')
        .report(86, A, '00500')
        .report(87, A, '00500')
        .request(88, B, '00500', '03000')
        .drop(89, B, '03000'),
      [PASS, PASS],
    ],
    ['at the date line', scene({ latitude: -10, longitude: 179.99 }).correlated(), [PASS]],
    ['over the pole', scene({ latitude: 89.99, course: 0 }).correlated(), [PASS]],
    ['over DIS', scene({ transport: 'dis' }).dual(), [NO_REQUEST]],
  ]);

  test('a fail carries its evidence', () => {
    const [verdict] = scene({ beat: 1000, transport: 'dis' }).dual().send(99, C, words('J2.2')).judge().verdicts;
    expect(verdict).toMatchObject({ tracks: ['00500', '03000'], frames: [4, 5, 6], time: at(87), deadline: at(87) });
  });

  test('settings and --sut apply', () => {
    const stacked = scene().report(70, B, '03000', { altitude: 1000 }).report(76, A, '00500').report(82, A, '00500');
    expect([stacked.judge().brief, stacked.judge({ settings: { altitude_window: '2000ft' } }).brief]).toEqual([
      [NO_REQUEST],
      [],
    ]);
    expect(
      scene()
        .dual()
        .judge({ settings: { window: '100m' } }).brief,
    ).toEqual([]);
    expect(
      scene()
        .dual()
        .judge({ suts: [A] }).brief,
    ).toEqual([]);
  });
});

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

describe('what the monitor missed', () => {
  const lostAt = (time, unit, options?) => scene(options).dual().send(time, unit, words('J2.2'), 'lost');
  table([
    ['a lost request', scene().dual().request(83, B, '00500', '03000', 'lost').drop(83.5, B, '03000'), [LOSS]],
    ['a damaged request', scene().dual().request(83, B, '00500', '03000', 'damaged'), [LOSS]],
    ['a gap that shows only after the deadline', lostAt(86.9, B), [LOSS]],
    ['a gap that shows only after the hold', lostAt(86.9, B, { beat: 30 }), [LOSS]],
    ['a gap of the other unit, whose request would have settled it', lostAt(84, A), [LOSS]],
    ['a gap of a third unit is no excuse', lostAt(84, C), [NO_REQUEST]],
    ['nor is one before the episode', lostAt(50, B), [NO_REQUEST]],
    ['nor one after it', lostAt(91, B), [NO_REQUEST]],
    [
      'a lost first report',
      scene()
        .report(70, B, '03000')
        .report(76, A, '00500', { fate: 'lost' })
        .report(82, A, '00500')
        .request(83, B, '00500', '03000'),
      [LOSS],
    ],
    ['a capture drop', scene().dual().fault(84, { name: 'capture.drop' }), [LOSS]],
    [
      'a capture drop that is reported only at the end',
      scene().dual().fault(130, { name: 'capture.drop', lookBack: 130e6 }),
      [LOSS],
    ],
    ['a pass stands despite loss', scene().correlated().fault(83.2, { name: 'capture.drop' }), [PASS]],
    [
      'a wrong request is wrong whatever was lost',
      lostAt(82.5, B).request(83, B, '03000', '00500'),
      ['auto-correlation 00020 fail wrong-track-dropped'],
    ],
    [
      'the capture ends before the sender is heard again',
      scene({ until: 88.3 }).dual(),
      ['auto-correlation 00020 inconclusive capture-ended'],
    ],
  ]);

  test('time that steps back excuses the episode that it cuts, and no later one', () => {
    const stepped = (from) =>
      scene()
        .dual()
        .records.map((record) => (record.time > at(from) ? { ...record, time: record.time - 3600e6 } : record));
    expect(judge(stepped(84)).brief).toEqual([LOSS]);
    expect(judge(stepped(40))).toMatchObject({
      brief: [NO_REQUEST],
      verdicts: [{ time: at(87 - 3600) }],
      anomalies: { 'capture.time-step': 1 },
    });
  });

  test('one wild timestamp fails nobody', () => {
    const records = scene()
      .correlated()
      .records.map((record) => (record.time === at(82.75) ? { ...record, time: at(1e6) } : record));
    expect(judge(records).brief.filter((line) => line.includes('fail'))).toEqual([]);
  });

  test('an episode whose detector is taken away is inconclusive', () => {
    const options = { dictionary: labDictionary(), settings: parseSettings() };
    const pipeline = new Pipeline({ ...options, detectors: PASSIVE_DETECTORS });
    const verdicts = [];
    pipeline.verdicts.subscribe((verdict) => verdicts.push(verdict));
    for (const record of scene().correlated().records) {
      if (record.time === at(83)) pipeline.judge.configure({ ...options, detectors: PASSIVE_DETECTORS.slice(1) });
      pipeline.push(record);
    }
    expect(verdicts).toMatchObject([{ verdict: 'inconclusive', reason: 'reloaded' }]);
  });

  test('every frame doubled changes no verdict', () => {
    const { records } = scene().report(70, B, '03000').report(76, A, '00500').request(77, B, '00500', '03000');
    expect(judge(records.flatMap((record) => [record, record])).brief).toEqual([
      'auto-correlation 00020 fail premature-request',
    ]);
  });
});
