import fc from 'fast-check';
import { expect, test } from 'vitest';
import { displaced, Fix } from '../../../detectors/common/geometry/fix.js';
import { SpatialIndex, UNPLACED } from '../../../detectors/common/geometry/spatial-index.js';

const still = (latitude, longitude) => Fix.of(0, { latitude, longitude, altitude: 0, course: NaN, speed: NaN });

test.each([
  ['along the equator', [0, 10], [0, 10.01], 1113.19],
  ['along a meridian at the equator', [0, 10], [0.01, 10], 1105.74],
  ['across the date line', [0, 179.995], [0, -179.995], 1113.19],
  ['across the pole', [89.995, 0], [89.995, 180], 1116.94],
])('WGS 84 distance %s', (_, from, to, metres) => {
  expect(still(...from).distanceAt(still(...to))).toBeCloseTo(metres, 1);
});

test('dead reckoning passes over the pole and comes down the other side', () => {
  const motion = Fix.of(0, { latitude: 89.99, longitude: 10, altitude: 0, course: 0, speed: 111.694 }).motionAt(20e6);
  expect([motion.latitude.toFixed(5), motion.longitude.toFixed(1), motion.course.toFixed(1)]).toEqual([
    '89.99000',
    '-170.0',
    '180.0',
  ]);
});

test('the index finds everything within reach, anywhere and at any speed', () => {
  const number = (min, max) => fc.double({ min, max, noNaN: true });
  const motions = fc.record({
    latitude: fc.oneof(number(-90, 90), number(89.9, 90)),
    longitude: fc.oneof(number(-180, 180), number(179.9, 180)),
    course: number(0, 360),
    speed: fc.integer({ min: 0, max: 8000 }),
  });
  fc.assert(
    fc.property(motions, fc.nat(60e6), number(-700, 700), number(-700, 700), (motion, time, north, east) => {
      const [index, item, fix] = [new SpatialIndex(1000, 60e6), { slot: UNPLACED }, Fix.of(0, motion)];
      index.place(item, still(0, 0));
      index.place(item, fix);
      const probe = Fix.of(time, displaced(fix.motionAt(time), north, east));
      const near = (where, found = []) => (index.search(where, found), found);
      expect(near(probe)).toEqual([item]);
      index.place(item, Fix.of(time / 2, fix.motionAt(time / 2)));
      expect(near(probe)).toEqual([item]);
      index.remove(item);
      expect([...near(probe), ...near(still(0, 0))]).toEqual([]);
    }),
  );
});

test('things that move, leave and return find each other as a look at every pair would', () => {
  const move = fc.record({ thing: fc.nat(3), place: fc.option(fc.nat(2)), east: fc.nat(900), searches: fc.nat(2) });
  fc.assert(
    fc.property(fc.array(move, { minLength: 30 }), (moves) => {
      const index = new SpatialIndex(1000, 60e6);
      const things = Array.from({ length: 4 }, () => ({ slot: UNPLACED, place: null }));
      for (const { thing, place, east, searches } of moves) {
        const mover = Object.assign(things[thing], { place });
        if (place === null) index.remove(mover);
        else index.place(mover, Fix.of(0, displaced(still(place, 0).motionAt(0), 0, east)));
        const found = [];
        index.search(still(searches, 0), found, mover);
        expect(new Set(found)).toEqual(new Set(things.filter((other) => other !== mover && other.place === searches)));
      }
    }),
  );
});
