import { describe, expect, test } from 'vitest';
import { A, B } from '../../../support/scene.js';
import { scene, correlation, PASS, NO_REQUEST, PREMATURE, MARGIN, table } from '../../common/review/helpers.js';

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
