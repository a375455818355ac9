import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { labDictionary } from '../../../decoders/text/dictionary/lab.js';
import { parseDictionary } from '../../../decoders/text/dictionary/parse.js';
import { encodeDisSignal } from '../../../decoders/wire/dis/signal.js';
import { parseType } from '../../../decoders/wire/jseries/types.js';
import { encodeSimple } from '../../../decoders/wire/simple/packet.js';
import { ruleSetDetector } from '../../../detectors/watch/rule-sets/stored.js';
import { ROOT } from '../../support/environment.js';
import { A, B, C, judge, Scene } from '../../support/scene.js';
import { at, wire, words } from '../../support/traffic.js';
import { checked } from './requirements/helpers.js';

const page = readFileSync(join(ROOT, 'docs/recipes.md'), 'utf8');
const recipes = [...page.matchAll(/```yaml\n(.*?)```/gs)].map(([, text]) => text);
const dictionary = parseDictionary(labDictionary().source + /```csv\n(.*?)```/s.exec(page)[1], 'recipes');
const TN = '03000';

function verdictsOf(number, records) {
  const text = recipes[number - 1];
  const { brief } = /^requirements:/m.test(text)
    ? checked(text, records, {}, dictionary)
    : judge(records, { dictionary, detectors: [ruleSetDetector({ file: 'r.yaml', text, tables: {} }, dictionary)] });
  return brief.map((line) => line.replace(/^\S+ /, ''));
}

const every = (from, until, step = 10) =>
  Array.from({ length: Math.floor((until - from) / step) + 1 }, (_, index) => from + index * step);

/** B holds the track throughout. Each step is a time, a unit, an action and perhaps a `wait` and a fate. */
function talk(...steps) {
  const scene = new Scene();
  for (const time of every(1, 130)) scene.report(time, B, TN);
  for (const [time, unit, action, wait = 0, fate] of steps)
    scene.send(time, unit, dictionary.encode(parseType('J7.1'), { tn: TN, action, wait }), fate);
  return scene.records;
}
const requests = (...times) => times.map((time) => [time, A, 'request']);

function reports(...series) {
  const scene = new Scene({ until: 300 });
  for (const [unit, tn, times, fields] of series) for (const time of times) scene.report(time, unit, tn, fields);
  return scene.records;
}
const updates = (late) => every(0, 29, 1).map((index) => 5 + 9 * index + 4 * Math.min(index, late));

function crowd(count) {
  const scene = new Scene();
  for (const time of every(40, 120))
    for (let index = 0; index < count; index++)
      scene.report(time + index / 100, B, 0o3000 + index, { north: index * 5000 });
  return scene.records;
}

/** `forward` says what the gateway makes of each of A's messages. B's come the other way. */
function gateway(forward, { keepsNumbers = false } = {}) {
  const [north, south, counts] = [wire(1000), wire(2000, '127.0.0.2'), { north: 0, south: 500 }];
  const heard = (site, time, unit, bytes, sequence) => ({
    ...(site === 'north' ? north : south).udp(at(time), encodeSimple({ sequence, node: unit, unit, words: bytes })),
    sites: [site],
  });
  const records = every(1, 60, 1).flatMap((time, index) => {
    const own = words('J3.2', { tn: index % 3 });
    const { delay = 0.2, bytes = own, isDropped } = forward(time);
    const back = words('J3.2', { tn: 100 + index });
    return [
      heard('north', time, A, own, counts.north++),
      ...(isDropped ? [] : [heard('south', time + delay, A, bytes, keepsNumbers ? index : counts.south++)]),
      heard('south', time + 0.5, B, back, index),
      heard('north', time + 0.6, B, back, keepsNumbers ? index : index + 900),
    ];
  });
  return records.sort((a, b) => a.time - b.time);
}
const at30 = (fate) => (time) => (time === 30 ? fate : {});

