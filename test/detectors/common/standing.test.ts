import { describe, expect, test } from 'vitest';
import { RunOutcomes } from '../../../daemon/base/run-outcomes.js';
import { shortfallsOf } from '../../../daemon/parts/output/strict.js';
import { clashesAmong, coverRequirements, mergeRequirements } from '../../../detectors/common/verdict/coverage.js';
import { Standings } from '../../../detectors/common/verdict/standing.js';

/** From text such as "3 pass, 1 loss/no-drop, 1 fail/no-drop", where a reason stands for an inconclusive verdict. */
function verdicts(text, source = 'detector', more = {}) {
  return text.split(', ').flatMap((part) => {
    const [, count, word, reason] = /^(\d+) ([\w-]+)\/?(.*)$/.exec(part);
    const outcome = {
      pass: { verdict: 'pass', reason: null },
      fail: { verdict: 'fail', reason },
      known: { verdict: 'fail', reason, accepted: 'why' },
    }[word];
    const verdict = outcome ?? { verdict: 'inconclusive', reason: word, alleged: reason || undefined };
    return Array(Number(count)).fill({ unit: '00020', test: 'T', source, detail: '', ...verdict, ...more });
  });
}
const SUSPECT = { unit: '00020', test: 'T', reason: 'no-drop', episodes: 9, expected: 1 };

describe('a standing', () => {
  test.each([
    ['detector', '2 pass', 'pass', 'pass'],
    ['detector', '9 pass, 1 fail/no-drop', 'fail', 'fail'],
    ['detector', '2 known/no-drop', 'fail', 'pass'],
    ['detector', '1 known/no-drop, 1 fail/no-drop', 'fail', 'fail'],
    ['detector', '5 pass, 1 margin/no-drop, 1 crossed/no-drop, 1 unseen-track, 1 no-statement', 'pass', 'pass'],
    ['detector', '2 pass, 2 margin/no-drop', 'inconclusive', 'inconclusive'],
    ['detector', '9 pass, 1 loss/no-drop, 1 margin/no-drop', 'inconclusive', 'inconclusive'],
    ['detector', '1 pass, 3 capture-ended, 1 reloaded', 'pass', 'pass'],
    ['detector', '9 pass, 1 capture-ended/no-drop', 'inconclusive', 'inconclusive'],
    ['flow', '2 pass, 1 incomplete', 'pass', 'pass'],
    ['audit', '1 pass, 1 capture-ended', 'pass', 'pass'],
    ['drive', '9 pass, 1 margin/no-drop', 'inconclusive', 'inconclusive'],
    ['requirement', '2 pass, 1 reloaded', 'inconclusive', 'inconclusive'],
  ])('of a %s with %s is %s, and the run %s', (source, text, verdict, result) => {
    const standings = new Standings(verdicts(text, source));
    expect([standings.of('00020', { test: 'T', source }).verdict, standings.result]).toEqual([verdict, result]);
  });

  test('counts verdicts that come counted', () => {
    const counted = verdicts('1 pass, 1 known/x, 1 margin', 'flow', { count: 4 });
    expect(new Standings(counted).all).toEqual([
      { unit: '00020', test: 'T', source: 'flow', verdict: 'fail', pass: 4, fail: 4, inconclusive: 4, accepted: 4 },
    ]);
  });

  test.each([
    ['drive', 'stopped', 'inconclusive'],
    ['drive', 'silent', 'inconclusive'],
    ['audit', 'silent', 'inconclusive'],
    ['detector', 'dictionary', 'inconclusive'],
    ['detector', 'pace', 'inconclusive'],
    ['detector', 'silent', 'pass'],
    ['drive', 'loss', 'pass'],
  ])("beside another unit's pass, a %s that is %s makes the run %s", (source, reason, result) => {
    expect(
      new Standings([...verdicts(`1 ${reason}`, source), ...verdicts('1 pass', source, { unit: '00030' })]).result,
    ).toBe(result);
  });

  test.each([
    ['detector', { suspects: [SUSPECT] }, 'inconclusive', 'inconclusive'],
    [
      'detector',
      {
        suspects: [
          { ...SUSPECT, unit: '00030' },
          { ...SUSPECT, test: 'U' },
        ],
      },
      'pass',
      'pass',
    ],
    ['drive', { suspects: [SUSPECT] }, 'pass', 'pass'],
    ['detector', { doubts: [{}, { role: 'tn' }] }, 'inconclusive', 'inconclusive'],
    ['requirement', { doubts: [{ role: 'tn' }] }, 'pass', 'inconclusive'],
    ['detector', { doubts: [{ role: 'tn', advisory: true }, {}] }, 'pass', 'pass'],
  ])("a %s's pass with %j is %s, and the run %s", (source, circumstances, verdict, result) => {
    const standings = new Standings(verdicts('1 pass', source), circumstances);
    expect([standings.all[0].verdict, standings.result]).toEqual([verdict, result]);
  });
});

