import { readU16 } from '../capture/record.js';
import type { EntityDescription, EntityState, Vector } from '../events/entity-state.js';
import type { Stamp } from '../events/stamp.js';
import { afterPadding, HOUR, PDU_HEADER_BYTES, timestampOf } from './signal.js';

const HEADER = { version: 0, exercise: 1, type: 2, family: 3, timestamp: 4, length: 8, key: 12, records: 19 } as const;
const STATE = { type: 1, bytes: 144, velocity: 36, position: 48, orientation: 72, appearance: 84 } as const;
const UPDATE = { type: 67, bytes: 72, velocity: 20, position: 32, orientation: 56, appearance: 68 } as const;
const AT = {
  force: 18,
  kind: 20,
  domain: 21,
  algorithm: 88,
  acceleration: 104,
  rotation: 116,
  characters: 128,
  marking: 129,
} as const;
const MARKING_BYTES = 11;
const ENTITY_FAMILY = 1;
const ASCII = 1;

/** Reads each whole Entity State and Update of a datagram, passing over other PDUs. */
export function readEntities(
  bytes: Buffer,
  start: number,
  end: number,
  stamp: Stamp,
  emit: (state: EntityState) => void,
): void {
  for (
    let at = start;
    at + UPDATE.bytes <= end && bytes[at + HEADER.version] >= 5 && bytes[at + HEADER.version] <= 7;
  ) {
    const length = readU16(bytes, at + HEADER.length, false);
    const type = bytes[at + HEADER.type];
    const layout = type === STATE.type ? STATE : type === UPDATE.type ? UPDATE : undefined;
    if (length < PDU_HEADER_BYTES) return;
    // A snap length may have cut off the further records, which are not read anyway.
    if (layout && bytes[at + HEADER.family] === ENTITY_FAMILY && length >= layout.bytes && at + layout.bytes <= end)
      emit(readState(bytes, at, layout, stamp));
    at = afterPadding(bytes, at + length, end);
  }
}

function readState(
  bytes: Buffer,
  at: number,
  layout: typeof STATE | typeof UPDATE,
  { time, nanos, frame, sites }: Stamp,
): EntityState {
  const timestamp = bytes.readUInt32BE(at + HEADER.timestamp);
  const position = at + layout.position;
  return {
    kind: 'entity',
    time,
    nanos,
    frame,
    sites,
    version: bytes[at + HEADER.version],
    exercise: bytes[at + HEADER.exercise],
    site: readU16(bytes, at + HEADER.key, false),
    application: readU16(bytes, at + HEADER.key + 2, false),
    entity: readU16(bytes, at + HEADER.key + 4, false),
    timestamp: ((timestamp >>> 1) * HOUR) / 2 ** 31,
    isAbsolute: (timestamp & 1) === 1,
    position: [bytes.readDoubleBE(position), bytes.readDoubleBE(position + 8), bytes.readDoubleBE(position + 16)],
    velocity: floatsAt(bytes, at + layout.velocity),
    orientation: floatsAt(bytes, at + layout.orientation),
    appearance: bytes.readUInt32BE(at + layout.appearance),
    description: layout === STATE ? readDescription(bytes, at) : undefined,
  };
}

function readDescription(bytes: Buffer, at: number): EntityDescription {
  // The other character sets hold codes, but many senders leave the set at 0.
  const first = at + AT.marking;
  let last = first;
  while (
    bytes[at + AT.characters] <= ASCII &&
    last < first + MARKING_BYTES &&
    bytes[last] >= 0x20 &&
    bytes[last] < 0x7f
  )
    last += 1;
  return {
    force: bytes[at + AT.force],
    kind: bytes[at + AT.kind],
    domain: bytes[at + AT.domain],
    algorithm: bytes[at + AT.algorithm],
    acceleration: floatsAt(bytes, at + AT.acceleration),
    rotation: floatsAt(bytes, at + AT.rotation),
    marking: bytes.toString('latin1', first, last).trim(),
  };
}

function floatsAt(bytes: Buffer, at: number): Vector {
  return [bytes.readFloatBE(at), bytes.readFloatBE(at + 4), bytes.readFloatBE(at + 8)];
}

/** An Entity State PDU, or an Update if it has no description. Its timestamp is that of `time`. */
export function encodeEntity(state: Omit<EntityState, 'kind' | 'timestamp' | 'nanos' | 'frame' | 'sites'>): Buffer {
  const { description } = state;
  const layout = description ? STATE : UPDATE;
  const bytes = Buffer.alloc(layout.bytes);
  const putFloats = (vector: Vector, at: number): void =>
    vector.forEach((value, axis) => bytes.writeFloatBE(value, at + 4 * axis));
  bytes.set([state.version, state.exercise, layout.type, ENTITY_FAMILY]);
  bytes.writeUInt32BE(timestampOf(state.time) + Number(state.isAbsolute), HEADER.timestamp);
  bytes.writeUInt16BE(layout.bytes, HEADER.length);
  [state.site, state.application, state.entity].forEach((part, index) =>
    bytes.writeUInt16BE(part, HEADER.key + 2 * index),
  );
  state.position.forEach((value, axis) => bytes.writeDoubleBE(value, layout.position + 8 * axis));
  putFloats(state.velocity, layout.velocity);
  putFloats(state.orientation, layout.orientation);
  bytes.writeUInt32BE(state.appearance, layout.appearance);
  if (!description) return bytes;
  for (const name of ['force', 'kind', 'domain', 'algorithm'] as const) bytes[AT[name]] = description[name];
  putFloats(description.acceleration, AT.acceleration);
  putFloats(description.rotation, AT.rotation);
  bytes[AT.characters] = ASCII;
  bytes.write(description.marking.replace(/[^ -~]/g, '?'), AT.marking, MARKING_BYTES, 'latin1');
  return bytes;
}
