import { describe, expect, test } from 'vitest';
import { parseDictionary } from '../../../../decoders/text/dictionary/parse.js';
import { parseType } from '../../../../decoders/wire/jseries/types.js';
import { Pattern } from '../../../../detectors/watch/requirements/pattern.js';
import { compileRequirements } from '../../../../detectors/watch/requirements/requirement.js';
import { fromStored, readRequirements, readRows, toStored } from '../../../../detectors/watch/requirements/schema.js';
import { RequirementScope } from '../../../../detectors/watch/requirements/scope.js';
import { Violations } from '../../../../detectors/watch/requirements/violations.js';
import { parseSettings } from '../../../../detectors/common/settings/settings.js';
import { Vocabulary } from '../../../../detectors/common/picture/vocabulary.js';
import { wordsIn } from '../../../../decoders/wire/jseries/words.js';
import { A, B } from '../../../support/scene.js';
import { compiled, dictionary } from './helpers.js';

const one = (keys, layouts = dictionary) => compiled(`- { id: R, ${keys} }`, 'r.yaml', {}, layouts)[0];
const pattern = (text) => new Pattern(text, new RequirementScope(dictionary));

describe('a pattern', () => {
  test.each([
    ['J3.2 where tn == trigger.tn', ['tn'], false],
    [' J3.2   WHERE(trigger.tn == TN) and unit == trigger.holder ', ['tn', 'unit'], false],
    ['J3.2 where tn != trigger.tn', [], true],
    ['J3.2 where quality == trigger.quality + 1', [], true],
    ['J3.2 where quality + 1 == trigger.quality', [], true],
    ['J3.2 where not trigger.simulated', [], true],
    ['J3.2 where quality == previous.quality', [], true],
    ['J3.2 where track == trigger.tn', [], true],
    ['J3.2 where quality == 3', [], false],
  ])('%s finds its triggers by %j, and must look at each: %s', (text, joins, needsEach) => {
    const { joins: found, needsEachTrigger } = pattern(text);
    expect([found.map(({ name }) => name), needsEachTrigger]).toEqual([joins, needsEach]);
  });

  test.each([
    ['elapsed > 1', { previous: true, triggerFields: [] }],
    ['distance > 1', { previous: true, triggerFields: ['latitude', 'longitude'] }],
    ['previous.quality > 1', { previous: true, triggerFields: ['quality'] }],
    ['trigger.quality > fields.speed', { trigger: true, triggerFields: ['quality'], fields: ['speed'] }],
    ['is_new', { picture: true, fields: [expect.stringMatching(/track|tn/)] }],
    ['trigger.holder == 00020', { trigger: true, picture: true, triggerFields: [expect.stringMatching(/track|tn/)] }],
    ['npg == 7 and $window > 1', {}],
  ])('where %s rests on %j', (where, expected) => {
    const { trigger, previous, picture, fields, triggerFields } = pattern(`J3.2 where ${where}`).usage;
    const nothing = { trigger: false, previous: false, picture: false, fields: [], triggerFields: [] };
    expect({ trigger, previous, picture, fields: [...fields], triggerFields: [...triggerFields] }).toEqual({
      ...nothing,
      ...expected,
    });
  });
});

describe('a requirement that makes no sense is refused at its key', () => {
  test.each([
    ['when: J3.2\n  require: quality > 1\n  within: 1s', /yaml:4: .*no meaning with "require"/],
    ['when: J3.2\n  never: J7.0\n  by: holder', /yaml:4: .*goes with "expect" only/],
    [
      'when: J3.2\n  preceded_by: J7.0\n  unless: J7.2 where dropped_tn == trigger.tn',
      /yaml:4: .*only with "expect" or "never"/,
    ],
    ['when: J3.2\n  never: J7.0\n  per: tm', /yaml:4: .*per: .*tm/],
    ['when: J3.2\n  never: J7.0\n  per: trigger.tm', /yaml:4: .*per: .*"tm"/],
    ['when: J3.2 quality > 1\n  never: J7.0', /yaml:2: .*is not a message type or "any"/],
    ['when: J3.2\n  require: elapsd > 1', /yaml:3: .*elapsed/],
    ['when: J3.2\n  require: distanse > 1', /yaml:3: .*distance/],
    ['when: J3.2\n  require: holdr == 00020', /yaml:3: .*holder/],
    ['when: J3.2\n  require: holder == blue', /yaml:3: .*blue/],
  ])('%j', (keys, error) => expect(() => compiled(`- id: R\n  ${keys}`)).toThrow(error));

  test.each(['expect: J7.0, within: 1s', 'never: J7.0'])(
    'but %s may be ended by something of its trigger',
    (demand) => {
      expect(one(`when: J3.2, ${demand}, unless: J7.2 where dropped_tn == trigger.tn`).unless.joins).toHaveLength(1);
    },
  );
});

