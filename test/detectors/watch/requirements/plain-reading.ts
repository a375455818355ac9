// The manual's page on requirements, read by brute force. It shares nothing with the product.
import fc from 'fast-check';
import { A, B, C } from '../../../support/scene.js';

const and = (a, b) => (a === false || b === false ? false : a && b);
const high = (m) => (m.altitude === null ? undefined : m.altitude > 1000);

const FLOOR = { [A]: 1, [B]: 2 };
const TABLES = { floor: [A, B].map((unit) => ({ unit: unit.toString(8), quality: FLOOR[unit] })) };

const PATTERNS = {
  'J3.2': (m) => m.type === 'J3.2',
  'J3.3': (m) => m.type === 'J3.3',
  'J3.2 where quality >= floor(unit).quality': (m) =>
    and(m.type === 'J3.2', FLOOR[m.unit] && m.quality >= FLOOR[m.unit]),
  'J3.2 where quality > 0': (m) => m.type === 'J3.2' && m.quality > 0,
  'J3.2 where altitude > 1000': (m) => and(m.type === 'J3.2', high(m)),
  'J3.3 where unit == 00020': (m) => m.type === 'J3.3' && m.unit === B,
  'any where type >= J3.2 and type <= J3.3': () => true,
};
const RELATED = {
  ...PATTERNS,
  'J3.2 where words == trigger.words': (m, t) =>
    m.type === 'J3.2' && ['type', 'tn', 'quality', 'altitude'].every((key) => m[key] === t[key]),
  'J3.3 where tn == trigger.tn': (m, t) => m.type === 'J3.3' && m.tn === t.tn,
  'J3.2 where unit != trigger.unit': (m, t) => m.type === 'J3.2' && m.unit !== t.unit,
  'J3.2 where trigger.unit == unit and quality >= trigger.quality': (m, t) =>
    m.type === 'J3.2' && m.unit === t.unit && m.quality >= t.quality,
};
const CONDITIONS = {
  'quality < 2': (t) => t.quality < 2,
  'quality >= previous.quality or elapsed > 2': (t, p) => p && (t.quality >= p.quality || t.time - p.time > 2),
  'quality < 2 and quality >= previous.quality': (t, p) => and(t.quality < 2, p && t.quality >= p.quality),
};
/** Which units can send a message of each pattern that restricts them. */
const SENDERS = {
  'J3.3 where unit == 00020': (unit) => unit === B,
  'J3.2 where unit != trigger.unit': (unit, t) => unit !== t.unit,
  'J3.2 where trigger.unit == unit and quality >= trigger.quality': (unit, t) => unit === t.unit,
};
const keysOf = (object) => fc.constantFrom(...Object.keys(object));

export const UNITS = [A, B, C];

/** Messages at whole seconds from 10 s on, many at the same instant. */
export const traffic = fc
  .array(
    fc.record({
      gap: fc.constantFrom(0, 0, 1, 1, 2, 5),
      unit: fc.constantFrom(...UNITS),
      type: fc.constantFrom('J3.2', 'J3.3'),
      tn: fc.nat(2),
      quality: fc.nat(2),
      altitude: fc.constantFrom(0, 5000, 5000, null),
    }),
    { maxLength: 24, size: 'max' },
  )
  .map((drawn) => {
    let time = 10;
    return drawn.map((one) => ({ ...one, time: (time += one.gap) }));
  });

export const requirement = fc.record({
  kind: fc.constantFrom('require', 'expect', 'never', 'preceded_by', 'at_most'),
  per: fc.subarray(['unit', 'tn']),
  when: keysOf(PATTERNS),
  target: keysOf(RELATED),
  condition: keysOf(CONDITIONS),
  unless: fc.option(keysOf(PATTERNS), { freq: 2 }),
  within: fc.nat(4),
  limit: fc.nat(3),
  varies: fc.boolean(),
  oneEach: fc.boolean(),
});

