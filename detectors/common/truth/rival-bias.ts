import { type Fit, type Residual, residueOf } from './registration.js';

/** A track fits an aircraft within so many metres, or so many times its unit's noise. */
const NEAR = { metres: 150, sigmas: 3 };

interface Paired {
  entity: object | undefined;
  candidates: readonly (Residual & { entity: object; up: number })[];
}

/** The bias, of those that `suspects` would have, that puts these tracks on more aircraft than they are on now. */
export function betterBias(tracks: readonly Paired[], suspects: readonly Residual[], present: Fit): Fit | undefined {
  const reach = Math.max(NEAR.metres, NEAR.sigmas * present.noise) ** 2;
  let best: Fit | undefined;
  let most = new Set(tracks.map(({ entity }) => entity)).size;
  for (const latency of new Set([null, present.latency])) {
    for (const { north, east, vNorth, vEast } of suspects) {
      const fit = { ...present, latency, north: north + (latency ?? 0) * vNorth, east: east + (latency ?? 0) * vEast };
      const fitting = tracks.flatMap(({ candidates }) => {
        const residues = candidates.map((one) => residueOf(fit, one));
        const least = Math.min(...residues);
        return least < reach ? candidates[residues.indexOf(least)].entity : [];
      });
      const { size } = new Set(fitting);
      if (size > most) [best, most] = [fit, size];
    }
  }
  return best;
}
