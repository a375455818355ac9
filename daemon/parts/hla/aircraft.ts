import { SECOND } from '../../../decoders/common/quantity.js';
import type { HlaValues } from '../../../decoders/text/fom/codec.js';
import { HOUR } from '../../../decoders/wire/dis/signal.js';
import {
  AIR_PLATFORM,
  APPEARANCE,
  type EntityDescription,
  type EntityState,
  type Vector,
} from '../../../decoders/wire/events/entity-state.js';
import { NO_SITES } from '../../../decoders/wire/events/stamp.js';
import { Kinematics } from '../../../detectors/common/geometry/earth.js';
import { isMoving, reckon } from '../../../detectors/common/truth/dead-reckoning.js';
import { SenderClocks } from '../../../detectors/common/truth/sender-clocks.js';
import type { HlaObject, HlaRemoval } from './events.js';
import { ALGORITHMS } from './link16-fom.js';

/** An object is updated only when it changes, and an Entity State that is not repeated times out. */
const HEARTBEAT = 4 * SECOND;
const STILL: Vector = [0, 0, 0];
const [ASCII, WITH_ACCELERATION] = [1, 5];
/** The site of the identifiers that we make up for objects that have none. */
const UNNAMED_SITE = 0xfffd;

type DescribedState = EntityState & { description: EntityDescription };

interface AircraftValues {
  EntityIdentifier?: [site: number, application: number, entity: number];
  EntityType?: Buffer;
  ForceIdentifier?: number;
  Marking?: Buffer;
  Spatial?: {
    algorithm: string;
    body?: { position: Vector; isFrozen: number; orientation: Vector } & Partial<
      Record<'velocity' | 'acceleration' | 'rotation', Vector>
    >;
  };
}

export function attributesOf({ site, application, entity, description, ...state }: DescribedState): HlaValues {
  const [algorithm, vectors] = ALGORITHMS[description.algorithm] ?? ALGORITHMS[0];
  const { position, orientation, velocity } = state;
  const rates = { ...description, velocity };
  const more = Object.fromEntries(vectors?.map((name) => [name, rates[name]]) ?? []);
  const isFrozen = Number((state.appearance & APPEARANCE.frozen) !== 0);
  const marking = Buffer.alloc(12, ASCII).fill(0, 1);
  marking.write(description.marking, 1, 'latin1');
  return {
    EntityIdentifier: [site, application, entity],
    EntityType: Buffer.of(description.kind, description.domain, 0, 0, 0, 0, 0, 0),
    ForceIdentifier: description.force,
    Marking: marking,
    Spatial: vectors ? { algorithm, body: { position, isFrozen, orientation, ...more } } : { algorithm },
  };
}

/** Turns aircraft objects into the Entity States that a DIS simulation would send of them. */
export class ReflectedAircraft {
  /** By object name, the longest unheard first. */
  private readonly known = new Map<string, { state: DescribedState; toldAt: number }>();
  private readonly clocks = new SenderClocks();
  private unnamed = 0;

  constructor(private readonly emit: (state: EntityState) => void) {}

  /** `isTimed` says that `time` is when the update held, whatever its tag says. */
  take(event: HlaObject | HlaRemoval, time: number, isTimed: boolean): void {
    const earlier = this.known.get(event.name)?.state;
    const state = event.kind === 'object' ? this.stateOf(event, time, isTimed, earlier) : undefined;
    const isSame =
      state &&
      earlier &&
      ['site', 'application', 'entity'].every((part) => Reflect.get(state, part) === Reflect.get(earlier, part));
    if (earlier && !isSame) this.emit({ ...advanced(earlier, time), appearance: APPEARANCE.deactivated });
    this.known.delete(event.name);
    if (state) this.tell(event.name, state, time);
  }

  /** Repeats each aircraft that has not been heard of for a while, where dead reckoning has it now. */
  beat(time: number): void {
    for (const [name, { state, toldAt }] of this.known) {
      if (time - toldAt < HEARTBEAT) break;
      this.known.delete(name);
      this.tell(name, state, time);
    }
  }

  private tell(name: string, state: DescribedState, time: number): void {
    this.known.set(name, { state, toldAt: time });
    this.emit(time - state.time < HEARTBEAT ? state : advanced(state, time));
  }

  private stateOf(event: HlaObject, time: number, isTimed: boolean, earlier?: EntityState): DescribedState | undefined {
    const {
      EntityIdentifier: id,
      EntityType: type,
      ForceIdentifier: force = 0,
      Marking,
      Spatial,
    } = event.values as AircraftValues;
    const isAircraft = !type || (type[0] === AIR_PLATFORM.kind && type[1] === AIR_PLATFORM.domain);
    if (!Spatial?.body || !isAircraft || 'Spatial' in event.unreadable) return undefined;
    const isMoved = event.updated.includes('Spatial');
    if (!isMoved && !earlier) return undefined;
    const { position, orientation, isFrozen, velocity = STILL, acceleration = STILL, rotation = STILL } = Spatial.body;
    const [site, application, entity] =
      id ??
      (earlier
        ? [earlier.site, earlier.application, earlier.entity]
        : [UNNAMED_SITE, ++this.unnamed >>> 16, this.unnamed & 0xffff]);
    const marking = Marking && Marking[0] <= ASCII ? Marking.toString('latin1', 1).replace(/\0.*/s, '') : '';
    const algorithm = ALGORITHMS.findIndex(([name]) => name === Spatial.algorithm);
    const state: DescribedState = {
      ...{ kind: 'entity', time, nanos: 0, frame: 0, sites: NO_SITES, version: 6, exercise: 1 },
      ...{
        site,
        application,
        entity,
        position,
        velocity,
        orientation,
        ...timestampIn(isTimed ? undefined : event.tag),
      },
      appearance: isFrozen ? APPEARANCE.frozen : 0,
      description: {
        ...AIR_PLATFORM,
        force,
        algorithm,
        acceleration,
        rotation,
        marking: marking.trim() || event.name.slice(-11),
      },
    };
    return { ...state, time: isMoved || !earlier ? this.clocks.timeOf(state) : earlier.time, isAbsolute: true };
  }
}

function timestampIn(tag: Uint8Array = Buffer.alloc(0)): Pick<EntityState, 'timestamp' | 'isAbsolute'> {
  const digits = /^[\da-f]{8}/i.exec(Buffer.from(tag).toString('latin1', 0, 8))?.[0];
  const stamp = parseInt(digits ?? '0', 16);
  return { timestamp: ((stamp >>> 1) * HOUR) / 2 ** 31, isAbsolute: (stamp & 1) === 1 };
}

function advanced(state: DescribedState, time: number): DescribedState {
  const { description } = state;
  if (!isMoving(description.algorithm) || state.appearance === APPEARANCE.frozen) return { ...state, time };
  const seconds = (time - state.time) / SECOND;
  const [here, next] = [seconds, seconds + 1].map((after) => reckon(state, description, after, new Kinematics()));
  const acceleration: Vector = [next.vx - here.vx, next.vy - here.vy, next.vz - here.vz];
  return {
    ...state,
    time,
    position: [here.x, here.y, here.z],
    velocity: [here.vx, here.vy, here.vz],
    description: { ...description, algorithm: WITH_ACCELERATION, acceleration },
  };
}

export function hasUnknownMotion({ values, updated }: HlaObject): boolean {
  const { Spatial } = values as AircraftValues;
  return updated.includes('Spatial') && Spatial !== undefined && !Spatial.body;
}