describe('a requirement is read', () => {
  test('with a quoted name in per', () => {
    const layouts = parseDictionary(`${dictionary.source}J7.1,I,Request Kind,32,2,uint,,,,,\n`, 'd');
    const { per, obstacle } = one("when: J7.1, never: J7.1, per: '`Request Kind`; UNIT'", layouts);
    expect([per.map(({ name }) => name), obstacle]).toEqual([
      [expect.stringMatching(/^fields\.request.kind$/), 'unit'],
      undefined,
    ]);
  });

  test('from a table, with the unit of its column, and with what is passed over', () => {
    const { entries, unread } = readRows(
      'id,when,expect,Within (ms),per,owner\nA,J3.2,J7.0,500,tn,x\nB,J3.2,J7.0\u2028where action == 0,2s,,x',
      't.csv',
    );
    expect([entries.map(({ source }) => source), unread]).toEqual([
      [
        { id: 'A', when: 'J3.2', expect: 'J7.0', within: '500 ms', per: ['tn'] },
        { id: 'B', when: 'J3.2', expect: 'J7.0 where action == 0', within: '2s', per: [''] },
      ],
      [expect.stringMatching(/^t\.csv: .*"owner"/)],
    ]);
  });

  test('from a run folder, whose place an error names', () => {
    const stored = toStored(readRequirements('- { id: R, when: J3.2, require: spede > 1 }', 'r.yaml'), {});
    expect(() => compileRequirements([fromStored(stored)], dictionary, {})).toThrow(
      'r.yaml, as the run folder holds it',
    );
  });
});

describe('what a violation takes not to have been sent', () => {
  const S = 1e6;
  const settings = parseSettings();
  const seen = (time, unit = B) => ({
    time: time * S,
    message: { ...wordsIn(dictionary.encode(parseType('J3.2'), { tn: 5, quality: 3 })), unit, frame: time },
  });
  function premises(keys, hasListened = true, previous = seen(90)) {
    const requirement = one(keys);
    const court = {
      settings,
      vocabulary: new Vocabulary(dictionary),
      now: 100 * S,
      knowledge: { hasListenedFor: () => hasListened },
    };
    const now = seen(100);
    return new Violations(requirement, court).violated(
      { seen: now, trigger: now, previous, settings },
      requirement.demand,
    ).premises;
  }

  test('is nothing, if the message alone shows it', () => {
    expect(premises('when: J3.2, require: quality > 5')).toEqual([]);
  });

  test("is anyone's word about its track, if it reads the picture", () => {
    const absences = [{ from: 40 * S, to: 100 * S, senders: [B], isAnyones: true, tracks: [5] }];
    expect(premises('when: J3.2, require: is_new', false)).toEqual([
      { absences },
      { doubt: expect.objectContaining({ reason: 'warm-up' }) },
    ]);
  });

  test.each([
    ['[unit, tn]', false],
    ['[tn]', true],
  ])('is a trigger since the previous one; per %s, of any unit: %s', (per, isAnyones) => {
    const [{ absences }] = premises(`per: ${per}, when: J3.2, require: quality > previous.quality`);
    const [{ couldBe }] = absences;
    expect(absences).toMatchObject([{ from: 90 * S, to: 100 * S, senders: [B], isAnyones, tracks: [5], endedBy: B }]);
    expect([couldBe.from(A), couldBe.from(B), couldBe.of(parseType('J3.2')), couldBe.of(parseType('J7.0'))]).toEqual([
      isAnyones,
      true,
      true,
      false,
    ]);
  });

  test('is any message at all, if the previous one chose the trigger', () => {
    const [{ absences }] = premises('when: J3.2 where quality == previous.quality, require: quality > 5');
    expect(absences[0].couldBe).toBeUndefined();
  });
});
