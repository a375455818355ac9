import { ECCENTRICITY_SQUARED, EQUATORIAL_RADIUS, Fix, type Motion, type Point } from './fix.js';

/** A place at any height and a velocity, on Earth-centred axes. Metres, and metres a second. */
export class Kinematics implements Point {
  x = NaN;
  y = NaN;
  z = NaN;
  vx = 0;
  vy = 0;
  vz = 0;
}

/** The directions at a place, as unit vectors. */
export class LocalAxes {
  readonly north: Point = { x: NaN, y: NaN, z: NaN };
  readonly east: Point = { x: NaN, y: NaN, z: 0 };
  readonly up: Point = { x: NaN, y: NaN, z: NaN };

  at(place: Point): this {
    const { north, east } = this;
    const up = upAt(place, this.up);
    const level = Math.sqrt(up.x * up.x + up.y * up.y) || 1;
    east.x = -up.y / level;
    east.y = up.x / level;
    north.x = -up.z * east.y;
    north.y = up.z * east.x;
    north.z = level;
    return this;
  }
}

export function upAt({ x, y, z }: Point, into: Point): Point {
  const tall = z / (1 - ECCENTRICITY_SQUARED);
  const length = Math.sqrt(x * x + y * y + tall * tall);
  into.x = x / length;
  into.y = y / length;
  into.z = tall / length;
  return into;
}

export function along(axis: Point, x: number, y: number, z: number): number {
  return axis.x * x + axis.y * y + axis.z * z;
}

/** Metres above the ellipsoid, to a few centimetres for anything that flies. */
export function heightOf({ x, y, z }: Point): number {
  const scale = Math.sqrt(x * x + y * y + (z * z) / (1 - ECCENTRICITY_SQUARED)) / EQUATORIAL_RADIUS;
  return Math.sqrt(x * x + y * y + z * z) * (1 - 1 / scale);
}

const up: Point = { x: NaN, y: NaN, z: NaN };

/** Moves a place so many metres up. */
function lift(place: Point, metres: number): Point {
  upAt(place, up);
  place.x += up.x * metres;
  place.y += up.y * metres;
  place.z += up.z * metres;
  return place;
}

/** Where a motion is, with its height; on the ground if it states none. */
export function placeOf(motion: Motion): Point {
  const { x, y, z } = Fix.of(0, motion);
  return lift({ x, y, z }, motion.altitude || 0);
}

/** What lies beneath something in flight, and moves with it along the ground. */
export function beneath(flight: Kinematics, time: number, into: Fix): Fix {
  into.time = time;
  into.altitude = heightOf(flight);
  into.x = flight.x;
  into.y = flight.y;
  into.z = flight.z;
  lift(into, -into.altitude);
  const climb = along(up, flight.vx, flight.vy, flight.vz);
  into.vx = flight.vx - climb * up.x;
  into.vy = flight.vy - climb * up.y;
  into.vz = flight.vz - climb * up.z;
  into.speed = Math.sqrt(into.vx ** 2 + into.vy ** 2 + into.vz ** 2);
  return into;
}
