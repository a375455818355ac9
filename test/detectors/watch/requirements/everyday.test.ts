import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { checksumOf } from '../../../../decoders/wire/simple/packet.js';
import { lacksShared, SHARED } from '../../../support/environment.js';
import { A, B, C, Scene } from '../../../support/scene.js';
import { words } from '../../../support/traffic.js';
import { checked, request } from './helpers.js';

const TEN = `requirements:
  - { id: UPD-1, per: tn, when: J3.2, expect: J3.2, within: 12s, unless: J7.0 where action == 0 }
  - { id: PPLI-1, per: unit, when: J2.2, expect: J2.2, within: 13s }
  - { id: BLOCK-1, when: J3.2 where is_new and unit == 00020, require: tn >= 03000 and tn <= 03777 }
  - { id: REQ-1, per: tn, when: J7.1, expect: J3.2 where unit == trigger.holder, by: holder, within: 6s }
  - { id: SIM-1, when: J3.2 where simulated, require: quality <= 12 }
  - { id: JUMP-1, per: [unit, tn], when: J3.2, require: distance < 1029 * elapsed }
  - { id: NPG-1, when: J3.2, require: npg == 7 }
  - { id: DROP-2, per: [unit, tn], when: J7.0 where action == 0, never: J3.2, within: 30s }
  - { id: DROP-3, per: [unit, tn], when: J7.0 where action == 0, preceded_by: J3.2, within: 60s }
  - { id: LOAD-1, per: unit, when: any, at_most: 100, within: 12s }`;

/** B reports 03001 every 12 s from 70 s, answers A's request, and drops it. C has a track of its own throughout. */
function sound({ skip = [], at94 = {} } = {}) {
  const scene = new Scene({ until: 200 }).background(C, { tracks: 2 });
  for (const time of [70, 82, 94, 106, 118].filter((one) => !skip.includes(one)))
    scene.report(time, B, '03001', { simulated: true, ...(time === 94 && at94) });
  return scene.send(103, A, request('03001')).drop(120, B, '03001');
}
const onNpg6 = ({ records }) => ({
  records: records.map((packet) => {
    if (packet.time % 1e9 !== 94e6) return packet;
    const bytes = Buffer.from(packet.bytes);
    bytes.writeUInt16LE(6, 28 + 18);
    bytes.writeUInt16LE(checksumOf(bytes, 28, bytes.length - 28), bytes.length - 2);
    return { ...packet, bytes };
  }),
});

describe('ten everyday requirements, with three units on the link', () => {
  test('each pass a sound capture', () => {
    const { verdicts } = checked(TEN, sound().records);
    expect(new Set(verdicts.map(({ verdict }) => verdict))).toEqual(new Set(['pass']));
    expect(new Set(verdicts.filter(({ unit }) => unit === '00020').map(({ test: id }) => id)).size).toBe(10);
  });

  const withoutPplis = (scene) =>
    Object.assign(scene, { sent: scene.sent.filter(({ unit, time }) => unit !== B || time < 140 || time > 170) });
  const flood = (scene) =>
    Array.from({ length: 100 }).reduce((_, __, index) => scene.send(150 + index / 100, B, words('J2.2')), scene);
  test.each([
    ['UPD-1', 'missing', sound({ skip: [82] })],
    ['PPLI-1', 'missing', withoutPplis(sound())],
    ['BLOCK-1', 'violated', sound().report(150, B, '04000').drop(151, B, '04000')],
    ['REQ-1', 'missing', sound().send(83, A, request('03001'))],
    ['SIM-1', 'violated', sound({ at94: { quality: 13 } })],
    ['JUMP-1', 'violated', sound({ at94: { north: 30_000 } })],
    ['NPG-1', 'violated', onNpg6(sound())],
    ['DROP-2', 'forbidden', sound().report(150, B, '03001').drop(151, B, '03001')],
    ['DROP-3', 'unprompted', sound().drop(150, B, '03002')],
    ['LOAD-1', 'too-many', flood(sound())],
  ])('%s alone fails a spoiled one, once, with %s', (id, reason, { records }) => {
    expect(checked(TEN, records).brief.filter((line) => !line.endsWith('pass'))).toEqual([
      `${id} 00020 fail ${reason}`,
    ]);
  });

  test('a fail is a sentence with the values and frames that prove it', () => {
    const [fail] = checked(TEN, sound({ skip: [82] }).records).fails;
    expect(fail).toMatchObject({
      detail: `UPD-1: unit 00020 sent no J3.2 for 03001 within 12 s of frame ${fail.frames[0]}; the next came after 24.0 s.`,
      measure: { value: 24, limit: 12 },
    });
  });

  test.each([
    ['a lost report', sound({ at94: { fate: 'lost' } }), 'UPD-1 00020 inconclusive loss'],
    ['a unit that is never heard again', sound().off(B, 110), 'UPD-1 00020 inconclusive silent'],
    ['a report from before the capture', sound().drop(20, B, '03002'), 'DROP-3 00020 inconclusive warm-up'],
  ])('%s is no fail', (_, { records }, verdict) => {
    const { fails, brief } = checked(TEN, records);
    expect([fails, brief]).toEqual([[], expect.arrayContaining([verdict])]);
  });

  test('what is plainly on the wire fails whatever was lost', () => {
    const { records } = sound({ at94: { quality: 13 } }).fault(100, { name: 'capture.drop', lookBack: 100e6 });
    expect(checked(TEN, records).brief).toContain('SIM-1 00020 fail violated');
  });
});

describe.skipIf(lacksShared())("DejaVu's timed traces", () => {
  const [dis, suc] = ['J3.2', 'J3.3'];
  test.each([
    ['test54-log1.csv', `when: ${suc}, preceded_by: ${dis}`, [5, 8]],
    ['test54-log1.csv', `when: ${dis}, never: ${suc}`, [4, 7, 9]],
    ['test52-log1.csv', `when: ${dis}, never: ${dis}, unless: ${suc}`, []],
    ['test52-log2.csv', `when: ${dis}, never: ${dis}, unless: ${suc}`, [3, 4]],
  ])('%s with %s fails the published rows', (file, keys, rows) => {
    const events = readFileSync(join(SHARED, 'public-traces', file), 'utf8')
      .trim()
      .split(/\r?\n/)
      .map((line) => line.split(','));
    const scene = new Scene({ until: 100 });
    scene.sent = events.map(([event, key, time]) => ({
      time: Number(time),
      unit: B,
      bytes: words({ dis, suc }[event], { tn: events.findIndex((row) => row[1] === key) }),
    }));
    const { fails } = checked(`- { id: R, per: tn, ${keys}, within: 10s }`, scene.records, { warm_up: '0' });
    expect(fails.map(({ frames }) => frames.at(-1))).toEqual(rows);
  });
});
