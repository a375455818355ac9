import { describe, expect, test } from 'vitest';
import { A, B, C, Scene } from '../support/scene.js';
import { words } from '../support/traffic.js';

const scene = (options?) => new Scene(options);
const correlation = (unit, outcome) => `auto-correlation ${unit} ${outcome}`;
const [PASS, NO_REQUEST, NO_DROP, PREMATURE, LOSS, MARGIN, CROSSED] = [
  'pass',
  'fail no-request',
  'fail no-drop',
  'fail premature-request',
  'inconclusive loss',
  'inconclusive margin',
  'inconclusive crossed',
].map((outcome) => correlation('00020', outcome));
const table = (rows, options?) =>
  test.each(rows)('%s', (_, script, expected) => expect(script.judge(options).brief).toEqual(expected));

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

describe('correlate_when', () => {
  const pair = (local, remote) =>
    scene().report(70, B, '03000', local).report(76, A, '00500', remote).report(82, A, '00500', remote);
  const asked = (script) => script.request(83, B, '00500', '03000').drop(84, B, '03000');
  const RESTRICTED = correlation('00020', 'fail restricted-correlation');
  const [blue, red] = [{ identity: 'blue' }, { identity: 'red' }];

  describe('on fields', () => {
    table(
      [
        ['a pair that meets it owes a J7.2', pair(blue, blue), [NO_REQUEST]],
        ['and passes with one', asked(pair(blue, blue)), [PASS]],
        ['one that does not owes none', pair(blue, red), []],
        ['and fails with one', asked(pair(blue, red)), [RESTRICTED]],
        ['which nobody has to obey', pair(red, blue).request(83, B, '00500', '03000'), [RESTRICTED]],
        [
          'its own value may have changed since its report',
          asked(pair(blue, red)).report(83.5, B, '03000', red),
          [PASS],
        ],
        [
          'a value that is not stated decides nothing',
          asked(pair(blue, { ...blue, course: null })),
          [correlation('00020', 'inconclusive no-statement')],
        ],
        [
          'a new track that is no pair for the retained one is no decorrelation',
          asked(pair(blue, blue)).report(94, A, '00500', blue).report(95, B, '03001', red),
          [PASS],
        ],
      ],
      {
        settings: { correlate_when: 'local.identity == remote.identity and angle(local.course, remote.course) <= 45' },
      },
    );
  });

  describe('on distance', () => {
    table(
      [
        ['a good track has a narrow window', pair({ quality: 12 }, { north: 600 }), []],
        ['a poor one a wide one', pair({ quality: 4 }, { north: 600 }), [NO_REQUEST]],
        ['its limit has a margin too', pair({ quality: 12 }, { north: 398 }), [MARGIN]],
        ['beyond it a J7.2 is restricted', asked(pair({ quality: 12 }, { north: 600 })), [RESTRICTED]],
        ['and beyond the window premature', asked(pair({ quality: 12 }, { north: 1600 })), [PREMATURE]],
      ],
      { settings: { correlate_when: 'distance <= $window - 50 * local.quality' } },
    );
  });

  test.each([
    [
      'local.idenity == remote.identity',
      /correlate_when: unknown field "local.idenity"; did you mean "local.identity"/,
    ],
    ['local.identity == green', /unknown value of identity "green"/],
    ['angle(local.course) < 3', /angle takes two courses/],
    ['distance <', /correlate_when: in "distance <": expected a value at the end/],
  ])('%s is refused', (text, error) =>
    expect(() => scene().judge({ settings: { correlate_when: text } })).toThrow(error),
  );
});
