import { SECOND } from '../../../decoders/common/quantity.js';
import { displaced, headingFor, type Motion } from '../../common/geometry/fix.js';

const INNERMOST_METRES = 150_000;

/** Where an aircraft is at a time, if it flies so many metres outside its ring. */
export type Orbit = (time: number, outward: number) => Motion;

/**
 * Paths on concentric rings, `spacing` apart. Aircraft on one ring keep their distance, so no two ever meet by chance,
 * however long the exercise runs.
 */
export function orbits(count: number, centre: Motion, spacing: number, random: () => number): Orbit[] {
  const paths: Orbit[] = [];
  const perRing = Math.ceil(Math.sqrt(count));
  for (let radius = INNERMOST_METRES; paths.length < count; radius += spacing) {
    const speed = (random() < 0.5 ? -1 : 1) * (140 + random() * 100);
    const places = Math.min(perRing, Math.floor((Math.PI * radius) / spacing));
    const phase = random() * 2 * Math.PI;
    for (let place = 0; place < places && paths.length < count; place++) {
      const altitude = 3000 + Math.round(random() * 20) * 304.8;
      const at = (time: number, outward: number): Motion => {
        const angle = phase + (2 * Math.PI * place) / places + (speed * time) / SECOND / radius;
        return displaced(centre, (radius + outward) * Math.cos(angle), (radius + outward) * Math.sin(angle));
      };
      paths.push((time, outward) => ({
        ...headingFor(at(time, outward), at(time + SECOND, outward), SECOND),
        altitude,
      }));
    }
  }
  return paths;
}