describe('three fails of an older run', () => {
  const change = (now, source = 'detector', circumstances = {}, meanings = []) => {
    const [before, after] = [verdicts('3 fail/no-drop', source), now].map(
      (some, index) => new RunOutcomes(some, index ? circumstances : {}, { requirements: meanings[index] }),
    );
    const changes = Object.entries(after.changesSince(before));
    return changes.find(([, list]) => list.some(({ reason }) => reason === 'no-drop'))[0];
  };

  test.each([
    ['1 fail/no-drop', {}, 'unchanged'],
    ['1 pass', {}, 'fixed'],
    ['1 fail/no-request', {}, 'fixed'],
    ['1 margin', {}, 'untested'],
    ['9 pass, 2 margin/no-drop, 1 loss/no-request', {}, 'fixed'],
    ['9 pass, 3 margin/no-drop', {}, 'untested'],
    ['9 pass, 1 loss/no-drop', {}, 'untested'],
    ['9 pass, 3 capture-ended', {}, 'untested'],
    ['9 pass, 1 limit', {}, 'untested'],
    ['9 pass', { missed: 2 }, 'fixed'],
    ['9 pass, 1 margin/no-drop', { missed: 2 }, 'untested'],
    ['9 pass', { suspects: [SUSPECT] }, 'untested'],
    ['9 pass', { suspects: [{ ...SUSPECT, reason: 'no-request' }] }, 'fixed'],
    ['9 pass', { doubts: [{ role: 'tn' }] }, 'untested'],
  ])('are, after %s with %j, %s', (text, circumstances, kind) => {
    expect(change(verdicts(text), 'detector', circumstances)).toBe(kind);
  });

  test("are fixed by a driven test's audit, and not by the rule of its name", () => {
    expect(['audit', 'detector'].map((source) => change(verdicts('1 pass', source), 'drive'))).toEqual([
      'fixed',
      'untested',
    ]);
  });

  test("are fixed by a requirement's pass whatever was lost, unless it now says something else", () => {
    const meaning = (text, definition?) => [{ id: 'T', text, definition, tests: [{ group: '(every message)' }] }];
    const after = (now) =>
      change(verdicts('1 pass', 'requirement'), 'requirement', { missed: Infinity }, [meaning('a', 'x'), now]);
    expect([meaning('b', 'x'), meaning('a'), meaning('a', 'y'), meaning('b')].map(after)).toEqual([
      'fixed',
      'fixed',
      'untested',
      'untested',
    ]);
  });
});

describe('--strict', () => {
  const DIRECT = { id: 'T', text: '', tests: [{ test: 'T', group: '(every message)' }] };
  const shortfalls = (given, { requirements = [], checks = [], suspects = [], ...asked } = {}) => {
    const standings = new Standings(given);
    const results = {
      standings,
      checks,
      suspects,
      requirements: coverRequirements(requirements, standings.all, checks),
    };
    return shortfallsOf(results, { tests: [], suts: [], concerns: (_, unit) => unit !== '00040', ...asked });
  };
  const passed = verdicts('1 pass', 'requirement');

  test.each([
    [passed, { requirements: [DIRECT], checks: [{ id: 'U', unit: '00030', checked: 1 }] }, []],
    [[], { requirements: [DIRECT] }, ['T was not exercised']],
    [
      passed,
      { requirements: [DIRECT], checks: [{ id: 'T', unit: '00030', checked: 0 }] },
      ['T has no pass for unit 00030'],
    ],
    [passed, { requirements: [DIRECT], suts: ['00030', '00040'] }, ['T has no pass for unit 00030']],
    [passed, { tests: ['T'] }, ['T was not exercised']],
    [verdicts('1 known/x'), { tests: ['T'] }, []],
    [[...verdicts('1 pass'), ...verdicts('1 loss', 'audit')], { tests: ['T'] }, ['T has no pass for unit 00020']],
    [verdicts('1 pass', 'drive'), { requirements: [{ id: 'R', tests: [{ test: 'T' }] }] }, []],
    [
      verdicts('1 pass', 'drive'),
      { requirements: [{ id: 'R', tests: [{ test: 'T' }, { test: 'U' }] }] },
      ['R was not exercised'],
    ],
    [verdicts('1 pass', 'drive'), { requirements: [{ id: 'R', tests: [] }] }, ['R was not exercised']],
    [verdicts('1 pass'), { suspects: [SUSPECT] }, [expect.stringContaining('would have failed')]],
  ])('names what is lacking (%#)', (given, options, expected) => {
    expect(shortfalls(given, options)).toEqual(expected);
  });
});

test('an id is one requirement only while it has one text', () => {
  const one = (id, text, test) => ({ id, text, tests: [{ test, group: 'g' }] });
  const merged = mergeRequirements([one('R', 'a', 'x'), one('R', 'a', 'y'), one('R', 'a', 'x'), one('r', 'b', 'z')]);
  expect(merged.map(({ text, tests }) => [text, ...tests.map(({ test: name }) => name)].join())).toEqual([
    'a,x,y',
    'b,z',
  ]);
  expect(clashesAmong(merged)).toEqual([expect.stringContaining('stands for both "a" and "b"')]);
});
