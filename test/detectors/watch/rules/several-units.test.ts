import { describe } from 'vitest';
import { A, B, C } from '../../../support/scene.js';
import {
  scene,
  correlation,
  PASS,
  NO_REQUEST,
  NO_DROP,
  PREMATURE,
  CROSSED,
  table,
} from '../../common/review/helpers.js';

describe('three units on one aircraft', () => {
  const three = () =>
    scene().report(70, B, '00200').report(71, A, '00100').report(72, C, '00300').report(83, A, '00100');
  const merged = () => three().request(83.5, B, '00100', '00200').report(84, C, '00300').drop(84.5, B, '00200');
  table([
    [
      'nothing more is owed for a number that has been named',
      merged().request(85, C, '00100', '00300').drop(86, C, '00300'),
      [PASS, correlation('00030', 'pass')],
    ],
    [
      'a second J7.2 for a number is no second debt',
      merged().request(85, C, '00100', '00300').request(85.5, A, '00100', '00300').request(86, B, '00200', '00300'),
      [PASS, PASS, correlation('00030', 'fail no-drop')],
    ],
    [
      'the drop is owed by whoever has taken the number over',
      scene().dual().report(82.8, C, '03000', { quality: 9 }).request(83, B, '00500', '03000'),
      ['r2-shift 00030 pass', correlation('00030', 'fail no-drop')],
    ],
    [
      'also when its claim crosses the J7.2',
      scene().dual().request(83, B, '00500', '03000').report(83.2, C, '03000', { quality: 9 }).drop(84, C, '03000'),
      ['r2-shift 00030 pass', PASS],
    ],
    [
      'a unit whose track is taken over owes no J7.2',
      scene().dual().report(84, C, '03000', { quality: 9 }),
      ['r2-shift 00030 pass'],
    ],
  ]);
});

describe('each unit at fault gets its own verdict', () => {
  table([
    [
      'two that both owe a J7.2',
      scene().dual().report(83, B, '03000').report(89, B, '03000'),
      [NO_REQUEST, correlation('00010', 'fail no-request')],
    ],
    [
      'a premature J7.2, and no drop',
      scene().report(70, A, '00500').report(76, B, '03000').request(77, A, '00500', '03000'),
      [correlation('00010', 'fail premature-request'), NO_DROP],
    ],
    [
      'a late J7.2, and no drop',
      scene().report(70, B, '00400').report(76, A, '00500').report(82, A, '00500').request(89, B, '00400', '00500'),
      [NO_REQUEST, correlation('00010', 'fail no-drop')],
    ],
    [
      'a right J7.2, and a wrong one',
      scene().correlated().request(83.6, A, '03000', '00500'),
      [PASS, correlation('00010', 'fail wrong-track-dropped')],
    ],
    [
      'a J7.2 in the warm-up, and no drop',
      scene().report(3, A, '00500').report(4, B, '03000').request(5, A, '00500', '03000'),
      [correlation('00010', 'inconclusive warm-up'), NO_DROP],
    ],
  ]);
});

describe('a number that comes back is another track', () => {
  table([
    [
      'after a drop, for a decorrelation',
      scene().correlated().drop(90, A, '00500').report(100, A, '00500').report(101, B, '03001'),
      [PASS],
    ],
    [
      'after a drop, for a correlation',
      scene()
        .report(60, A, '00500')
        .drop(62, A, '00500')
        .report(70, B, '03000')
        .report(76, A, '00500')
        .request(77, B, '00500', '03000')
        .drop(78, B, '03000'),
      [PREMATURE],
    ],
    [
      'far away, with no drop seen',
      scene().report(70, B, '03000').report(82, B, '03000', { north: 90_000, simulated: true }),
      [],
    ],
    [
      'a track that is new to us in the warm-up may not be new',
      scene()
        .report(1, A, '00500')
        .report(2, B, '03000')
        .report(11, A, '00500')
        .request(12, B, '00500', '03000')
        .drop(13, B, '03000')
        .report(14, B, '03001'),
      [PASS, 'decorrelation 00020 inconclusive warm-up'],
    ],
  ]);
});

describe('messages that cross', () => {
  const held = () => scene().report(70, A, '00500', { quality: 5 });
  const claims = (time) => held().report(72, B, '00500', { quality: 9 }).report(time, C, '00500', { quality: 9 });
  table([
    ['two claims', claims(72.9), ['r2-shift 00020 pass', 'r2-shift 00030 inconclusive crossed']],
    ['but not a claim that comes later', claims(73.1), ['r2-shift 00020 pass', 'r2-shift 00030 fail quality-margin']],
    [
      'whichever of them goes on',
      claims(72.5)
        .report(84, C, '00500', { quality: 9 })
        .report(85, B, '00500', { quality: 9 })
        .report(96, C, '00500', { quality: 8 }),
      ['r2-shift 00020 pass', 'r2-shift 00030 inconclusive crossed'],
    ],
    [
      'the number is free when either drops it',
      claims(72.5).drop(80, B, '00500').report(100, A, '00500', { quality: 1 }),
      ['r2-shift 00020 pass', 'r2-shift 00030 inconclusive crossed'],
    ],
    [
      'two takeovers',
      held().drop(72, A, '00500').report(74, B, '00500').report(74.2, C, '00500'),
      ['r2-shift 00030 inconclusive crossed'],
    ],
    [
      "a claim and the holder's next report",
      held().report(82, A, '00500', { quality: 8 }).report(82.3, B, '00500', { quality: 7 }),
      ['r2-shift 00020 inconclusive crossed'],
    ],
    [
      'the same, heard the other way round',
      held()
        .report(82, B, '00500', { quality: 7 })
        .report(82.3, A, '00500', { quality: 8 })
        .report(94, A, '00500', { quality: 8 }),
      ['r2-shift 00020 pass'],
    ],
    [
      'a takeover heard before the drop',
      held().report(72, B, '00500', { quality: 5 }).drop(72.2, A, '00500'),
      ['r2-shift 00020 inconclusive crossed'],
    ],
    [
      'a J7.2 heard before the report that caused it',
      scene().dual().request(81.8, B, '00500', '03000').drop(83, B, '03000'),
      [CROSSED],
    ],
    [
      'but not one heard long before',
      scene().dual().request(80.9, B, '00500', '03000').drop(83, B, '03000'),
      [PREMATURE],
    ],
    ['a drop and the second report', scene().dual().drop(82.4, B, '03000'), [CROSSED]],
  ]);
});

describe('a unit that is switched off', () => {
  const SILENT = correlation('00020', 'inconclusive silent');
  table([
    ['owes no J7.2', scene({ until: 200 }).dual().off(B, 80), [SILENT]],
    ['nor a drop', scene().dual().request(83, B, '00500', '03000').off(B, 84), [SILENT]],
    ['in DIS too', scene({ transport: 'dis' }).dual().off(B, 80), [SILENT]],
    [
      'nor after a change of flag',
      scene().report(70, B, '03000').report(76, B, '03000', { simulated: true }).off(B, 77),
      ['drop-track 00020 inconclusive silent'],
    ],
    ['nor if it comes back', scene().dual().off(B, 80, 110), [SILENT]],
    ['but one that is switched off later was at fault', scene().dual().off(B, 90), [NO_REQUEST]],
    ['and one that is always quiet for that long is not off', scene({ beat: 12 }).dual(), [NO_REQUEST]],
  ]);
});
