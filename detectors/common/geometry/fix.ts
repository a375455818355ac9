import { SECOND } from '../../../decoders/common/quantity.js';

export const EQUATORIAL_RADIUS = 6378137;
export const ECCENTRICITY_SQUARED = 6.69437999014e-3;
const MEAN_RADIUS = 6371009;
export const RADIANS = Math.PI / 180;

/** Degrees, metres and metres a second. NaN is "no statement". */
export interface Motion {
  latitude: number;
  longitude: number;
  altitude: number;
  course: number;
  speed: number;
}

export interface Point {
  x: number;
  y: number;
  z: number;
}

/**
 * Where something was at one time, and how it moved. It is kept as Earth-centred vectors on the WGS 84 ellipsoid,
 * which have no seam at the date line and no singularity at the poles.
 */
export class Fix implements Point {
  time = NaN;
  x = NaN;
  y = NaN;
  z = NaN;
  altitude = NaN;
  speed = NaN;
  course = NaN;
  vx = NaN;
  vy = NaN;
  vz = NaN;

  static of(time: number, motion: Motion): Fix {
    return new Fix().set(time, motion);
  }

  get isKnown(): boolean {
    return !Number.isNaN(this.x);
  }

  /** Without both a course and a speed, the thing stands still. */
  set(time: number, { latitude, longitude, altitude, course, speed }: Motion): this {
    const sinLat = Math.abs(latitude) <= 90.001 ? Math.sin(latitude * RADIANS) : NaN;
    const cosLat = Math.sqrt(1 - sinLat * sinLat);
    const sinLon = Math.sin(longitude * RADIANS);
    const cosLon = Math.cos(longitude * RADIANS);
    const radius = EQUATORIAL_RADIUS / Math.sqrt(1 - ECCENTRICITY_SQUARED * sinLat * sinLat);
    const moves = speed !== 0 && !Number.isNaN(course + speed);
    const north = moves ? speed * Math.cos(course * RADIANS) : 0;
    const east = moves ? speed * Math.sin(course * RADIANS) : 0;
    this.time = time;
    this.altitude = altitude;
    this.course = course;
    this.speed = moves ? Math.abs(speed) : 0;
    this.x = radius * cosLat * cosLon;
    this.y = radius * cosLat * sinLon;
    this.z = radius * (1 - ECCENTRICITY_SQUARED) * sinLat;
    this.vx = -north * sinLat * cosLon - east * sinLon;
    this.vy = -north * sinLat * sinLon + east * cosLon;
    this.vz = north * cosLat;
    return this;
  }

  /** Dead-reckons along a great circle to `time`, before or after the fix's own, and leaves the result in `point`. */
  reckon(time: number, point: Point): Point {
    const seconds = (time - this.time) / SECOND;
    const angle = (this.speed * seconds) / MEAN_RADIUS;
    const isShort = Math.abs(angle) < 0.01;
    const inward = isShort ? 1 - (angle * angle) / 2 : Math.cos(angle);
    const forward = seconds * (isShort ? 1 - (angle * angle) / 6 : Math.sin(angle) / angle);
    point.x = this.x * inward + this.vx * forward;
    point.y = this.y * inward + this.vy * forward;
    point.z = this.z * inward + this.vz * forward;
    return point;
  }

  /** The horizontal distance in metres to `other`, at the instant of `other`. NaN when a position is unknown. */
  distanceAt(other: Fix): number {
    return apart(this.reckon(other.time, scratch), other);
  }

  /** The dead-reckoned state at `time`. */
  motionAt(time: number): Motion {
    const { x, y, z } = this.reckon(time, scratch);
    const latitude = latitudeOf(scratch);
    const longitude = Math.atan2(y, x);
    let { course } = this;
    if (this.speed > 0) {
      const ahead = this.reckon(time + SECOND, scratch);
      const [dx, dy, dz] = [ahead.x - x, ahead.y - y, ahead.z - z];
      const east = dy * Math.cos(longitude) - dx * Math.sin(longitude);
      const north =
        dz * Math.cos(latitude) - (dx * Math.cos(longitude) + dy * Math.sin(longitude)) * Math.sin(latitude);
      course = (Math.atan2(east, north) / RADIANS + 360) % 360;
    }
    return {
      latitude: latitude / RADIANS,
      longitude: longitude / RADIANS,
      altitude: this.altitude,
      course,
      speed: this.speed,
    };
  }
}

const scratch: Point = { x: NaN, y: NaN, z: NaN };
const [scratchFix, otherScratchFix] = [new Fix(), new Fix()];

/** In metres. */
export function apart(a: Point, b: Point): number {
  return Math.sqrt((a.x - b.x) ** 2 + (a.y - b.y) ** 2 + (a.z - b.z) ** 2);
}

/** `motion`, moved by so many metres. */
export function displaced(motion: Motion, north: number, east: number): Motion {
  if (north === 0 && east === 0) return motion;
  const { latitude, longitude, altitude, course, speed } = motion;
  const way = {
    latitude,
    longitude,
    altitude,
    course: Math.atan2(east, north) / RADIANS,
    speed: Math.hypot(north, east),
  };
  const point = scratchFix.set(0, way).reckon(SECOND, scratch);
  return {
    latitude: latitudeOf(point) / RADIANS,
    longitude: Math.atan2(point.y, point.x) / RADIANS,
    altitude,
    course,
    speed,
  };
}

/** In radians. */
function latitudeOf({ x, y, z }: Point): number {
  return Math.atan2(z, Math.hypot(x, y) * (1 - ECCENTRICITY_SQUARED));
}

/** Where `point` lies from `origin`, in metres. */
export function offsetOf(point: Point, origin: Point): { north: number; east: number } {
  const [dx, dy, dz] = [point.x - origin.x, point.y - origin.y, point.z - origin.z];
  const latitude = latitudeOf(origin);
  const longitude = Math.atan2(origin.y, origin.x);
  return {
    north: dz * Math.cos(latitude) - (dx * Math.cos(longitude) + dy * Math.sin(longitude)) * Math.sin(latitude),
    east: dy * Math.cos(longitude) - dx * Math.sin(longitude),
  };
}

export function formatDistance(metres: number): string {
  return metres < 10_000 ? `${Math.round(metres)} m` : `${(metres / 1000).toFixed(1)} km`;
}

/** `from`, with the course and speed that reach `to` in `duration`. */
export function headingFor(from: Motion, to: Motion, duration: number): Motion {
  const lat1 = (from.latitude * Math.PI) / 180;
  const lat2 = (to.latitude * Math.PI) / 180;
  const lon = ((to.longitude - from.longitude) * Math.PI) / 180;
  // The ellipsoid makes a degree of latitude a little shorter than the sphere's formula takes it to be.
  const flattening = 1 - 0.00669438 * Math.cos(lat1) ** 2;
  const north = (Math.cos(lat1) * Math.sin(lat2) - Math.sin(lat1) * Math.cos(lat2) * Math.cos(lon)) * flattening;
  const course = ((Math.atan2(Math.sin(lon) * Math.cos(lat2), north) * 180) / Math.PI + 360) % 360;
  const speed = (scratchFix.set(0, from).distanceAt(otherScratchFix.set(0, to)) * SECOND) / duration;
  return { latitude: from.latitude, longitude: from.longitude, altitude: from.altitude, course, speed };
}
