import type { EntityDescription, EntityState, Vector } from '../../../decoders/wire/events/entity-state.js';
import type { Kinematics } from '../geometry/earth.js';

type Known = Pick<EntityState, 'position' | 'velocity' | 'orientation'>;
type Method = Pick<EntityDescription, 'algorithm' | 'acceleration' | 'rotation'>;

const NONE: Vector = [0, 0, 0];
/** Radians a second. Below it the formulas for a turn lose their digits. */
const LEAST_ROTATION = 1e-5;

export function isMoving(algorithm: number): boolean {
  return algorithm >= 2 && algorithm <= 9;
}

/** Where an entity is `t` seconds after a state, by the DIS algorithm that it names. */
export function reckon(
  { position, velocity, orientation }: Known,
  method: Method,
  t: number,
  into: Kinematics,
): Kinematics {
  const { algorithm } = method;
  const a = algorithm === 4 || algorithm === 5 || algorithm === 8 || algorithm === 9 ? method.acceleration : NONE;
  if (algorithm >= 6 && algorithm <= 9) {
    const [way, speed] = inBodyAxes(velocity, a, algorithm === 7 || algorithm === 8 ? method.rotation : NONE, t);
    [into.x, into.y, into.z] = sum([1, position], [1, toWorld(orientation, way)]);
    [into.vx, into.vy, into.vz] = toWorld(orientation, speed);
    return into;
  }
  const time = isMoving(algorithm) ? t : 0;
  into.x = position[0] + (velocity[0] + (a[0] * time) / 2) * time;
  into.y = position[1] + (velocity[1] + (a[1] * time) / 2) * time;
  into.z = position[2] + (velocity[2] + (a[2] * time) / 2) * time;
  into.vx = velocity[0] + a[0] * time;
  into.vy = velocity[1] + a[1] * time;
  into.vz = velocity[2] + a[2] * time;
  return into;
}

/** The way gone and the velocity, on the axes that the body had at first. */
function inBodyAxes(v: Vector, a: Vector, rotation: Vector, t: number): [Vector, Vector] {
  const w = Math.hypot(...rotation);
  if (w < LEAST_ROTATION) return [sum([t, v], [(t * t) / 2, a]), sum([1, v], [t, a])];
  const [kx, ky, kz] = rotation.map((rate) => rate / w);
  /** Its part along the axis, its part across it, and that part turned by a right angle, each times a factor. */
  const turned = ([x, y, z]: Vector, along: number, across: number, aside: number): Vector =>
    sum(
      [(along - across) * (kx * x + ky * y + kz * z), [kx, ky, kz]],
      [across, [x, y, z]],
      [aside, [ky * z - kz * y, kz * x - kx * z, kx * y - ky * x]],
    );
  const [sin, cos] = [Math.sin(w * t), Math.cos(w * t)];
  const way = sum(
    [1, turned(v, t, sin / w, (1 - cos) / w)],
    [1, turned(a, (t * t) / 2, (t * sin) / w + (cos - 1) / w ** 2, sin / w ** 2 - (t * cos) / w)],
  );
  return [way, turned(sum([1, v], [t, a]), 1, cos, sin)];
}

/** Rz(ψ) Ry(θ) Rx(φ). */
function toWorld([psi, theta, phi]: Vector, [forward, right, down]: Vector): Vector {
  const [y, rolled] = [right * Math.cos(phi) - down * Math.sin(phi), right * Math.sin(phi) + down * Math.cos(phi)];
  const [x, z] = [
    forward * Math.cos(theta) + rolled * Math.sin(theta),
    rolled * Math.cos(theta) - forward * Math.sin(theta),
  ];
  return [x * Math.cos(psi) - y * Math.sin(psi), x * Math.sin(psi) + y * Math.cos(psi), z];
}

function sum(...terms: [factor: number, vector: Vector][]): Vector {
  const total: Vector = [0, 0, 0];
  for (const [factor, vector] of terms) for (let axis = 0; axis < 3; axis++) total[axis] += factor * vector[axis];
  return total;
}
