import { SECOND } from './quantity.js';

let cachedSecond = NaN;
let cachedText = '';

/** RFC 3339 in UTC with nine decimals. `time` is in microseconds since 1970; `nanos` is what a capture adds to it. */
export function formatTime(time: number, nanos = 0): string {
  const second = Math.floor(time / SECOND);
  if (second !== cachedSecond) {
    cachedSecond = second;
    cachedText = new Date(second * 1000).toISOString().slice(0, -4);
  }
  return `${cachedText}${String((time - second * SECOND) * 1000 + nanos).padStart(9, '0')}Z`;
}
