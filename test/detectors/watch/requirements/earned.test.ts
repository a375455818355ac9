import { describe, expect, test } from 'vitest';
import { parseDictionary } from '../../../../decoders/text/dictionary/parse.js';
import { parseType } from '../../../../decoders/wire/jseries/types.js';
import { A, B, C, Scene } from '../../../support/scene.js';
import { at, wire, words } from '../../../support/traffic.js';
import { checked, compiled } from './helpers.js';

const ofB = (keys, scene, settings?) =>
  checked(`- { id: R, ${keys} }`, scene.records, settings)
    .verdicts.filter(({ unit }) => unit === '00020')
    .map(({ verdict, reason }) => reason ?? verdict)
    .join();
/** An extra packet that is lost, which nothing accounts for. */
const lose = (scene, unit, ...times) => times.reduce((all, time) => all.send(time, unit, words('J2.2'), 'lost'), scene);
const losePpli = (scene, unit, time) => {
  scene.sent.find((sent) => sent.unit === unit && sent.time >= time).fate = 'lost';
  return scene;
};
const reports = (...times) => times.reduce((scene, time) => scene.report(time, B, '03000'), new Scene());

const QUALITY = 'when: J3.2, require: quality <= 12';
const REST = 'per: [unit, tn], when: J7.0, never: J3.2, within: 10s';
const NO_MORE = 'when: J7.2, never: J3.2 where tn == trigger.dropped_tn, within: 10s';
const UPDATE = 'per: tn, when: J3.2, expect: J3.2, within: 30s, unless: J7.0';
const PPLI = 'per: unit, when: J2.2, expect: J2.2, within: 7s';
const FIRST = 'per: unit, when: J3.2, preceded_by: J2.2';
const LOAD = 'per: unit, when: J3.2, at_most: 3, within: 5s';
const dropped = () => reports(40).drop(70, B, '03000');
const asked = () => reports(40).request(70, A, '00500', '03000');

