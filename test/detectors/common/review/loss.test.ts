import { describe, expect, test } from 'vitest';
import { A, B } from '../../../support/scene.js';
import { words } from '../../../support/traffic.js';
import { scene, NO_REQUEST, NO_DROP, LOSS, table } from './helpers.js';

describe('under loss', () => {
  const lose = (script, time, unit = B) => script.send(time, unit, words('J7.0', { tn: '07777' }), 'lost');
  const asked = () => scene().dual().request(83, B, '00500', '03000');
  const lostAt = (moment) => (time) => (time === moment ? 'lost' : undefined);
  table([
    ['a drop may have been lost', lose(asked(), 85), [LOSS]],
    ['but not by a unit that goes on reporting the number', lose(asked(), 85).report(94, B, '03000'), [NO_DROP]],
    ['nor may its J7.2', lose(scene().dual(), 84).report(94, B, '03000').drop(95, A, '00500'), [NO_REQUEST]],
    [
      "nor may the holder's drop",
      lose(scene().background(A).report(58, A, '00500').report(70, A, '00500'), 71.5, A)
        .report(72, B, '00500')
        .report(82, A, '00500'),
      ['r2-shift 00020 fail quality-margin'],
    ],
    [
      'a J7.2 does not pass when a report between its two is lost',
      scene().correlated().report(79, A, '00500', { north: 5000, fate: 'lost' }),
      [LOSS],
    ],
    [
      "nor does a takeover when the holder's last report is",
      scene()
        .report(60, A, '00500')
        .report(70, A, '00500', { quality: 12, fate: 'lost' })
        .report(72, B, '00500', { quality: 9 }),
      ['r2-shift 00020 inconclusive loss'],
    ],
    ['a gap long before the J7.2 hides no drop', lose(asked(), 72), [NO_DROP]],
    ["a gap that was another track's report hides nothing", asked().background(B, { fateAt: lostAt(84) }), [NO_DROP]],
    ['unless it has room for more', lose(asked().background(B, { fateAt: lostAt(84) }), 84.15), [LOSS]],
    [
      'or the unit also skips reports with no gap',
      asked()
        .background(B, { fateAt: lostAt(84) })
        .off(B, 60.05, 60.15),
      [LOSS],
    ],
    [
      "or, early in a capture, the skip is only a track's long first interval",
      scene()
        .background(B, { tracks: 12 })
        .report(40.3, B, '03700', { north: 9e4 })
        .report(58.3, B, '03700', { north: 9e4 })
        .report(33, B, '03000')
        .report(38, A, '00500')
        .report(44, A, '00500')
        .request(45, B, '00500', '03000')
        .drop(46.3, B, '03000', 'lost'),
      [LOSS],
    ],
    [
      'a standing fault is judged again',
      lose(scene({ until: 160 }).dual(), 84)
        .report(118, A, '00500')
        .report(125, B, '03000'),
      [LOSS, NO_REQUEST],
    ],
    [
      'and so is a claim',
      lose(scene().report(70, A, '00500'), 71)
        .report(72, B, '00500')
        .report(82, A, '00500')
        .report(84, B, '00500')
        .report(94, A, '00500')
        .report(96, B, '00500'),
      ['r2-shift 00020 inconclusive loss', 'r2-shift 00020 fail quality-margin'],
    ],
    [
      'a unit that asked another to drop is not blamed because that one goes on',
      scene({ until: 160 })
        .report(70, B, '00400')
        .report(76, A, '00500')
        .report(82, A, '00500')
        .request(83, B, '00400', '00500', 'lost')
        .report(118, A, '00500')
        .report(125, B, '00400'),
      [LOSS],
    ],
  ]);

  describe('without sequence numbers', () => {
    const dis = (fateAt) => scene({ transport: 'dis' }).dual().background(B, { fateAt });
    table([
      ['no skipped report, no loss', dis(lostAt(-1)), [NO_REQUEST]],
      ['a report skipped at the time shows loss', dis(lostAt(84)), [LOSS]],
      ['one skipped long before does not', dis(lostAt(48)), [NO_REQUEST]],
      ['steady loss excuses any time', dis((time) => ([48, 50].includes(time) ? 'lost' : undefined)), [LOSS]],
      ['also when it shows only afterwards', dis((time) => ([112, 114].includes(time) ? 'lost' : undefined)), [LOSS]],
    ]);
  });
});

test("one packet that the capture dropped does not excuse all of a unit's faults", () => {
  const script = scene().fault(129, { name: 'capture.drop', count: 1, lookBack: 129e6 });
  for (let tn = 1; tn <= 5; tn++)
    script.report(40 + tn, B, tn, { north: tn * 9e3 }).report(52 + tn, B, tn, { north: tn * 9e3, simulated: true });
  expect(script.judge().verdicts.map(({ reason }) => reason)).toEqual([
    'loss',
    'loss',
    'no-drop',
    'no-drop',
    'no-drop',
  ]);
});
