import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { RunOutcomes } from '../../../../daemon/base/run-outcomes.js';
import { formatUnit } from '../../../../decoders/wire/jseries/numbers.js';
import { B, C, Scene } from '../../../support/scene.js';
import { words } from '../../../support/traffic.js';
import { checked } from './helpers.js';
import { checksOf, requirement, sourceOf, traffic, UNITS } from './plain-reading.js';

const BYSTANDER = 0o40;
const indices = fc.uniqueArray(fc.nat(23), { minLength: 1, maxLength: 3 });
const holds = (runs, ...given) =>
  fc.assert(fc.property(...given), { numRuns: Math.ceil(runs * Number(process.env.FUZZ ?? 1)) });

/** Every unit sends a PPLI just after each second, so that each loss shows and nobody is silent. */
function sceneOf(messages, { lost = [], until = (messages.at(-1)?.time ?? 0) + 8 } = {}) {
  const scene = new Scene({ until, beat: 1 });
  messages.forEach(({ time, unit, type, tn, quality, altitude }, index) => {
    const fields = type === 'J3.2' ? { tn, quality, altitude } : { tn, quality };
    scene.send(time, unit, words(type, fields), lost.includes(index) ? 'lost' : undefined);
  });
  return scene;
}

const run = (spec, scene) => checked(sourceOf(spec), scene.records, { warm_up: '0' });
const unitsWith = (checks, result) =>
  [...new Set(checks.filter((one) => one.result === result).map(({ unit }) => formatUnit(unit)))].sort();
const unitsGiven = ({ verdicts }, outcome) =>
  [...new Set(verdicts.filter(({ verdict }) => verdict === outcome).map(({ unit }) => unit))].sort();
const common = (some, others) => some.filter((one) => others.includes(one));
const fixed = (before, after) =>
  new RunOutcomes(after.verdicts, after).changesSince(new RunOutcomes(before.verdicts, before)).fixed;

describe('hiding does not acquit, and does not convict', () => {
  test('when packets are lost', () =>
    holds(300, traffic, requirement, indices, (messages, spec, lost) => {
      const violators = unitsWith(checksOf(messages, spec), 'violated');
      const lossy = run(spec, sceneOf(messages, { lost }));
      expect(common(unitsGiven(lossy, 'pass'), violators)).toEqual([]);
      expect(violators).toEqual(expect.arrayContaining(unitsGiven(lossy, 'fail')));
      if (violators.length > 0) expect(fixed(run(spec, sceneOf(messages)), lossy)).toEqual([]);
    }));

  test('when the capture is cut short', () =>
    holds(150, traffic, requirement, fc.nat(30), fc.constantFrom(0, 0.3, 0.8), (messages, spec, whole, part) => {
      const until = 10 + whole + part;
      const seen = messages.filter(({ time }) => time <= until);
      const end = Math.max(seen.at(-1)?.time ?? 0, Math.floor(until * 4) / 4 - (part === 0 ? 0.25 : 0));
      const checks = checksOf(seen, spec, end);
      const cut = run(spec, sceneOf(messages, { until }));
      expect(common(unitsGiven(cut, 'pass'), unitsWith(checks, 'violated'))).toEqual([]);
      expect(unitsWith(checks, 'complied')).toEqual(expect.arrayContaining(unitsGiven(cut, 'pass')));
      expect(unitsWith(checks, 'violated')).toEqual(expect.arrayContaining(unitsGiven(cut, 'fail')));
    }));

  test('when another unit adds traffic of no concern', () =>
    holds(60, traffic, requirement, fc.array(fc.nat(40), { minLength: 1 }), (messages, spec, times) => {
      const busy = sceneOf(messages);
      for (const time of times) busy.send(time, BYSTANDER, words('J7.0', { tn: time % 3, action: 0 }));
      const others = ({ brief }) => brief.filter((line) => !line.includes('00040'));
      expect(others(run(spec, busy))).toEqual(others(run(spec, sceneOf(messages))));
    }));
});

test('on a whole capture, each check is counted, and a pass needs one that complied and no violation', () =>
  holds(400, traffic, requirement, (messages, spec) => {
    const expected = checksOf(messages, spec);
    const result = run(spec, sceneOf(messages));
    const counts = UNITS.map((number) => {
      const count = (...results) =>
        expected.filter((one) => one.unit === number && results.includes(one.result)).length;
      const [unit, violated] = [formatUnit(number), count('violated')];
      // How many windows of `never` a unit that broke some has kept is of no account.
      const isCounted = spec.kind !== 'never' || violated === 0;
      const checkedCount = isCounted ? count('complied', 'violated') : expect.any(Number);
      return { id: 'R', unit, checked: checkedCount, violated, undecided: 0, skipped: count('skipped') };
    });
    expect(result.checks).toEqual(counts.filter((one) => one.checked !== 0 || one.skipped > 0));
    const violators = unitsWith(expected, 'violated');
    expect(unitsGiven(result, 'fail')).toEqual(violators);
    expect(unitsGiven(result, 'pass')).toEqual(
      unitsWith(expected, 'complied').filter((unit) => !violators.includes(unit)),
    );
  }));

