import { describe, expect, test } from 'vitest';
import { A, B } from '../../../support/scene.js';
import { scene, PASS, NO_REQUEST, PREMATURE, MARGIN, table } from '../../common/review/helpers.js';

describe('noise and turns', () => {
  const beside = (north, noise) =>
    scene()
      .background(B, { noise })
      .report(70, B, '03000')
      .report(76, A, '00500', { north })
      .report(82, A, '00500', { north });
  const asked = (north, noise) => beside(north, noise).request(83, B, '00500', '03000').drop(84, B, '03000');
  table([
    ['exact data keeps exact verdicts, inside', beside(980, 0), [NO_REQUEST]],
    ['and outside', asked(1030, 0), [PREMATURE]],
    ['within the floor it is margin', beside(997, 0), [MARGIN]],
    ["a noisy unit's sensor may have said outside", beside(800, 50), [MARGIN]],
    ['or inside', asked(1300, 50), [MARGIN]],
    ['but not from well within', beside(400, 50), [NO_REQUEST]],
    ['nor from far without', asked(1800, 50), [PREMATURE]],
    ["another unit's noise is no excuse", beside(800, 0).background(A, { noise: 50 }), [NO_REQUEST]],
    ['its next report shows that it had moved away', beside(900, 0).report(83, B, '03000', { north: -200 }), []],
    [
      'or had moved closer',
      scene()
        .report(70, B, '03000')
        .report(76, A, '00500', { north: 1100 })
        .report(82, A, '00500', { north: 1100 })
        .request(83, B, '00500', '03000')
        .report(83.2, B, '03000', { north: 500 })
        .drop(84, B, '03000'),
      [PASS],
    ],
    [
      'its track may have turned with the other',
      scene()
        .report(70, B, '03000')
        .report(71, A, '00500')
        .report(82, A, '00500', { north: 1500, course: 0 })
        .request(83, B, '00500', '03000')
        .drop(84, B, '03000'),
      [MARGIN],
    ],
  ]);

  test('the floor is a setting, and the verdict says what it allowed', () => {
    const { verdicts } = beside(900, 0).judge({ settings: { margin_floor: '150m' } });
    const range = { north: expect.closeTo(900, -1), margin: expect.closeTo(150, -1) };
    expect(verdicts).toMatchObject([{ reason: 'margin', ranges: [range, range] }]);
  });
});

describe('a new track beside one that was given up', () => {
  const WINGMAN = 'decorrelation 00020 inconclusive unseen-track';
  const FAIL = 'decorrelation 00020 fail premature-decorrelation';
  const restarted = (script, time, north) =>
    script.correlated().report(94, A, '00500').report(time, B, '03001', { north });
  table([
    ['is the old one if it lies on its path', restarted(scene(), 102, 0), [PASS, FAIL]],
    ['or answers a report', restarted(scene(), 95, 600), [PASS, FAIL]],
    ['but may be a wingman if it does neither', restarted(scene(), 102, 600), [PASS, WINGMAN]],
    [
      'or if the sensor is noisy, and it is the first',
      restarted(scene().background(B, { noise: 50 }), 95, 0),
      [PASS, WINGMAN],
    ],
    [
      'is another aircraft if the unit reports the retained track itself',
      scene().correlated().report(90, B, '00500', { quality: 9 }).report(95, B, '03001'),
      [PASS, 'r2-shift 00020 pass'],
    ],
  ]);
});