export function sourceOf({ kind, per, when, target, condition, unless, within, limit, varies, oneEach, share }) {
  const demand = { require: condition, at_most: limit }[kind] ?? target;
  const rest = {
    unless: unless ?? undefined,
    within: kind === 'require' ? undefined : varies ? `${within} + trigger.quality` : within,
  };
  const requirements = [{ id: 'R', per, when, [kind]: demand, ...rest, one_each: kind === 'expect' && oneEach, share }];
  return JSON.stringify({ tables: TABLES, requirements });
}

/** Each check that the requirement makes of the messages, as its unit and `complied`, `violated`, `open` or `skipped`. */
export function checksOf(
  messages,
  { kind, per, when, target, condition, unless, within: least, limit, varies, oneEach },
  end = Infinity,
) {
  const within = (t) => least + (varies ? t.quality : 0);
  const at = (m) => messages.indexOf(m);
  const belongs = (a, b) => per.every((name) => a[name] === b[name]);
  const ends = (m, t) => unless !== null && belongs(m, t) && PATTERNS[unless](m) === true;
  const answers = (m, t) => belongs(m, t) && RELATED[target](m, t) === true && Math.abs(m.time - t.time) <= within(t);
  const [before, after] = [(t) => messages.slice(0, at(t)), (t) => messages.slice(at(t) + 1)];
  const isUnbroken = (a, b) => !messages.slice(at(a) + 1, at(b)).some((m) => ends(m, a));
  const triggers = messages.filter((m) => PATTERNS[when](m) === true);
  const earlier = (t) => triggers.filter((other) => at(other) < at(t) && belongs(other, t));
  const isEnded = (t) => after(t).some((m) => ends(m, t) && m.time - t.time <= within(t));
  const forbids = (t, m) => at(t) < at(m) && answers(m, t) && isUnbroken(t, m);
  const check = (unit, truth, otherwise = 'skipped') => ({
    unit,
    result: truth === undefined ? otherwise : truth ? 'complied' : 'violated',
  });

  const served = new Set();
  for (const m of messages) served.add(triggers.find((t) => forbids(t, m) && !served.has(t)));

  const ofTrigger = {
    require(t) {
      const previous = earlier(t).at(-1);
      return check(t.unit, CONDITIONS[condition](t, previous && isUnbroken(previous, t) ? previous : undefined));
    },
    expect(t) {
      const isMet = (oneEach ? served.has(t) : after(t).some((m) => answers(m, t))) || isEnded(t);
      return check(t.unit, isMet || (t.time + within(t) < end ? false : undefined), 'open');
    },
    preceded_by: (t) =>
      check(
        t.unit,
        before(t).some((m) => answers(m, t) && isUnbroken(m, t)),
      ),
    at_most: (t) =>
      check(
        t.unit,
        earlier(t).filter((other) => t.time - other.time < within(t) && isUnbroken(other, t)).length < limit,
      ),
    never: (t) =>
      UNITS.filter((unit) => (SENDERS[target]?.(unit, t) ?? true) && (!per.includes('unit') || unit === t.unit))
        .filter((unit) => !messages.some((m) => m.unit === unit && forbids(t, m)))
        .map((unit) => check(unit, t.time + within(t) < end || isEnded(t) || undefined, 'open')),
  };
  const forbidden = kind === 'never' ? messages.filter((m) => triggers.some((t) => forbids(t, m))) : [];
  const isInWindow = (m) =>
    triggers.some((t) => at(t) < at(m) && belongs(m, t) && m.time - t.time <= within(t) && isUnbroken(t, m));
  const untold =
    kind === 'never'
      ? messages.filter((m) => PATTERNS[target] && PATTERNS[target](m) === undefined && isInWindow(m))
      : [];
  return [
    ...untold.map(({ unit }) => check(unit, undefined)),
    ...triggers.flatMap(ofTrigger[kind]),
    ...forbidden.map(({ unit }) => check(unit, false)),
    ...messages.filter((m) => PATTERNS[when](m) === undefined).map(({ unit }) => check(unit, undefined)),
  ];
}
