import { describe, expect, test } from 'vitest';
import { RequirementsDetector } from '../../../../detectors/watch/requirements/detector.js';
import { compileRequirements } from '../../../../detectors/watch/requirements/requirement.js';
import { fromStored, readRequirements, toStored } from '../../../../detectors/watch/requirements/schema.js';
import { parseSettings } from '../../../../detectors/common/settings/settings.js';
import { A, B, C, Scene } from '../../../support/scene.js';
import { checked, compiled, dictionary } from './helpers.js';

const one = (keys) => compiled(`- { id: R, ${keys} }`)[0];

test.each([
  ['when: J3.2, require: quality < 5', 'Each J3.2 must have quality < 5.'],
  [
    'per: [unit, TN], when: J3.2, require: elapsed < 5, unless: J7.0',
    'Each J3.2 must have elapsed < 5, against the one before it with the same unit and tn, unless a J7.0 comes between.',
  ],
  [
    'when: any where npg == 7, expect: J3.2, within: 1.5s, by: holder',
    'After each message where npg == 7, a J3.2 must come within 1.5 s. It is owed by holder.',
  ],
  [
    'when: J7.0, expect: J3.2, within: $response',
    'After each J7.0, a J3.2 must come within $response. It is owed by the sender.',
  ],
  ['per: tn, when: J7.0, never: J3.2', 'After a J7.0, no J3.2 with the same tn may come.'],
  ['when: J7.0, preceded_by: J3.2, within: 1min', 'Before each J7.0, a J3.2 must have come within 60 s.'],
  ['when: J7.0, preceded_by: J3.2, unless: J7.2', 'Before each J7.0, a J3.2 must have come, and no J7.2 since.'],
  ['when: J7.0, at_most: 3, within: 2', 'A J7.0 may come at most 3 times within 2 s.'],
  [
    'when: J7.0, at_most: 3, within: 2, unless: J7.2',
    'A J7.0 may come at most 3 times within 2 s, counting from the last J7.2.',
  ],
])('%s is read back', (keys, sentence) => {
  expect(one(keys)).toMatchObject({ text: sentence, definition: sentence, warnings: [], obstacle: undefined });
});

test.each([
  ['- { id: " ", when: J3.2, require: true }', 'r.yaml:1: a requirement needs an id'],
  [
    '- { id: a, when: J3.2, require: true }\n- { id: A, when: J3.2, require: true }',
    'r.yaml:2: the id A is also at r.yaml:1',
  ],
  ['requirements: []', 'r.yaml: a file has from 1 to 5000 requirements'],
  [
    '- { id: A, when: J3.2 }',
    'r.yaml:1: A: a requirement has exactly one of require, expect, never, preceded_by, at_most',
  ],
  ['- { id: A, when: J3.2, require: true, never: J3.2 }', 'has exactly one of'],
  ['- { id: A, when: " ", require: true }', '"when" is needed'],
  ['- { id: A, when: J3.2 if x, require: true }', 'A: when: "J3.2 if x" is not a message type or "any"'],
  ['- { id: A, when: J3.2, at_most: 1 }', '"at_most" needs "within"'],
  ['- { id: A, when: J3.2, expect: J3.2 }', '"expect" needs "within"'],
  ['- { id: A, when: J3.2, require: true, within: 1s }', '"within" has no meaning with "require"'],
  ['- { id: A, when: J3.2, never: J3.2, by: holder }', '"by" goes with "expect" only'],
  ['- { id: A, when: J3.2, expect: J3.2, within: 1s, by: holdr }', 'did you mean "holder"'],
  [
    '- { id: A, when: J3.2, preceded_by: J3.2, unless: J7.0 where tn == trigger.tn }',
    '"unless" can speak of the trigger only',
  ],
  [
    '- { id: A, when: J3.2, at_most: 1, within: 1, unless: J7.0 where elapsed > 1 }',
    '"unless" can speak of the trigger only',
  ],
  ['- { id: A, per: tnn, when: J3.2, require: true }', 'per: unknown name "tnn"; did you mean "tn"'],
  ['- { id: A, when: J3.2, require: tn == trigger.tnn }', 'unknown name "tnn"; did you mean "tn"'],
  ['- { id: A, when: J3.2, require: elapsd > 1 }', 'did you mean "elapsed"'],
  ['- { id: A, when: J3.2, require: elapsed > $respons }', 'did you mean "$response"'],
])('%j is refused', (text, message) => {
  expect(() => compiled(text)).toThrow(message);
});

test('a key that has no effect is warned of', () => {
  const text =
    'parameters: { top: 3, idle: 1 }\nrequirements:\n- { id: A, when: J3.2, require: quality < $Top, unless: J7.0 }\n- { id: B, when: J3.2, require: true }';
  expect(compiled(text).map(({ warnings }) => warnings)).toEqual([
    [expect.stringMatching(/^r.yaml:3: A: "unless" has no effect/), 'r.yaml: no requirement uses $idle'],
    [],
  ]);
});

