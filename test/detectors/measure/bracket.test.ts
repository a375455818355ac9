import { expect, test } from 'vitest';
import { countBracket, distanceBracket } from '../../../detectors/measure/limits/bracket.js';
import { searchCount, searchDistance } from '../../../detectors/measure/limits/search.js';

const seen = (acted, values, margin = 5) =>
  values.map((value) => ({ value, margin, acted, time: 0, frame: 0, tracks: [] }));
const NEAR = [100, 200, 300, 400, 500, 600, 700, 800, 900, 1000, 1400, 1840];

test('exact episodes bracket a limit closely', () => {
  const { low, high, samples } = distanceBracket([...seen(true, NEAR), ...seen(false, [1910, 2500, 4000])], 'within');
  expect([Math.abs(low - 1840) < 25, Math.abs(high - 1910) < 25, samples]).toEqual([true, true, 15]);
});

test('wild episodes on both sides do not move it', () => {
  const sound = [...seen(true, NEAR), ...seen(false, [1910, 2500, 4000, 5000])];
  const wild = [...sound, ...seen(true, [7000]), ...seen(false, [150, 450])];
  expect(distanceBracket(wild, 'within')).toEqual({ ...distanceBracket(sound, 'within'), samples: 19 });
});

test('a wild one does not decide a side that nothing opposes', () => {
  const { low, high } = distanceBracket(seen(true, [...NEAR, 9000]), 'within');
  expect([low < 1850, high]).toEqual([true, null]);
});

test('a unit that acts beyond its limit has it the other way round', () => {
  expect(distanceBracket(seen(true, [3000]), 'beyond')).toMatchObject({ low: null, high: expect.closeTo(3020, -2) });
  expect(distanceBracket([], 'beyond')).toBeNull();
});

test('one crossed claim does not decide the quality margin', () => {
  expect(countBracket([...seen(true, [-1, 3, 3, 3, 4, 4, 5, 7]), ...seen(false, [1, 2])])).toEqual({
    low: 3,
    high: 3,
    samples: 10,
  });
});

test.each([37, 480, 1000, 1001, 23_456])('bisection finds %d m to within 5%%', async (limit) => {
  const { low, high } = await searchDistance(1000, 'within', async (value) => value <= limit);
  expect([low <= limit, limit < high, high / low < 1.05]).toEqual([true, true, true]);
});

test('a search that cannot go on keeps its open side open', async () => {
  expect(await searchDistance(1000, 'within', async (value) => (value < 3000 ? true : undefined))).toMatchObject({
    low: 2000,
    high: null,
  });
  expect(await searchCount(async (value) => (value < 3 ? false : undefined))).toMatchObject({ low: 3, high: null });
});
