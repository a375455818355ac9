import { describe, expect, test } from 'vitest';
import { A, B, C } from '../../../support/scene.js';
import { at, words } from '../../../support/traffic.js';
import { scene, PASS, NO_REQUEST, table } from './helpers.js';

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
