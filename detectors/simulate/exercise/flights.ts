import { SECOND } from '../../../decoders/common/quantity.js';
import { displaced, headingFor, type Motion, RADIANS } from '../../common/geometry/fix.js';
import type { Dice } from './random.js';

/** Metres from the centre of the exercise. */
export type Place = [north: number, east: number];

/** One aircraft. Times count from the start of the exercise. */
export interface Flight {
  from: number;
  until: number;
  identity: number;
  /** When it is declared simulated, if ever. */
  simulatedAt: number;
  altitude: number;
  place(time: number): Place;
}

interface Airspace {
  /** How many aircraft fly at once, about. */
  aircraft: number;
  duration: number;
  /** The time between reports, and the correlation window: the flights are laid out in these. */
  period: number;
  window: number;
}

/** A stretch of flight at a steady rate of turn. */
interface Leg {
  from: number;
  place: Place;
  heading: number;
  /** Radians a second. */
  turn: number;
}

/** Aircraft that come and go, turn, cross one another's paths, and fly in formations that may split. */
export function planFlights(airspace: Airspace, dice: Dice): Flight[] {
  const { aircraft, duration, period, window } = airspace;
  const radius = 15 * window * Math.sqrt(aircraft);
  const flights: Flight[] = [];
  // A formation has half an aircraft more than one, on average.
  for (let slot = 0; slot < aircraft / 1.4; slot++) {
    for (let from = dice.between(0, 2 * period); from < duration;) {
      const until = from + period * dice.between(10, 30);
      const path = planPath(from, until, period, dice);
      const other = dice.chance(0.15) ? flights.at(dice.below(flights.length)) : undefined;
      const meeting = other && dice.between(Math.max(from, other.from), Math.min(until, other.until));
      const isCrossing = meeting !== undefined && meeting > from && meeting < until;
      const [north, east] = isCrossing ? path(meeting) : [0, 0];
      const [toNorth, toEast] =
        other && isCrossing ? other.place(meeting) : [dice.between(-radius, radius), dice.between(-radius, radius)];
      const leader: Flight = {
        from,
        until,
        identity: 1 + dice.below(3),
        simulatedAt: dice.chance(0.06) ? dice.between(from, until) : Infinity,
        altitude: dice.between(1500, 11_000),
        place: (time) => moved(path(time), toNorth - north, toEast - east),
      };
      const wingmen = dice.chance(0.25) ? 1 + dice.below(2) : 0;
      flights.push(leader, ...Array.from({ length: wingmen }, () => planWingman(leader, airspace, dice)));
      from = until + period * dice.between(0, 2);
    }
  }
  return flights;
}

/** An aircraft that flies on for ever at one speed, in metres a second, and one rate of turn, in degrees a second. */
export function steadyFlight(place: Place, speed: number, turn: number, dice: Dice): Flight {
  const leg = { from: 0, place, heading: dice.between(0, 2 * Math.PI), turn: turn * RADIANS };
  const altitude = dice.between(1500, 11_000);
  return {
    from: 0,
    until: Infinity,
    identity: 1 + dice.below(3),
    simulatedAt: Infinity,
    altitude,
    place: (time) => along(leg, speed, time),
  };
}

export function flyingBeside(leader: Flight, metres: number): Flight {
  return { ...leader, place: (time) => moved(leader.place(time), 0, metres) };
}

function planWingman(leader: Flight, { period, window }: Airspace, dice: Dice): Flight {
  const bearing = dice.between(0, 2 * Math.PI);
  const spacing = window * dice.between(0.4, 1.6);
  const splitAt = dice.chance(0.6) ? leader.from + period * dice.between(3, 7) : Infinity;
  return {
    ...leader,
    // An escort or an interceptor is not what it flies beside.
    identity: dice.chance(0.3) ? 1 + (leader.identity % 3) : leader.identity,
    simulatedAt: Infinity,
    place(time) {
      const periods = Math.max(0, (time - splitAt) / period);
      // It banks away for half a period, and then holds its new course.
      const range =
        spacing + 1.2 * window * (periods < 0.5 ? periods ** 2 : periods - 0.25) * Math.min(1, period / (12 * SECOND));
      return moved(leader.place(time), range * Math.cos(bearing), range * Math.sin(bearing));
    },
  };
}

function planPath(from: number, until: number, period: number, dice: Dice): (time: number) => Place {
  const speed = dice.between(110, 280);
  const legs: Leg[] = [{ from, place: [0, 0], heading: dice.between(0, 2 * Math.PI), turn: 0 }];
  for (let last = legs[0]; last.from < until;) {
    const isTurning = last.turn !== 0;
    const time = last.from + period * (isTurning ? dice.between(0.5, 2.5) : dice.between(1, 9));
    const degreesPerSecond = dice.chance(0.2) ? dice.between(3, 8) : dice.between(0.5, 3);
    const turn = isTurning ? 0 : (dice.chance(0.5) ? 1 : -1) * degreesPerSecond * RADIANS;
    const heading = last.heading + (last.turn * (time - last.from)) / SECOND;
    // A copy: V8 would otherwise take every place that `along` makes to be as long-lived as these.
    legs.push((last = { from: time, place: [...along(last, speed, time)], heading, turn }));
  }
  return (time) => {
    let index = legs.length - 1;
    while (index > 0 && legs[index].from > time) index--;
    return along(legs[index], speed, time);
  };
}

function along({ from, place, heading, turn }: Leg, speed: number, time: number): Place {
  const seconds = (time - from) / SECOND;
  const half = (turn * seconds) / 2;
  const chord = speed * seconds * (half === 0 ? 1 : Math.sin(half) / half);
  return moved(place, chord * Math.cos(heading + half), chord * Math.sin(heading + half));
}

function moved(place: Place, byNorth: number, byEast: number): Place {
  return [place[0] + byNorth, place[1] + byEast];
}

/** Where the aircraft is and how it moves, if it is seen so many metres off. */
export function motionOf(flight: Flight, centre: Motion, time: number, offset: Place): Motion {
  const step = SECOND / 10;
  const placed = (place: Place): Motion => displaced(centre, place[0] + offset[0], place[1] + offset[1]);
  const motion = headingFor(placed(flight.place(time)), placed(flight.place(time + step)), step);
  motion.altitude = flight.altitude;
  return motion;
}
