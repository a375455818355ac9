import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { localFiles, shipped } from '../../../daemon/base/shipped-files.js';
import { labDictionary } from '../../../decoders/text/dictionary/lab.js';
import { generateTests } from '../../../detectors/drive/rule-sets/generator.js';
import { RuleMachine } from '../../../detectors/drive/rule-sets/machine.js';
import { Program } from '../../../detectors/drive/rule-sets/program.js';
import { parseRuleSet } from '../../../detectors/drive/rule-sets/rule-set.js';
import { seededRandom } from '../../../detectors/simulate/exercise/random.js';
import { ruleSetDetector } from '../../../detectors/watch/rule-sets/stored.js';
import { scratchFile } from '../../support/environment.js';
import { A, B, C, judge, Scene } from '../../support/scene.js';
import { words } from '../../support/traffic.js';
import { VirtualLab } from '../../support/virtual-lab.js';
import { asText, randomRules } from '../drive/random-rules.js';

const SEEDS = 20 * Number(process.env.FUZZ ?? 1);
const THREAD = readFileSync(shipped('rule set').get('correlation-thread'), 'utf8');
const detectorOf = (text) => ruleSetDetector({ file: 'set.yaml', text, tables: {} }, labDictionary());

function watched(text, records, options = {}) {
  const detector = detectorOf(text);
  const result = judge(records, { detectors: [detector], ...options });
  const counts = Object.fromEntries(detector.coverage().rules.map(({ rule, count }) => [rule, count]));
  return { ...result, counts, brief: result.brief.map((line) => line.replace(/^\S+ /, '')) };
}

/** Drives the suite of `source` against the unit that `start` makes. */
function driven(source, start, settings = {}) {
  const lab = new VirtualLab({ settings });
  const program = (text) => new Program(parseRuleSet(text, 'set.yaml', localFiles), lab.vocabulary, lab.setup.settings);
  const tests = generateTests(program(source)).tests.filter(({ standsAlone }) => !standsAlone);
  const machine =
    typeof start === 'string' ? new RuleMachine(program(start), { unit: B, firstTrack: 0o3000 }) : undefined;
  const unit = machine ? lab.host(machine, B) : start(lab);
  const files = tests.map(({ name, content }) => scratchFile(`${name}.yaml`, JSON.stringify(content)));
  const driver = lab.runFor(1).drive(files, { suts: [B] });
  lab.runFor(8);
  return { driver, unit, ...watched(source, driver.records, { settings }) };
}

const failsOf = ({ verdicts }) => verdicts.flatMap(({ verdict, reason }) => (verdict === 'fail' ? reason : []));

