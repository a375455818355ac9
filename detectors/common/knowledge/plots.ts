import { SECOND } from '../../../decoders/common/quantity.js';
import { apart, type Fix } from '../geometry/fix.js';
import type { Report } from '../picture/mention.js';

/** What rounding a course and a position can put between two reports of one plot: a share of the way, and metres. */
const ROUNDING = { share: 0.012, metres: 15 };

/** How far apart two reports put a track midway between them. A steady turn adds nothing to that. */
export function misfit(before: Fix, after: Fix): number {
  const middle = (before.time + after.time) / 2;
  return apart(before.reckon(middle, { x: 0, y: 0, z: 0 }), after.reckon(middle, { x: 0, y: 0, z: 0 }));
}

/** The same, as metres ahead of the first report and to either side of it. */
export function misfitOf(before: Fix, after: Fix): { along: number; across: number } {
  const middle = (before.time + after.time) / 2;
  const a = before.reckon(middle, { x: 0, y: 0, z: 0 });
  const b = after.reckon(middle, { x: 0, y: 0, z: 0 });
  const [vx, vy, vz] = [before.vx + after.vx, before.vy + after.vy, before.vz + after.vz];
  const along =
    ((b.x - a.x) * vx + (b.y - a.y) * vy + (b.z - a.z) * vz) / (Math.sqrt(vx * vx + vy * vy + vz * vz) || 1);
  return { along, across: Math.sqrt(Math.max(0, apart(a, b) ** 2 - along ** 2)) };
}

/** Metres a second, less what following the curve of the Earth accounts for. */
export function velocityChange(a: Fix, b: Fix): number {
  const from = a.reckon(b.time - SECOND / 2, { x: 0, y: 0, z: 0 });
  const to = a.reckon(b.time + SECOND / 2, { x: 0, y: 0, z: 0 });
  return Math.sqrt((to.x - from.x - b.vx) ** 2 + (to.y - from.y - b.vy) ** 2 + (to.z - from.z - b.vz) ** 2);
}

export function keepsVelocity(before: Fix, after: Fix): boolean {
  return before.speed === after.speed && !(Math.abs(before.course - after.course) > 0.1);
}

/** Whether a tracker has had no new plot between two of its reports, as far as they show. */
export function isSamePlot(before: Fix, after: Fix): boolean {
  if (!keepsVelocity(before, after)) return false;
  const way = (before.speed * (after.time - before.time)) / SECOND;
  const stray = before.speed > 0 ? misfitOf(before, after).across : misfit(before, after);
  return stray <= ROUNDING.metres + ROUNDING.share * way;
}

/** Whether the last of a unit's reports of a track shows it coasting: no new plot, and a lower quality. */
export function isFading(reports: readonly Report[]): boolean {
  const [before, last] = [reports.at(-2), reports.at(-1)];
  return !!before && !!last && last.quality < before.quality && isSamePlot(before, last);
}
