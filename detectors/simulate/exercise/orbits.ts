import { SECOND } from '../../../decoders/common/quantity.js';
import { displaced, Fix, type Motion } from '../../common/geometry/fix.js';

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

/** `from`, with the course and speed that reach `to` in `duration`. */
export function headingFor(from: Motion, to: Motion, duration: number): Motion {
  const [lat1, lat2, lon] = [from.latitude, to.latitude, to.longitude - from.longitude].map(
    (degrees) => (degrees * Math.PI) / 180,
  );
  // The ellipsoid makes a degree of latitude a little shorter than the sphere's formula takes it to be.
  const flattening = 1 - 0.00669438 * Math.cos(lat1) ** 2;
  const north = (Math.cos(lat1) * Math.sin(lat2) - Math.sin(lat1) * Math.cos(lat2) * Math.cos(lon)) * flattening;
  const course = ((Math.atan2(Math.sin(lon) * Math.cos(lat2), north) * 180) / Math.PI + 360) % 360;
  return { ...from, course, speed: (Fix.of(0, from).distanceAt(Fix.of(0, to)) * SECOND) / duration };
}
