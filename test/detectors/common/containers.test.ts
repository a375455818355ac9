import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Cells } from '../../../detectors/common/geometry/cells.js';
import { ShortLivedMap } from '../../../detectors/common/judge/short-lived-map.js';
import { TimeHeap } from '../../../detectors/common/ordering/time-heap.js';
import { TimeOrder } from '../../../detectors/common/ordering/time-order.js';

const steps = (step) => fc.array(step, { minLength: 400, maxLength: 1200, size: 'max' });
const FEW = { numRuns: 20 };

test('cells keep the lists that a Map would, as they grow, empty and are rebuilt', () => {
  const key = fc.oneof(
    fc.integer({ min: -1, max: 2 }),
    fc.nat(200).map((step) => step << 20),
  );
  fc.assert(
    fc.property(steps(fc.tuple(key, fc.nat(60))), (toggles) => {
      const [cells, lists] = [new Cells(), new Map()];
      for (const [at, slot] of toggles) {
        const list = lists.get(at) ?? lists.set(at, new Set()).get(at);
        if (list.delete(slot)) cells.remove(at, slot);
        else if (list.add(slot)) cells.add(at, slot);
      }
      const listAt = (cell) => [
        ...cells.slots.subarray(cells.startOf(cell), cells.startOf(cell) + cells.countOf(cell)),
      ];
      expect([...lists.keys(), 7].map((at) => listAt(cells.find(at)).sort())).toEqual(
        [...lists.values(), []].map((list) => [...list].sort()),
      );
    }),
    FEW,
  );
});

test('the first in the order of reports is the longest silent, in whatever order they came', () => {
  fc.assert(
    fc.property(steps(fc.tuple(fc.nat(600), fc.nat(5), fc.oneof(fc.constant(0), fc.nat(900)))), (events) => {
      const [order, live] = [new TimeOrder(), new Map()];
      events.forEach(([track, dice, lateBy], now) => {
        const time = now - lateBy;
        if (live.has(track)) order.move(live.get(track).entry, time);
        live.set(track, { entry: live.get(track)?.entry ?? order.add(track, time), time });
        if (dice > 0) return;
        order.remove(live.get(track).entry);
        live.delete(track);
      });
      expect(order.all().sort()).toEqual([...live.keys()].sort());
      const timedOut = [];
      for (; order.firstTime < Infinity; order.remove(live.get(order.first).entry))
        timedOut.push([order.firstTime, live.get(order.first).time]);
      const times = [...live.values()].map(({ time }) => time).sort((a, b) => a - b);
      expect(timedOut).toEqual(times.map((time) => [time, time]));
    }),
    FEW,
  );
});

test.each([TimeOrder, TimeHeap])('things of one time stay in turn, and endless ones come last (%#)', (Order) => {
  const order = new Order();
  const times = { never: Infinity, b: 5, a: 1, c: 5, alsoNever: Infinity, d: 9 };
  const entries = new Map(Object.entries(times).map(([name, time]) => [name, order.add(name, time)]));
  const names = [];
  for (; order.size > 0; order.remove(entries.get(order.first))) names.push(order.first);
  expect(names).toEqual(['a', 'b', 'c', 'd', 'never', 'alsoNever']);
});

test('a short-lived map keeps its entries, oldest first, however many have come and gone', () => {
  const map = new ShortLivedMap();
  map.set('first', 1);
  for (let key = 0; key < 1000; key++) {
    map.set(key, key);
    map.delete(key - 2);
  }
  expect(map.entries()).toEqual([
    ['first', 1],
    [998, 998],
    [999, 999],
  ]);
});
