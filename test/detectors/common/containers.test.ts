import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Cells } from '../../../detectors/common/geometry/cells.js';
import { ShortLivedMap } from '../../../detectors/common/judge/short-lived-map.js';
import { ReportOrder } from '../../../detectors/common/picture/report-order.js';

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

test('the first in the order of reports is the longest silent', () => {
  fc.assert(
    fc.property(steps(fc.tuple(fc.nat(600), fc.nat(5))), (events) => {
      const [order, entries] = [new ReportOrder(), new Map()];
      for (const [track, dice] of events) {
        const entry = entries.get(track) ?? order.add(track);
        entries.delete(track);
        if (dice === 0) order.remove(entry);
        else order.moveToEnd(entries.set(track, entry).get(track));
      }
      expect(order.all().sort()).toEqual([...entries.keys()].sort());
      const timedOut = [];
      for (; order.first !== undefined; order.remove(entries.get(order.first))) timedOut.push(order.first);
      expect(timedOut).toEqual([...entries.keys()]);
    }),
    FEW,
  );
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
