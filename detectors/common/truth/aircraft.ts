import { SECOND } from '../../../decoders/common/quantity.js';
import type { WireOptions } from '../../../decoders/wire/events/carrier.js';
import { AIR_PLATFORM, APPEARANCE, type EntityState, type Vector } from '../../../decoders/wire/events/entity-state.js';
import { NO_SITES } from '../../../decoders/wire/events/stamp.js';
import { Schedule, type Scheduled } from '../devs/schedule.js';
import { Kinematics, placeOf, upAt } from '../geometry/earth.js';
import { apart, type Motion, type Point } from '../geometry/fix.js';
import { reckon } from './dead-reckoning.js';

const HEARTBEAT = 5 * SECOND;
/** An aircraft looks this often whether its last state has come to be so many metres wrong. */
const LOOK = { every: SECOND, metres: 3 };
const STEP = SECOND / 10;
const WITH_ACCELERATION = 5;
/** Entity numbers that are kept for other meanings begin here. */
const ENTITIES_OF_AN_APPLICATION = 65_000;

/** A flight that is known beforehand. */
export interface Aircraft {
  id: string;
  force: number;
  from: number;
  until: number;
  /** Only its position and its altitude are read. */
  at(time: number): Motion;
  /** For a path of straight legs, when the one ends that it is on at `time`. */
  legEnd?(time: number): number;
}

interface Sending extends Scheduled {
  aircraft: Aircraft;
  last: EntityState | undefined;
}

type SentState = EntityState & { hasAltitude: boolean };

/** The states that a DIS simulation would send of some aircraft from `start` on, in order of time. */
export class StateFeed {
  private readonly agenda = new Schedule<Sending>();

  constructor(
    all: readonly Aircraft[],
    start: number,
    private readonly ids: WireOptions = {},
  ) {
    all.forEach((aircraft, order) => {
      const due = Math.max(aircraft.from, start);
      if (due <= aircraft.until) this.agenda.update({ aircraft, order, due, heapIndex: -1, last: undefined });
    });
  }

  /** Nothing is due before this. */
  get nextTime(): number {
    return this.agenda.nextTime;
  }

  *takeDue(until: number): Generator<SentState> {
    while (this.agenda.nextTime <= until) {
      const sending = this.agenda.takeFirst();
      const { aircraft, last, due: time } = sending;
      // It is still there at its last moment.
      if (last && time > aircraft.until) {
        yield deactivated(aircraft, last, time);
        continue;
      }
      const next = aircraft.legEnd ? Math.min(aircraft.legEnd(time), time + HEARTBEAT) : time + LOOK.every;
      sending.due = next >= aircraft.until ? aircraft.until + 1 : next;
      this.agenda.update(sending);
      if (!last || aircraft.legEnd || isDue(aircraft, last, time))
        yield (sending.last = stateOf(sending, time, this.ids));
    }
  }

  /** Ends every flight now. */
  *stop(time: number): Generator<SentState> {
    while (this.agenda.nextTime < Infinity) {
      const { aircraft, last } = this.agenda.takeFirst();
      if (last) yield deactivated(aircraft, last, time);
    }
  }
}

function deactivated(aircraft: Aircraft, last: EntityState, time: number): SentState {
  const { x, y, z } = placeOf(aircraft.at(Math.min(time, aircraft.until)));
  return { ...last, time, position: [x, y, z], appearance: APPEARANCE.deactivated, hasAltitude: true };
}

function isDue(aircraft: Aircraft, last: EntityState, time: number): boolean {
  if (!last.description || time >= last.time + HEARTBEAT) return true;
  const expected = reckon(last, last.description, (time - last.time) / SECOND, new Kinematics());
  return apart(expected, placeOf(aircraft.at(time))) > LOOK.metres;
}

function stateOf({ aircraft, order }: Sending, time: number, ids: WireOptions): SentState {
  const step = Math.min(STEP, ((aircraft.legEnd?.(time) ?? Infinity) - time) / 2);
  const motions = [0, 1, 2].map((steps) => aircraft.at(time + steps * step));
  const [a, b, c] = motions.map(placeOf);
  const seconds = step / SECOND;
  const each = (value: (axis: 'x' | 'y' | 'z') => number): Vector => [value('x'), value('y'), value('z')];
  const velocity = each(
    (axis) => (aircraft.legEnd ? c[axis] - a[axis] : 4 * b[axis] - 3 * a[axis] - c[axis]) / (2 * seconds),
  );
  const acceleration = each((axis) => (aircraft.legEnd ? 0 : (a[axis] - 2 * b[axis] + c[axis]) / seconds ** 2));
  const { dis_exercise: exercise = 1, dis_site: site = 1, dis_application: application = 1 } = ids;
  return {
    kind: 'entity',
    time,
    nanos: 0,
    frame: 0,
    sites: NO_SITES,
    version: 6,
    exercise,
    site,
    application: (application + Math.floor(order / ENTITIES_OF_AN_APPLICATION)) % 0x10000,
    entity: (order % ENTITIES_OF_AN_APPLICATION) + 1,
    timestamp: 0,
    isAbsolute: false,
    position: [a.x, a.y, a.z],
    velocity,
    orientation: levelOrientation(a, velocity),
    appearance: 0,
    hasAltitude: !Number.isNaN(motions[0].altitude),
    description: {
      ...AIR_PLATFORM,
      force: aircraft.force,
      algorithm: WITH_ACCELERATION,
      acceleration,
      rotation: [0, 0, 0],
      marking: aircraft.id,
    },
  };
}

/** With its nose along its velocity and its wings level. */
function levelOrientation(place: Point, [vx, vy, vz]: Vector): Vector {
  const up = upAt(place, { x: 0, y: 0, z: 0 });
  const [psi, theta] = [Math.atan2(vy, vx), Math.atan2(-vz, Math.hypot(vx, vy))];
  // The parts of "down" along the right wing and the belly, as they would lie with no roll.
  const right = up.x * Math.sin(psi) - up.y * Math.cos(psi);
  const belly = -((up.x * Math.cos(psi) + up.y * Math.sin(psi)) * Math.sin(theta) + up.z * Math.cos(theta));
  return [psi, theta, Math.atan2(-right, belly)];
}

/** The same flight, so much later. */
export function later(aircraft: Aircraft, delay: number): Aircraft {
  return {
    ...aircraft,
    from: aircraft.from + delay,
    until: aircraft.until + delay,
    at: (time) => aircraft.at(time - delay),
    legEnd: aircraft.legEnd && ((time) => (aircraft.legEnd?.(time - delay) ?? Infinity) + delay),
  };
}