const CASES = [
  [1, talk(...requests(40, 42, 44, 46), [47, B, 'ack'], ...requests(48, 50, 52, 54)), ['00010 pass']],
  [1, talk(...requests(40, 42, 44, 46, 48, 50)), ['00010 fail too-many']],
  [2, talk(...requests(40, 41), [42, B, 'ack'], [43, B, 'ack']), ['00020 pass']],
  [2, talk(...requests(40, 41), [42, B, 'ack']), ['00020 fail missing']],
  [
    2,
    talk([40, A, 'request'], [40.1, B, 'ack', 0, 'lost'], [44, A, 'request'], [44.5, B, 'ack']),
    ['00020 inconclusive loss'],
  ],
  [
    3,
    reports([B, TN, every(1, 290), { quality: 9 }], [A, TN, every(65, 85), { quality: 3 }]),
    ['00020 pass', '00010 pass'],
  ],
  [
    3,
    reports([B, TN, every(1, 61), { quality: 3 }], [A, TN, every(65, 290), { quality: 9 }]),
    ['00020 pass', '00010 pass'],
  ],
  [
    3,
    reports([B, TN, every(1, 290), { quality: 9 }], [A, TN, every(65, 200), { quality: 3 }]),
    ['00010 fail dual-reporting', '00020 pass'],
  ],
  [4, reports([B, TN, updates(0)], [B, '03001', updates(1)]), ['00020 pass']],
  [4, reports([B, TN, updates(4)], [B, '03001', updates(4)]), ['00020 fail too-few']],
  [5, crowd(200), ['00020 pass']],
  [5, crowd(203), ['00020 fail too-many-tracks']],
  [6, reports([A, '00777', [40]], [B, '03000', [50]], [C, '00001', [60]]), ['00010 pass', '00020 pass']],
  [6, reports([A, '01000', [40]], [B, '03000', [50]]), ['00010 fail violated', '00020 pass']],
  [7, talk([40, A, 'request', 20], [55, B, 'ack'], [60, A, 'request', 2], [62, B, 'ack']), ['00020 pass']],
  [7, talk([40, A, 'request', 20], [41, A, 'request', 2], [45, B, 'ack']), ['00020 fail missing']],
  [
    8,
    reports([A, TN, every(40, 60), { identity: 'red', quality: 3 }], [B, TN, every(65, 120), { identity: 'red' }]),
    ['00010 pass', '00020 pass'],
  ],
  [
    8,
    reports([A, TN, every(40, 60), { identity: 'red', quality: 3 }], [B, TN, every(65, 120), { identity: 'blue' }]),
    ['00020 fail identity-differs', '00010 pass'],
  ],
  [9, gateway(() => ({})), ['00010 pass']],
  [9, gateway(() => ({}), { keepsNumbers: true }), ['00010 pass']],
  [9, gateway(at30({ isDropped: true })), ['00010 fail missing']],
  [9, gateway(at30({ isDropped: true }), { keepsNumbers: true }), ['00010 inconclusive loss']],
  [9, gateway(at30({ bytes: words('J3.2', { tn: 2, quality: 1 }) }), { keepsNumbers: true }), ['00010 fail missing']],
  [9, gateway((time) => (time >= 30 && time < 33 ? { delay: 32.9 - time + time / 1000 } : {})), ['00010 fail missing']],
  [10, talk([40, A, 'order'], [41.5, B, 'receipt'], [60, B, 'complied']), ['00020 pass']],
  [10, talk([40, A, 'order'], [43, B, 'receipt'], [50, B, 'complied']), ['00020 fail no-response']],
  [10, talk([40, A, 'order'], [41, B, 'receipt'], [65, B, 'complied']), ['00020 fail no-response']],
  [10, talk([40, A, 'order'], [41, B, 'complied'], [41.5, B, 'receipt']), ['00020 fail mismatch']],
  [10, talk([40, A, 'order', 0, 'lost'], [41, B, 'receipt'], [50, B, 'complied']), ['00020 inconclusive loss']],
];

describe('the recipes of the manual', () => {
  test('each has a sound and a faulty capture', () => {
    const numbers = (outcome) =>
      new Set(CASES.flatMap(([number, , brief]) => (brief[0].includes(outcome) ? number : [])));
    expect([numbers('pass').size, numbers('fail').size]).toEqual([recipes.length, recipes.length]);
  });

  test.each(CASES.map(([number, records, expected]) => ({ number, records, expected })))(
    'recipe $number gives $expected',
    ({ number, records, expected }) => expect(verdictsOf(number, records).sort()).toEqual(expected.toSorted()),
  );

  test("a table is looked up by the column that has its key's name, wherever that is", () => {
    const text = recipes[5].replace(/\{ (unit: \d+), (.*) \}/g, '{ $2, $1 }');
    const { records } = new Scene().report(40, A, '01000').report(50, B, '03000');
    expect([text === recipes[5], checked(text, records, {}, dictionary).brief.sort()]).toEqual([
      false,
      ['00010 fail violated', '00020 pass'].map((line) => expect.stringContaining(line)),
    ]);
  });

  test('a gateway from SIMPLE to DIS needs no sites', () => {
    const [simple, dis] = [wire(1000), wire(3000, '127.0.0.2')];
    const run = (dropped) =>
      every(1, 40, 1).flatMap((time) => {
        const header = { sequence: time, node: 1, unit: A, words: words('J3.2', { tn: time }) };
        const copy = time === dropped ? [] : [dis.udp(at(time + 0.1), encodeDisSignal(header))];
        return [simple.udp(at(time), encodeSimple(header)), ...copy];
      });
    const text = recipes[8]
      .replace('site == north', 'transport == simple')
      .replace('site == south', 'transport != simple');
    expect([checked(text, run()).brief, checked(text, run(20)).brief]).toEqual([
      ['GATE 00010 pass'],
      ['GATE 00010 fail missing'],
    ]);
  });
});
