import type { Association, Pairing } from '../../common/truth/association.js';
import type { Entity } from '../../common/truth/entities.js';
import { groupOf, pairOff } from '../../common/truth/pairing.js';
import { errorOf } from '../../common/truth/truth.js';

/** A held track, and the aircraft that it lies nearest to as it was reported, with no bias taken out. */
export interface Nearest {
  pairing: Pairing;
  entity: Entity;
  error: number;
}

/**
 * GOSPA of order 2 with α = 2 and the gate as its cutoff. `contested` holds the aircraft that several tracks lie nearest
 * to; anywhere else each track's nearest is already the best pairing.
 */
export function gospaOf(
  association: Association,
  time: number,
  counts: { truths: number; tracks: number },
  nearest: readonly Nearest[],
  contested: ReadonlySet<Entity>,
): number {
  const cutoff = association.gate ** 2;
  let total = ((counts.truths + counts.tracks) * cutoff) / 2;
  const unpaired = contested.size > 0 ? new Set(nearest.map(({ pairing }) => pairing)) : undefined;
  for (const { pairing, entity } of nearest) {
    if (!unpaired?.has(pairing) || !contested.has(entity)) continue;
    const [pairings, entities] = groupOf(
      pairing,
      ({ candidates }) => candidates.flatMap((one) => (one.entity.expiry >= time ? one.entity : [])),
      (one) => association.suitorsOf(one).filter((other) => unpaired.has(other)),
    );
    const costs = pairings.map(({ fix }) => entities.map((one) => errorOf(fix, one, time) ** 2));
    pairOff(
      costs,
      pairings.map(() => cutoff),
    ).forEach((column, row) => (total += column < 0 ? 0 : costs[row][column] - cutoff));
    for (const done of pairings) unpaired.delete(done);
  }
  for (const { pairing, error } of nearest) if (unpaired?.has(pairing) ?? true) total += error ** 2 - cutoff;
  return Math.sqrt(Math.max(0, total));
}