describe('a doubt is no larger than its cause', () => {
  test('a loss that is over before anything happens changes no fail', () =>
    holds(60, traffic, requirement, fc.constantFrom(...UNITS), (messages, spec, unit) => {
      fc.pre(spec.kind !== 'require');
      const early = sceneOf(messages).send(2, unit, words('J2.2'), 'lost');
      expect(run(spec, early).fails.map(({ time }) => time)).toEqual(
        run(spec, sceneOf(messages)).fails.map(({ time }) => time),
      );
    }));

  test('each lost packet excuses one late update, however late it shows', () =>
    holds(40, fc.integer({ min: 1, max: 4 }), fc.integer({ min: 1, max: 3 }), fc.nat(5), (tracks, rounds, packets) => {
      const scene = new Scene({ until: 200 }).off(C, 5, 190);
      for (let index = 0; index < packets; index++) scene.send(6, C, words('J2.2'), 'lost');
      for (let tn = 1; tn <= tracks; tn++) {
        for (let round = 0; round <= rounds; round++) scene.report(40 + tn + 20 * round, B, tn);
        scene.drop(41 + tn + 20 * rounds, B, tn);
      }
      const source = '- { id: R, per: tn, when: J3.2, expect: J3.2, within: 15s, unless: J7.0 }';
      const { checks, fails } = checked(source, scene.records);
      const undecided = Math.min(packets, tracks * rounds);
      expect(checks).toMatchObject([{ violated: tracks * rounds - undecided, undecided }]);
      expect(fails.length > 0).toBe(packets < tracks * rounds);
    }));
});

test('an expression has three values', () => {
  const ATOMS = {
    'quality > 5': ({ quality }) => quality > 5,
    'altitude > 1000': ({ altitude }) => (altitude === null ? undefined : altitude > 1000),
    'altitude != 0': ({ altitude }) => (altitude === null ? undefined : altitude !== 0),
    'altitude != null': ({ altitude }) => altitude !== null,
    'speed + 1 < 100': ({ speed }) => (speed === undefined ? undefined : speed + 1 < 100),
    'speed == null': ({ speed }) => speed === undefined,
    'speed != null': ({ speed }) => speed !== undefined,
  };
  // As Kleene has it: false, unknown and true are 0, 1/2 and 1.
  const degree = (truth) => (truth === undefined ? 0.5 : Number(truth));
  const { expression } = fc.letrec((tie) => ({
    expression: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom(...Object.entries(ATOMS)).map(([text, truth]) => [text, (m) => degree(truth(m))]),
      tie('expression').map(([text, of]) => [`not (${text})`, (m) => 1 - of(m)]),
      fc
        .tuple(tie('expression'), fc.constantFrom(['and', Math.min], ['or', Math.max]), tie('expression'))
        .map(([[a, ofA], [word, pick], [b, ofB]]) => [`(${a}) ${word} (${b})`, (m) => pick(ofA(m), ofB(m))]),
    ),
  }));
  const messages = [3, 9].flatMap((quality) =>
    [0, 5000, null].flatMap((altitude) =>
      [{}, { speed: 50 }, { speed: 200 }].map((more) => ({ quality, altitude, ...more })),
    ),
  );
  const scene = new Scene({ until: 30, beat: 10 });
  messages.forEach((fields, index) => scene.send(index, B, words('J3.2', fields)));
  holds(100, expression, ([text, of]) => {
    const count = (value) => messages.filter((message) => of(message) === value).length;
    const source = JSON.stringify([
      { id: 'R', when: 'J3.2', require: text },
      { id: 'W', when: `J3.2 where ${text}`, require: 'true' },
    ]);
    const [required, chosen = { checked: 0, skipped: 0 }] = checked(source, scene.records).checks;
    expect(required).toMatchObject({ checked: count(0) + count(1), violated: count(0), skipped: count(0.5) });
    expect(chosen).toMatchObject({ checked: count(1), skipped: count(0.5) });
  });
});

test('a run of violations gives one fail, until the unit has complied again', () => {
  const scene = new Scene();
  [13, 13, 7, 13].forEach((quality, index) => scene.report(70 + index, B, '1', { quality }));
  expect(checked('- { id: Q, when: J3.2, require: quality <= 12 }', scene.records)).toMatchObject({
    brief: ['Q 00020 fail violated', 'Q 00020 fail violated'],
    checks: [{ id: 'Q', unit: '00020', checked: 4, violated: 3, undecided: 0 }],
  });
});

describe('a share', () => {
  test('is one verdict for each unit, by the counts of a plain reading', () =>
    holds(150, traffic, requirement, fc.constantFrom(50, 75, 100), (messages, spec, share) => {
      const checks = checksOf(messages, spec);
      const expected = UNITS.flatMap((unit) => {
        const count = (result) => checks.filter((check) => check.unit === unit && check.result === result).length;
        const [complied, all] = [count('complied'), count('complied') + count('violated')];
        return all === 0 ? [] : `R 000${unit.toString(8)} ${100 * complied >= share * all ? 'pass' : 'fail too-few'}`;
      });
      expect(run({ ...spec, share: `${share}%` }, sceneOf(messages)).brief.sort()).toEqual(expected);
    }));

  test.each([
    [19, 1, 0, 'pass'],
    [19, 1, 1, 'inconclusive loss'],
    [40, 1, 1, 'pass'],
    [18, 1, 0, 'fail too-few'],
    [18, 1, 1, 'inconclusive loss'],
    [10, 5, 3, 'fail too-few'],
  ])('of 95%%, with %i good, %i bad and %i lost, is %s', (good, bad, lost, verdict) => {
    const scene = new Scene();
    for (let index = 0; index < good + bad + lost; index++)
      scene.report(40 + index, B, index + 1, {
        quality: index < bad ? 15 : 1,
        fate: index >= good + bad ? 'lost' : undefined,
      });
    const { brief } = checked('- { id: R, when: J3.2, require: quality < 15, share: 95% }', scene.records);
    expect(brief).toEqual([`R 00020 ${verdict}`]);
  });
});