describe('a pass', () => {
  test.each([
    ['is denied by a lost packet of its own', QUALITY, lose(reports(70), B, 90), 'loss'],
    ["stands beside another unit's loss", QUALITY, lose(reports(70), C, 90), 'pass'],
    ['stands when the lost packet was a PPLI that was due', QUALITY, losePpli(reports(70), B, 90), 'pass'],
    ['is denied by a drop of the capture', QUALITY, reports(70).fault(99, { name: 'capture.drop', count: 1 }), 'loss'],
    ['of never needs no more than its window', REST, lose(dropped(), B, 90), 'pass'],
    ['of never is denied by a loss in its window', REST, lose(dropped(), B, 75), 'loss'],
    ['of never is denied where a trigger may be lost', REST, lose(dropped(), B, 35), 'loss'],
    ['of never is denied where both may be lost', REST, lose(dropped(), B, 90, 97), 'loss'],
    ['of never stands when the two lie too far apart', REST, lose(dropped(), B, 90, 120), 'pass'],
    ["of never stands beside two of another unit's losses", NO_MORE, lose(asked(), C, 90, 93), 'pass'],
    ["of never is denied by another's loss and its own", NO_MORE, lose(lose(asked(), C, 90), B, 93), 'loss'],
    ['of never needs the end of its window', REST, reports(40).drop(125, B, '03000'), 'capture-ended'],
    ['of never needs the unit to be heard after it', NO_MORE, asked().off(B, 75), 'capture-ended'],
    ['of never goes to no unit that had left', NO_MORE, new Scene().request(70, A, '1', '2').off(B, 5), ''],
    ['of never without a limit comes at the end', 'per: unit, when: J7.0, never: J3.2', dropped(), 'pass'],
    [
      'of never without a limit needs some time',
      'per: unit, when: J7.0, never: J3.2',
      reports(40).drop(127, B, '1'),
      'capture-ended',
    ],
    [
      'of never without a limit needs the unit to stay',
      'per: unit, when: J7.0, never: J3.2',
      dropped().off(B, 90),
      'capture-ended',
    ],
    ['of never without a limit comes though triggers go on', 'per: unit, when: J2.2, never: J7.2', new Scene(), 'pass'],
    [
      'of never without a limit goes to no unit that said little and died',
      'per: unit, when: J2.2, never: J7.2',
      new Scene({ beat: 4 }).off(B, 9),
      'capture-ended',
    ],
    [
      'of at_most is denied by a damaged bundle',
      LOAD,
      reports(70).send(90, B, Buffer.concat(Array(4).fill(words('J3.2'))), 'damaged'),
      'loss',
    ],
    [
      'of at_most stands when the loss is far from the busiest time',
      LOAD,
      lose(reports(20, 21, 22, 26, 31, 36, 41, 46), B, 45),
      'pass',
    ],
    ['of expect stands when a lost trigger had its answer', PPLI, lose(new Scene(), B, 50), 'pass'],
    ['of expect is denied to a unit that died', PPLI, new Scene().off(B, 8), 'silent'],
    [
      'of expect is denied when a new track may be lost',
      UPDATE,
      lose(reports(40, 60).drop(61, B, '03000'), B, 80),
      'loss',
    ],
    [
      'of expect stands when that would still be open',
      UPDATE,
      lose(reports(40, 60).drop(61, B, '03000'), B, 110),
      'pass',
    ],
    [
      'of expect stands when a skipped report was followed',
      UPDATE,
      new Scene().background(B, { fateAt: (time) => (time === 72 ? 'lost' : undefined) }),
      'pass',
    ],
    ['of preceded_by stands when a lost trigger was preceded', FIRST, lose(reports(70), B, 90), 'pass'],
    ['of at_most stands when the loss is too small', LOAD, lose(reports(70, 71), B, 71.5), 'pass'],
    ['of at_most is denied when it could be enough', LOAD, lose(reports(70, 71), B, 71.5, 73), 'loss'],
    ['of at_most is denied by a large loss anywhere', LOAD, lose(reports(70), B, 99, 99.1, 99.2, 99.3), 'loss'],
    ['of at_most stands beside a damaged packet', LOAD, reports(70).drop(71, B, '1', 'damaged'), 'pass'],
    [
      "that reads the picture is denied by anyone's loss",
      'when: J7.0, require: not is_new',
      lose(dropped(), C, 50),
      'loss',
    ],
  ])('%s', (_, keys, scene, outcome) => {
    expect(ofB(keys, scene)).toBe(outcome);
  });

  test('stands when the missing packet was only overtaken', () => {
    const { records } = reports(70).report(70.1, B, '03001');
    const [first, second] = records.filter(({ time }) => time === at(70) || time === at(70.1));
    [first.time, second.time] = [second.time, first.time];
    const scene = { records: records.toSorted((a, b) => a.time - b.time) };
    expect(checked(`- { id: R, ${QUALITY} }`, scene.records)).toMatchObject({
      anomalies: { 'simple.sequence-gap': 1 },
      brief: ['R 00020 pass'],
      missed: 0,
    });
  });

  test('says what it rests on', () => {
    const scene = reports(70, 120).report(75, B, '03000', { altitude: null });
    const source = '- { id: R, when: J3.2 where altitude > 0, expect: J3.2, within: 20s }';
    expect(checked(source, scene.records).verdicts).toMatchObject([
      {
        verdict: 'pass',
        requirements: ['R'],
        detail:
          'R: unit 00020 complied in 1 of 2 checks, and the rest are undecided, and 1 more were skipped for want of a value.',
      },
    ]);
  });

  test('is denied by a loss in the first of very many windows', () => {
    const scene = lose(new Scene({ until: 3000, beat: 5 }), B, 12);
    for (let index = 0; index < 700; index++) scene.drop(11 + index * 4, B, index + 1);
    expect(ofB('per: [unit, tn], when: J7.0, never: J3.2, within: 2s', scene)).toBe('loss');
  });
});

