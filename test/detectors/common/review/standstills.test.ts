import { describe, expect, test } from 'vitest';
import { simulate } from '../../../support/exercise.js';
import { A, B, judge } from '../../../support/scene.js';
import { decode, words } from '../../../support/traffic.js';
import { checked } from '../../watch/requirements/helpers.js';
import { scene } from './helpers.js';

describe('a link that stands still', () => {
  const exercise = (more) => simulate({ realistic: true, tracks: 60, units: 4, duration: 240e6, seed: 3, ...more });
  const after = (packets, seconds) => packets[0].time + seconds * 1e6;
  const paused = (packets, seconds) =>
    packets.map((one) => (one.time > after(packets, 100) ? { ...one, time: one.time + seconds * 1e6 } : one));
  const failsIn = (records) => judge(records).verdicts.filter(({ verdict }) => verdict === 'fail');

  test.each([4, 20, 90])('for %d s, as when the clock steps forward, fails no sound unit', (seconds) => {
    const { verdicts } = judge(paused(exercise(), seconds));
    expect(verdicts.filter(({ verdict }) => verdict === 'fail')).toEqual([]);
    expect(verdicts.map(({ detail }) => detail).join()).toContain('all units were silent for');
  });

  test('since a capture of DIS was paused fails no sound unit', () => {
    const packets = exercise({ format: 'dis' });
    expect(failsIn(packets.filter(({ time }) => time < after(packets, 100) || time > after(packets, 190)))).toEqual([]);
  });

  test('excuses a requirement only where time matters to it', () => {
    const text = `
        - { id: UPD, per: tn, when: J3.2, expect: J3.2, within: 15s, unless: J7.0 }
        - { id: NEW, per: tn, when: J3.2 where previous.unit == null, require: quality > 99 }`;
    const count = (records, id) => checked(text, records).fails.filter(({ test: name }) => name === id).length;
    const packets = exercise();
    expect(count(paused(packets, 4), 'UPD')).toBe(count(packets, 'UPD'));
    expect(count(packets, 'NEW')).toBeGreaterThan(20);
    expect(count(paused(packets, 4), 'NEW')).toBe(count(packets, 'NEW'));
  });

  const PPLI = '- { id: PPLI, per: unit, when: J2.2, expect: J2.2, within: 15s }';
  const failing = (records) => checked(PPLI, records).fails.map(({ unit }) => unit);

  test('is one although a packet was lost in it', () => {
    const sent = scene({ until: 200 }).send(100.3, B, words('J2.2'), 'lost');
    expect(failing(paused(sent.records, 20))).toEqual([]);
  });

  test('is known at its first packet, though that is a status', () => {
    const packets = exercise();
    const { frame } = decode(packets).events.find(({ kind, time }) => kind === 'status' && time > after(packets, 100));
    const stepped = packets.map((one, index) => (index + 1 >= frame ? { ...one, time: one.time + 45e6 } : one));
    expect(failing(stepped)).toEqual([]);
  });

  test('excuses no answer that is late even without it', () => {
    const busy = scene({ until: 200, beat: 0.8 });
    const sent = busy.off(B, 95, 190).background(A).background(B);
    expect(failing(paused(sent.records, 2.6))).toEqual(['00020']);
  });

  test('excuses no fault from well before or after', () => {
    const packets = exercise({ faults: ['no-drop'], faultyUnit: 0o20 });
    const outside = (fails, pause) =>
      fails.filter(({ time }) => time < after(packets, 80) || time > after(packets, 150 + pause)).length;
    expect(outside(failsIn(packets), 0)).toBeGreaterThan(3);
    expect(outside(failsIn(paused(packets, 20)), 20)).toBe(outside(failsIn(packets), 0));
  });
});
