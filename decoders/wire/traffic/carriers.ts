import { unknownName } from '../../common/input-error.js';
import { DIS } from '../dis/carrier.js';
import type { Carrier, PacketEncoder, WireOptions } from '../events/carrier.js';
import { SIMPLE } from '../simple/carrier.js';

/** A datagram is of the first that recognises it. */
export const CARRIERS: readonly Carrier[] = [SIMPLE, DIS];

const ENCODERS = new Map(CARRIERS.flatMap(({ encoders }) => Object.entries(encoders)));
export const WIRE_FORMATS = [...ENCODERS.keys()];

export function encoderFor(format: string, options: WireOptions = {}): PacketEncoder {
  const create = ENCODERS.get(format);
  if (!create) throw unknownName('transport', format, WIRE_FORMATS);
  return create(options);
}

/** The index in `CARRIERS` of the one that a datagram is of, or -1. */
export function findCarrier(
  bytes: Buffer,
  start: number,
  end: number,
  wireBytes: number,
  isKnownFlow: boolean,
): number {
  for (let index = 0; index < CARRIERS.length; index++)
    if (CARRIERS[index].recognises(bytes, start, end, wireBytes, isKnownFlow)) return index;
  return -1;
}