describe('a file', () => {
  const SENTENCE = 'Each J3.2 must have quality < 5.';

  test.each([
    ['r', 'requirements:\n  - { id: A, when: J3.2, require: quality < 5 }'],
    ['r', '- id: A\n  when: J3.2\n  require: quality < 5'],
    ['r', ' [{"id":"A","when":"J3.2","require":"quality < 5"}]'],
    ['r.yml', 'requirement: { id: A, when: J3.2, require: quality < 5 }'],
    ['r', '<requirements><requirement id="A" when="J3.2" require="quality &lt; 5"/></requirements>'],
    ['r.csv', 'Ours\nID,When,Require,Preceded by\nA,J3.2,quality < 5,'],
  ])('%s with %j is read', (file, text) => {
    expect(compiled(text, file)).toMatchObject([{ id: 'A', text: SENTENCE }]);
  });

  test('names the row of a fault in a table', () => {
    expect(() => compiled('id,when,preceded-by\nA,J3.2,J3.2\nB,J3.2,x', 'r.csv')).toThrow(
      'r.csv: row 3: B: preceded_by',
    );
  });

  test('is stored with the values that its parameters had', () => {
    const file = readRequirements(
      'parameters: { top: 3, npg: 7 }\nrequirements: [{ id: A, text: Below $top., when: J3.2, require: quality < $top }]',
      'r.yaml',
    );
    const stored = JSON.parse(JSON.stringify(toStored(file, { top: '5', other: '1' })));
    expect(stored.parameters).toEqual({ top: '5', npg: '7' });
    expect(compileRequirements([fromStored(stored)], dictionary)).toMatchObject([
      { text: 'Below 5.', definition: SENTENCE },
    ]);
  });
});

test.each([
  ['when: J3.2, require: true', [A, B, C]],
  ['when: J3.2 where unit != 00010 and quality > 1, require: true', [B, C]],
  ['when: J3.2 where unit == 00010, never: J3.2 where unit == 00030', [C]],
  ['when: J3.2, never: J3.2 where unit != trigger.unit', [A, B, C]],
  ['when: J3.2, expect: J3.2, within: 1s, by: 00020', [B]],
  ['when: J3.2, expect: J3.2, within: 1s, by: holder', []],
])('%s concerns the units %j', (keys, units) => {
  const detector = new RequirementsDetector([one(keys)]);
  expect([A, B, C].filter((unit) => detector.concerns('R', unit, parseSettings()))).toEqual(units);
});

test.each([
  [
    'per: tn, when: J3.2, require: quality >= previous.quality and distance < $window * 9',
    'sent a J3.2 for 03000 at frame 122 with quality 3, previous.quality 7, distance #, $window 1000 since frame 106, where quality >= previous.quality and distance < $window * 9 is required',
    { frames: [106, 122], reason: 'violated' },
  ],
  [
    'per: tn, when: J3.2 where quality > 5, expect: any where quality < 5, within: 4s',
    'sent no message (where quality < 5) for 03000 within 4 s of frame 106; the next came after 10.0 s',
    { frames: [106, 122], measure: { value: 10, limit: 4, unit: 's', isAtLeast: false } },
  ],
  [
    'per: unit, when: J3.2 where quality > 5, expect: J7.2, within: 4s, by: sender',
    'sent no J7.2 within 4 s of frame 106',
    { frames: [106], measure: { limit: 4, isAtLeast: true }, deadline: 1_790_000_074_000_000 },
  ],
  [
    'when: J3.2, never: J3.2, within: 20s',
    'sent a J3.2 for 03000 at frame 122, 10 s after the J3.2 of frame 106, where none may come within 20 s',
    { frames: [106, 122], measure: { value: 10, limit: 20, unit: 's' } },
  ],
  [
    'when: J3.2, never: J3.2',
    'sent a J3.2 for 03000 at frame 122, 10 s after the J3.2 of frame 106',
    { measure: undefined },
  ],
  [
    'when: J3.2, preceded_by: J7.0, within: 9s',
    'sent a J3.2 for 03000 at frame 106, with no J7.0 in the 9 s before it',
    { frames: [106] },
  ],
  [
    'when: J3.2, preceded_by: J7.0',
    'sent a J3.2 for 03000 at frame 106, with no J7.0 before it',
    { tracks: ['03000'] },
  ],
  [
    'when: J3.2, at_most: 1, within: 20s',
    'sent a J3.2 for 03000 at frame 122, which makes 2 in the 10 s since frame 106, where at most 1 may come within 20 s',
    { frames: [106, 122], measure: { value: 2, limit: 1, unit: 'messages', isAtLeast: true } },
  ],
])('the fail of %s is worded with its evidence', (keys, did, evidence) => {
  const { records } = new Scene().report(70, B, '03000').report(80, B, '03000', { quality: 3 });
  const [fail] = checked(`- { id: R, ${keys} }`, records).fails;
  const detail = fail.detail.replace(/distance (199\d|200\d)[.\d]*/, 'distance #');
  expect({ ...fail, detail }).toMatchObject({ detail: `R: unit 00020 ${did}.`, requirements: ['R'], ...evidence });
});
