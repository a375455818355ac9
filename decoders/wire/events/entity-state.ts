import type { Stamp } from './stamp.js';

export type Vector = [x: number, y: number, z: number];

/** What only a whole Entity State says, and an Update leaves as it was. */
export interface EntityDescription {
  force: number;
  kind: number;
  domain: number;
  /** Of dead reckoning, 0 to 9. */
  algorithm: number;
  acceleration: Vector;
  /** About the body's axes, in radians a second. */
  rotation: Vector;
  marking: string;
}

/** A DIS Entity State or Entity State Update. Positions are Earth-centred, in metres. */
export interface EntityState extends Stamp {
  kind: 'entity';
  version: number;
  exercise: number;
  site: number;
  application: number;
  entity: number;
  /** Microseconds past the hour. */
  timestamp: number;
  isAbsolute: boolean;
  position: Vector;
  velocity: Vector;
  /** ψ, θ and φ, in radians from the Earth-centred axes. */
  orientation: Vector;
  appearance: number;
  /** Undefined in an Update. */
  description: EntityDescription | undefined;
}

export const APPEARANCE = { frozen: 0x00200000, deactivated: 0x00800000 };
export const AIR_PLATFORM = { kind: 1, domain: 2 };
