import fc from 'fast-check';
import { expect, test } from 'vitest';
import { formatUnit } from '../../../decoders/wire/jseries/numbers.js';
import { A, B, C, Scene } from '../../support/scene.js';
import { words } from '../../support/traffic.js';
import { checked } from './helpers.js';

const PATTERNS = {
  'J3.2': (m) => m.type === 'J3.2',
  'J3.3': (m) => m.type === 'J3.3',
  'J3.2 where quality > 0': (m) => m.type === 'J3.2' && m.quality > 0,
  'any where tn >= 00000': () => true,
};
const RELATED = {
  ...PATTERNS,
  'J3.3 where tn == trigger.tn': (m, t) => m.type === 'J3.3' && m.tn === t.tn,
  'J3.2 where unit != trigger.unit': (m, t) => m.type === 'J3.2' && m.unit !== t.unit,
  'J3.2 where trigger.unit == unit and quality >= trigger.quality': (m, t) =>
    m.type === 'J3.2' && m.unit === t.unit && m.quality >= t.quality,
};
const keysOf = (object) => fc.constantFrom(...Object.keys(object));

const message = fc.record({
  gap: fc.constantFrom(0, 0, 1, 1, 2),
  unit: fc.constantFrom(A, B, C),
  type: fc.constantFrom('J3.2', 'J3.3'),
  tn: fc.nat(2),
  quality: fc.nat(2),
});
const requirement = fc.record({
  kind: fc.constantFrom('require', 'expect', 'never', 'preceded_by', 'at_most'),
  per: fc.subarray(['unit', 'tn']),
  when: keysOf(PATTERNS),
  target: keysOf(RELATED),
  unless: fc.option(keysOf(PATTERNS), { freq: 2 }),
  within: fc.nat(4),
  limit: fc.nat(3),
});

/** The senders who are charged, a time for each violation, read straight from the manual's table. */
function violators(messages, { kind, per, when, target, unless, within, limit }) {
  const belongs = (a, b) => per.every((name) => a[name] === b[name]);
  const ends = (m, t) => unless !== null && belongs(m, t) && PATTERNS[unless](m);
  const answers = (m, t) => belongs(m, t) && RELATED[target](m, t) && Math.abs(m.time - t.time) <= within;
  const between = (a, b) => messages.slice(a.index + 1, b.index);
  const triggers = messages.filter(PATTERNS[when]);
  const earlier = (t) => triggers.filter((other) => other.index < t.index && belongs(other, t));
  const isViolated = {
    require(t) {
      const previous = earlier(t).at(-1);
      return (
        previous &&
        !between(previous, t).some((m) => ends(m, t)) &&
        !(t.quality >= previous.quality || t.time - previous.time > within)
      );
    },
    expect: (t) => !messages.slice(t.index + 1).some((m) => answers(m, t) || (ends(m, t) && m.time - t.time <= within)),
    preceded_by: (t) =>
      !messages.slice(0, t.index).some((m) => answers(m, t) && !between(m, t).some((other) => ends(other, t))),
    at_most: (t) => earlier(t).filter((other) => t.time - other.time < within).length >= limit,
  };
  const isForbidden = (m) =>
    triggers.some((t) => t.index < m.index && answers(m, t) && !between(t, m).some((other) => ends(other, t)));
  return (kind === 'never' ? messages.filter(isForbidden) : triggers.filter(isViolated[kind]))
    .map(({ unit }) => formatUnit(unit))
    .sort();
}

test('every kind agrees with a brute-force reading on random traffic, with ties and exact bounds', () => {
  const property = fc.property(fc.array(message, { maxLength: 30, size: 'max' }), requirement, (drawn, spec) => {
    let time = 10;
    const messages = drawn.map((one, index) => ({ ...one, index, time: (time += one.gap) }));
    const scene = new Scene({ until: time + 20, beat: 5 });
    for (const { time: at, unit, type, tn, quality } of messages) scene.send(at, unit, words(type, { tn, quality }));
    const { kind, per, when, target, unless, within, limit } = spec;
    const demand = { require: `quality >= previous.quality or elapsed > ${within}`, at_most: limit }[kind] ?? target;
    const source = {
      id: 'R',
      per,
      when,
      [kind]: demand,
      unless: unless ?? undefined,
      within: kind === 'require' ? undefined : within,
    };
    const { checks, fails } = checked(JSON.stringify([source]), scene.records, { warm_up: '0' });
    const expected = violators(messages, spec);
    expect(checks.flatMap(({ unit, violated }) => Array(violated).fill(unit))).toEqual(expected);
    expect(new Set(fails.map(({ unit }) => unit))).toEqual(new Set(expected));
  });
  fc.assert(property, { seed: Number(process.env.SEED ?? 1), numRuns: 400 * Number(process.env.FUZZ ?? 1) });
});

test('a run of violations gives one fail, until the unit has complied again', () => {
  const scene = new Scene();
  [13, 13, 7, 13].forEach((quality, index) => scene.report(70 + index, B, '1', { quality }));
  expect(checked('- { id: Q, when: J3.2, require: quality <= 12 }', scene.records)).toMatchObject({
    brief: ['Q 00020 fail violated', 'Q 00020 fail violated'],
    checks: [{ id: 'Q', unit: '00020', checked: 4, violated: 3, undecided: 0 }],
  });
});