describe('correlation-thread judges a recording of its suite as the driver did', () => {
  test.each([
    ['its own unit', THREAD],
    ['the reference unit', (lab) => lab.reference()],
  ])('%s passes, and every rule fires', (_, start) => {
    const { driver, brief, counts } = driven(THREAD, start);
    expect([failsOf(driver), new Set(brief)]).toEqual([[], new Set(['00020 pass'])]);
    expect(Object.keys(counts).filter((rule) => counts[rule] === 0)).toEqual([]);
  });

  test.each([
    [
      'no-request',
      THREAD.replace(/ +send: \{ type: J7\.2.*\n/, '').replace('phase: requested, inside: 0', 'inside: 0'),
    ],
    ['premature-request', THREAD.replace('inside: 0 #', 'inside: 1 #').replaceAll('inside: 0 }', 'inside: 1 }')],
    [
      'wrong-track-dropped',
      THREAD.replace('retained_tn: $track, dropped_tn: $local.tn', 'retained_tn: $local.tn, dropped_tn: $track'),
    ],
    ['no-drop', THREAD.replace('action: 0 } }\n      reasons', 'action: 1 } }\n      reasons')],
    ...['no-request', 'no-drop'].map((fault) => [fault, (lab) => lab.reference({ faults: [fault] })]),
  ])('a unit with %s fails so', (reason, start) => {
    const run = driven(THREAD, start);
    expect([failsOf(run.driver)[0], failsOf(run)[0]]).toEqual([reason, reason]);
    expect(new Set(failsOf(run))).toEqual(new Set([reason]));
    expect(failsOf(run).length).toBeLessThanOrEqual(run.driver.verdicts.length);
  });
});

describe('a random rule set', () => {
  const settings = { response: '1s' };
  const drawn = (seed) => {
    const random = seededRandom(seed);
    const pick = (count) => Math.floor(random() * count);
    return { pick, rules: randomRules(pick, false) };
  };

  test('passes its own unit', () => {
    for (let seed = 1; seed <= SEEDS; seed++) {
      const text = asText(drawn(seed).rules);
      expect(new Set(driven(text, text, settings).brief), text).toEqual(new Set(['00020 pass']));
    }
  });

  test('fails a unit with a changed rule just when the driver sees that', () => {
    let caught = 0;
    for (let seed = 1; seed <= SEEDS; seed++) {
      const { pick, rules } = drawn(2000 + seed);
      const index = pick(rules.length - 1);
      const { limit, to, answer } = rules[index];
      const change = [{ limit: limit + 1 }, { to: (to + 1) % 3 }, { answer: (answer + 1) % 4 }][pick(3)];
      const changed = asText(rules.with(index, { ...rules[index], ...change }));
      const run = driven(asText(rules), changed, settings);
      if (failsOf(run.driver).length === 0) continue;
      caught += 1;
      expect(failsOf(run).length, `${asText(rules)}\n${changed}`).toBeGreaterThan(0);
    }
    expect(caught).toBeGreaterThan(SEEDS / 3);
  });
});

describe('a rule set and untidy traffic', () => {
  /** Every second note about a track is answered by a J3.3. */
  const SECOND_NOTE = `
variables: { notes: 0 }
rules:
  - { name: first, condition: { receive: { type: J7.0, set: { tn: $track, action: note } }, guard: notes == 0 }, action: { assign: { notes: 1 } } }
  - name: second
    condition: { receive: { type: J7.0, set: { tn: $track, action: note } }, guard: notes == 1 }
    action: { assign: { notes: 0 }, send: { type: J3.3, where: { tn: $track, quality: 5 } } }
  - { name: reset, condition: { receive: { type: J7.0, set: { tn: $track, action: drop } } }, action: { assign: { notes: 0 } } }`;
  const note = (time, fate?, tn = 1) => [time, A, words('J7.0', { tn, action: 'note' }), fate];
  const reset = (time) => [time, A, words('J7.0', { tn: 1, action: 'drop' })];
  const answer = (time, fate?, fields = {}) => [time, B, words('J3.3', { tn: 1, quality: 5, ...fields }), fate];
  const sceneOf = (steps) => steps.reduce((scene, step) => scene.send(...step), new Scene({ until: 200 }));

  test.each([
    ['a sound exchange', [note(100), note(102), answer(103)], ['pass']],
    [
      'two tracks at once',
      [
        note(100),
        note(101, undefined, 2),
        note(102),
        note(103, undefined, 2),
        answer(104, undefined, { tn: 2 }),
        answer(105),
      ],
      ['pass', 'pass'],
    ],
    ['no answer', [note(100), note(102)], ['fail no-response']],
    ['a late answer is one fail', [note(100), note(102), answer(109)], ['fail no-response']],
    ['an early answer', [note(100), answer(102)], ['fail unexpected-message']],
    ['a wrong value', [note(100), note(102), answer(103, undefined, { quality: 6 })], ['fail mismatch']],
    ['one answer too many', [note(100), note(102), answer(103), answer(104)], ['pass', 'fail unexpected-message']],
    [
      'a unit out of step fails once',
      [note(100), answer(101), note(110), note(112), answer(113), note(120), note(122), answer(123)],
      ['fail unexpected-message', 'pass'],
    ],
    [
      'a fault after the state is shown again',
      [note(100), answer(101), reset(110), note(120), note(122)],
      ['fail unexpected-message', 'fail no-response'],
    ],
    ['a lost answer', [note(100), note(102), answer(103, 'lost')], ['inconclusive loss']],
    [
      'a lost answer hides no later fault',
      [note(100), note(102), answer(103, 'lost'), note(150), note(152), note(154)],
      ['inconclusive loss', 'fail no-response'],
    ],
    ['a lost input', [note(100, 'lost'), note(102), answer(103)], ['inconclusive loss']],
    [
      'a loss before the state is shown again',
      [note(60, 'lost'), reset(90), note(120), note(122)],
      ['fail no-response'],
    ],
    [
      'a state from before the capture',
      [note(10), answer(11), note(100), note(102), answer(103)],
      ['inconclusive warm-up'],
    ],
    ['a fault that no earlier state explains', [note(10), note(12), note(14)], ['fail no-response']],
    ['an answer that is still awaited', [note(195), note(198)], ['inconclusive capture-ended']],
  ])('%s', (_, steps, expected) => {
    expect(watched(SECOND_NOTE, sceneOf(steps).records, { suts: [B] }).brief).toEqual(
      expected.map((one) => `00020 ${one}`),
    );
  });

  test.each([
    [A, 45.02],
    [B, 44.98],
  ])('an order that crosses a takeover may be answered by %s, with the takeover at %s s', (unit, time) => {
    const text = `
rules:
  - condition: { receive: { type: J7.0, set: { tn: $track, action: note } }, guard: holder == $sut }
    action: { send: { type: J3.3, where: { tn: $track } } }`;
    const scene = new Scene().background(A).background(B).background(C);
    for (const at of [32, 42]) scene.report(at, B, '03000', { quality: 3 });
    for (const at of [time, 55, 65]) scene.report(at, A, '03000', { quality: 12 });
    scene.send(45, C, words('J7.0', { tn: 0o3000, action: 'note' })).send(46, unit, words('J3.3', { tn: 0o3000 }));
    expect(watched(text, scene.records).brief).toEqual([`${unit.toString(8).padStart(5, '0')} pass`]);
  });

  test('a report that stops for good is one fail', () => {
    const text = 'rules: [{ condition: { timeout: 5s }, action: { send: { type: J3.3 } } }]';
    const steps = Array.from({ length: 12 }, (_, index) => answer(1 + 5 * index));
    expect(watched(text, sceneOf(steps).records, { suts: [B] }).brief).toEqual(['00020 fail no-response']);
  });

  const STOP = `
variables: { on: 1 }
rules:
  - { condition: { sent: { type: J3.3, where: { quality: 0 } } }, action: { assign: { on: 0 } } }
  - { condition: { sent: { type: J3.3 }, guard: on == 0 }, action: { fail: after-stop } }`;

  test('no pass is given where the forbidden message may have been lost', () => {
    const { records } = sceneOf([answer(100), answer(110, undefined, { quality: 0 }), answer(120, 'lost')]);
    expect(watched(STOP, records, { suts: [B] }).brief).toEqual(['00020 inconclusive loss']);
  });

  test('no pass is given while a timeout that would fail is running', () => {
    const text = `${STOP}\n  - { condition: { timeout: 5min, guard: on == 0 }, action: { fail: stays-off } }`;
    const { records } = sceneOf([answer(100), answer(110, undefined, { quality: 0 })]);
    expect(watched(text, records, { suts: [B] }).brief).toEqual(['00020 inconclusive capture-ended']);
  });

  test('a slow answer to a message from before the capture is no fail', () => {
    const text = SECOND_NOTE.replace('quality: 5 }', 'quality: 5 }, within: 120s');
    expect(watched(text, sceneOf([answer(70)]).records, { suts: [B] }).brief).toEqual(['00020 inconclusive warm-up']);
  });

  test('a unit that dies is not blamed', () => {
    const { records } = sceneOf([note(100), note(102)]).off(B, 101);
    expect(watched(SECOND_NOTE, records, { suts: [B] }).brief).toEqual(['00020 inconclusive silent']);
  });

  test('a unit that joins later owes nothing for what came before', () => {
    const { records } = sceneOf([note(100), note(102)])
      .off(B, 0, 120)
      .off(C, 0);
    expect(watched(SECOND_NOTE, records).brief).toEqual([]);
  });

  test('a fail tells the states, and the rules that never fired are counted', () => {
    const { verdicts, counts } = watched(SECOND_NOTE, sceneOf([note(100), note(102), answer(109)]).records, {
      suts: [B],
    });
    expect(verdicts[0].detail).toMatch(
      /it came after 7\.0 s\. States: notes = 0 → "first" at frame \d+: notes = 1 → "second" at frame \d+: notes = 0\.$/,
    );
    expect(counts).toEqual({ first: 1, second: 1, reset: 0 });
  });

  test.each([
    [100.5, []],
    [103, ['00020 fail after-stop']],
  ])('a report at %s s, after a stop at 100 s, gives %j', (time, expected) => {
    const text = `
variables: { on: 1 }
rules:
  - { condition: { receive: { type: J7.0, set: { tn: $track } } }, action: { assign: { on: 0 } } }
  - { condition: { sent: { type: J3.3 }, guard: on == 0 }, action: { fail: after-stop } }`;
    const { brief } = watched(text, sceneOf([note(100), answer(time)]).records, { suts: [B] });
    expect(brief.filter((line) => !line.endsWith('pass'))).toEqual(expected);
  });

  test.each([
    [100, true, ['00020 pass']],
    [100, false, ['00020 fail no-response']],
    [1500, false, []],
    [1500, true, ['00020 fail unexpected-message']],
  ])("a lab's own correlation, %s m apart, with a request: %s", (north, requests, expected) => {
    const text = `
variables: { inside: 0 }
rules:
  - { name: first, condition: { receive: { type: J3.2, as: remote }, guard: distance < $window and message.tn != $track and inside == 0 }, action: { assign: { inside: 1 } } }
  - name: second
    condition: { receive: { type: J3.2, set: { tn: $remote.tn } }, guard: distance < $window and inside == 1 }
    action: { assign: { inside: 2 }, send: { type: J7.2, where: { retained_tn: $remote.tn, dropped_tn: $track } } }`;
    const scene = new Scene().background(B).background(C);
    for (let time = 42; time < 84; time += 10) scene.report(time, B, '03000');
    scene.report(76, A, '00500', { north }).report(82.5, A, '00500', { north });
    if (requests) scene.request(83, B, '00500', '03000');
    expect(watched(text, scene.records, { suts: [B] }).brief).toEqual(expected);
  });
});

describe('a rule set that cannot serve is refused', () => {
  const HEARD = 'condition: { receive: { type: J3.2 } }';
  test.each([
    [`rules: [{ ${HEARD} }]`, /no rule has a "send" or a "fail"/],
    [`per: tm\nrules: [{ ${HEARD}, action: { fail: x } }]`, /set.yaml:1: per: .*"tm"/],
    [`rules: [{ ${HEARD}, action: { fail: x, send: { type: J7.0 } } }]`, /then sends nothing/],
    ['rules: [{ condition: { timeout: 1s, guard: is_new }, action: { fail: x } }]', /receives no message/],
  ])('%j', (text, error) => expect(() => detectorOf(text)).toThrow(error));

  test('no tests are generated where the picture decides what is sent', () => {
    const text =
      'rules: [{ name: own, condition: { receive: { type: J3.2 }, guard: holder == $sut }, action: { send: { type: J7.0 } } }]';
    expect(() => driven(text, text)).toThrow(/depends on the picture in "own"/);
  });
});

test('a unit that a rule set plays reads the picture and its own messages', () => {
  const text = `
per: unit
variables: { sent: 0 }
rules:
  - { name: greet, condition: { receive: { type: J3.2 }, guard: is_new }, action: { send: { type: J7.0, where: { tn: $message.tn, action: note } } } }
  - { name: follow, condition: { sent: { type: J7.0 } }, action: { send: { type: J3.3, where: { tn: 07000 } } } }`;
  const lab = new VirtualLab({ settings: { warm_up: '0s' } });
  const program = new Program(parseRuleSet(text, 'set.yaml', localFiles), lab.vocabulary, lab.setup.settings);
  lab.host(new RuleMachine(program, { unit: B, firstTrack: 0o3000 }), B);
  const other = lab.reference({ unit: A, firstTrack: 0o500 });
  lab.runFor(40);
  const { brief, counts } = watched(text, other.records, { suts: [B], settings: { warm_up: '0s' } });
  expect([brief, counts]).toEqual([['00020 pass'], { greet: 1, follow: 1 }]);
});