describe('a violation', () => {
  const LATE =
    'per: tn, when: J3.2, expect: J3.2 where unit == trigger.unit, within: 10s, unless: J7.0 where unit == 00020';
  const late = () => reports(70, 90).drop(91, B, '03000');
  const RETRY = 'per: tn, when: J3.2, at_most: 1, within: 30s, unless: J7.0';
  const RISING = 'per: tn, when: J3.2, require: quality >= previous.quality';
  const falling = (quality) => reports(70).report(80, B, '03000', { quality });

  test.each([
    ['is excused by a loss of the unit that could answer', LATE, lose(late(), B, 75), 'loss'],
    ['is not by that of a unit that could not', LATE, lose(late(), C, 75), 'missing'],
    ['is not by a lost PPLI', LATE, losePpli(late(), B, 75), 'missing'],
    ['of at_most is excused by a lost unless', RETRY, lose(reports(70, 80), C, 75), 'loss'],
    ['of at_most is none after an unless', RETRY, reports(70, 80).drop(75, C, '03000'), 'pass'],
    ['against the one before is excused by a loss between them', RISING, lose(falling(3), C, 75), 'loss'],
    ['against the one before is not by a loss just after', RISING, lose(falling(3), B, 80.1), 'violated'],
    ['that is false by itself is not', `${RISING} and quality > 3`, lose(falling(3), C, 75), 'violated'],
    [
      'of the picture may predate the capture',
      'when: J7.0, require: not is_new',
      new Scene().drop(20, B, '1'),
      'warm-up',
    ],
    ['of a first message may too', 'per: tn, when: J3.2, require: previous.tn != null', reports(20), 'warm-up'],
    [
      'is none for a trigger that lacks the value',
      'when: J3.2, expect: J3.3 where altitude >= trigger.altitude, within: 5s',
      new Scene().report(70, B, '1', { altitude: null }),
      '',
    ],
    [
      'is none when no statement is to be matched',
      'when: J3.2, preceded_by: J3.3 where altitude == trigger.altitude',
      new Scene().report(70, B, '1', { altitude: null }),
      '',
    ],
    ['may be that of a rival that has died', UPDATE, reports(70.3).report(70, C, '03000').off(C, 71), 'silent'],
    ['is its own when the two did not cross', UPDATE, reports(72).report(70, C, '03000').off(C, 71), 'missing'],
  ])('%s', (_, keys, scene, outcome) => {
    expect(ofB(keys, scene)).toBe(outcome);
  });

  test('of several triggers is excused by the one lost answer that would serve them all', () => {
    const scene = lose(reports(70, 71, 72), B, 75);
    expect(checked('- { id: R, per: tn, when: J3.2, expect: J7.0, within: 10s }', scene.records).checks).toMatchObject([
      { violated: 0, undecided: 3 },
    ]);
  });

  test('leaves a packet to another that can use no other', () => {
    const scene = lose(new Scene().report(70, B, '1').report(77, B, '2'), B, 72, 79);
    const { checks } = checked('- { id: R, per: tn, when: J3.2, expect: J7.0, within: 10s }', scene.records);
    expect(checks).toMatchObject([{ violated: 0, undecided: 2 }]);
  });

  test('that stands beside a loss says why', () => {
    const scene = lose(new Scene().report(70, B, '1').report(71, B, '2'), B, 75);
    expect(
      checked('- { id: R, per: tn, when: J3.2, expect: J7.0, within: 10s }', scene.records).verdicts,
    ).toMatchObject([
      { verdict: 'inconclusive', alleged: 'missing', tracks: ['00001'] },
      { verdict: 'fail', detail: expect.stringContaining('Too few packets were lost') },
    ]);
  });

  test('takes the place of the fail before it when a late loss excuses that', () => {
    const scene = reports(20, 40, 60, 80).drop(81, B, '03000').off(C, 25, 120);
    const { verdicts } = checked(`- { id: R, ${UPDATE.replace('30s', '15s')} }`, lose(scene, C, 26).records);
    expect(verdicts).toMatchObject([
      { verdict: 'inconclusive', reason: 'loss', revised: true, time: at(35) },
      { verdict: 'fail', time: at(55) },
    ]);
  });
});

describe("a sender's repeat", () => {
  const twice = (port) => {
    const { records } = reports(70, 100);
    const again = records
      .filter(({ time }) => time === at(70))
      .map(({ bytes }) => wire(port).udp(at(70.05), bytes.subarray(28)));
    return { records: [...records, ...again].sort((a, b) => a.time - b.time) };
  };

  test.each([
    ['when: J3.2, at_most: 1, within: 5s', 'too-many', 'too-many'],
    ['when: J3.2, expect: J3.2, within: 10s', 'missing', 'missing'],
    ['when: J3.2, never: J3.2, within: 5s', 'pass', 'forbidden'],
  ])('under %s gives %s, and from another socket %s', (keys, ...outcomes) => {
    expect([10000 + B, 9999].map((port) => ofB(keys, twice(port)))).toEqual(outcomes);
  });

  test('is not skipped a second time where the trigger cannot be worked out', () => {
    const text = '- { id: R, when: J3.2 where tn - 100000 > 5, require: quality >= 0 }';
    expect(checked(text, twice(10000 + B).records).checks).toMatchObject([{ unit: '00020', checked: 0, skipped: 2 }]);
  });
});

describe('previous in when', () => {
  const flags = [false, false, true, true, false, true];
  const scene = flags.reduce(
    (all, simulated, index) => all.report(70 + index, index === 3 ? C : B, '1', { simulated }),
    new Scene(),
  );

  test.each([
    ['simulated and not previous.simulated', 2],
    ['unit == 00020 and simulated != previous.simulated', 3],
    ['simulated and elapsed > 1.5', 1],
  ])('%s finds %d triggers', (where, count) => {
    const { checks } = checked(`- { id: R, per: tn, when: J3.2 where ${where}, require: true }`, scene.records);
    expect(checks.reduce((sum, check) => sum + check.checked, 0)).toBe(count);
  });
});

describe('a check that cannot be made', () => {
  test.each([
    ['per: altitude, when: any, require: true', { checked: 1, skipped: 0 }],
    ['per: speed, when: J3.2, require: true', { checked: 0, skipped: 1 }],
    ['when: any where speed > 1, require: true', { checked: 0, skipped: 1 }],
    ['when: J3.2, expect: J7.0, by: holder, within: 1s', { checked: 0, skipped: 1 }],
    ['when: J3.2, require: tn - 5 > 00000', { checked: 0, skipped: 1 }],
    ['when: J3.2, never: J3.3 where speed > trigger.speed, within: 1s', { checked: 0, skipped: 1 }],
  ])('is counted: %s', (keys, counts) => {
    const scene = new Scene();
    scene.sent = [
      { time: 1, unit: B, bytes: words('J3.2', { tn: 1, altitude: 0 }) },
      { time: 9, unit: B, bytes: words('J7.0', { tn: 1 }) },
    ];
    expect(checked(`- { id: R, ${keys} }`, scene.records).checks).toMatchObject([counts]);
  });

  test.each([
    ['when: J7.2, expect: J7.0 where tn == trigger.tn, within: 1s', 'J7.2 has no field tn'],
    ['when: J7.0, require: distance < 5', 'J7.0 has no field latitude'],
    ['when: J2.2, require: is_new', 'J2.2 has no field tn'],
    ['per: tn, when: J3.2, never: J7.2', 'J7.2 has no field tn'],
    ['when: J3.2, never: J7.0, unless: J9.0 where tn == 1', 'J9.0 has no layout'],
  ])('is known beforehand: %s', (keys, obstacle) => {
    expect(compiled(`- { id: R, ${keys} }`)[0].obstacle).toContain(obstacle);
  });

  test('waits for a parameter that has no value', () => {
    const source = "parameters: { top: '' }\nrequirements: [{ id: R, when: J3.2, require: quality <= $top }]";
    expect([{}, { top: '3' }].map((given) => compiled(source, 'r.yaml', given)[0].obstacle)).toEqual([
      'it needs --param top=…',
      undefined,
    ]);
  });
});

test('text compares as text', () => {
  const dictionary = parseDictionary('message,word,field,start,bits,type,char_bits\nJ9.0,I,sign,13,32,text,8', 'd.csv');
  const scene = new Scene().send(70, B, dictionary.encode(parseType('J9.0'), { sign: '0012' }));
  const outcome = (text) =>
    checked(`- { id: R, when: J9.0, require: 'sign == ${text}' }`, scene.records, {}, dictionary).brief;
  expect(['"12"', '12', '"0012"'].flatMap(outcome)).toEqual([
    'R 00020 fail violated',
    'R 00020 fail violated',
    'R 00020 pass',
  ]);
});
