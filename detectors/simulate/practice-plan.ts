import type { Motion } from '../common/geometry/fix.js';
import type { Settings } from '../common/settings/settings.js';
import { type Flight, flyingBeside, motionOf, steadyFlight } from './exercise/flights.js';
import { orbits } from './exercise/orbits.js';
import { Dice, seededRandom } from './exercise/random.js';
import { planHabits, planSensor, senseFlight } from './exercise/realistic.js';
import { NORTH_SEA, QUALITY, reportPeriod, USUAL_SUT } from './exercise/scenarios.js';
import type { ReferenceUnitOptions, SensorTrack } from './unit/unit-options.js';

export const SITUATIONS = ['wingman', 'turning', 'top-quality', 'loop-back', 'third-unit', 'crash', 'restart'] as const;
export type Situation = (typeof SITUATIONS)[number];

/** Metres, metres a second (550 kt), and degrees a second. */
const WINGMAN_SPACING = 600;
const FAST = 283;
const STANDARD_TURN = 3;
/** Keeps a straight flight within the exercise, however long that lasts. */
const SLIGHT_TURN = 0.02;
const TOP_QUALITY = 15;
const REALISTIC_TRACKS = 50;
const SHARE = { turning: 0.2, inFormation: 0.15, ofSteadyQuality: 0.8 };

export interface PracticeOptions extends Pick<ReferenceUnitOptions, 'unit' | 'firstTrack' | 'faults'> {
  seed: number;
  tracks?: number;
  isRealistic?: boolean;
  situations?: readonly Situation[];
}

/** One unit on its own, for a driver to practise on. Units with different numbers are far apart. */
export function planPracticeUnit(options: PracticeOptions, settings: Settings): ReferenceUnitOptions {
  const { unit, firstTrack, faults, seed, isRealistic, situations = [] } = options;
  const position = { ...NORTH_SEA, longitude: ((NORTH_SEA.longitude + (unit - USUAL_SUT) * 7.3 + 540) % 360) - 180 };
  const period = isRealistic ? reportPeriod(settings) : Math.round(settings.response * 0.4);
  const dice = new Dice(seed);
  const seen = (isRealistic ? sensedTracks : exactTracks)(options, position, settings, dice);
  const sensorTracks = seen.map((track, index) => ({
    ...track,
    from: Math.round((period * index) / seen.length),
    quality: situations.includes('top-quality') ? () => TOP_QUALITY : track.quality,
  }));
  const habits = isRealistic ? planHabits(settings, dice) : undefined;
  return { unit, firstTrack, faults, position, sensorTracks, period, heartbeat: period, habits };
}

type Seen = Omit<SensorTrack, 'from' | 'quality'> & { quality: (time: number) => number };

function exactTracks(options: PracticeOptions, position: Motion, settings: Settings, dice: Dice): Seen[] {
  const { tracks = 1, seed, situations = [] } = options;
  const motions = situations.some((situation) => situation === 'wingman' || situation === 'turning')
    ? planFlights(tracks, options, settings, dice).map(
        (flight) => (time: number) => motionOf(flight, position, time, [0, 0]),
      )
    : orbits(tracks, position, settings.window * 10, seededRandom(seed)).map(
        (orbit) => (time: number) => orbit(time, 0),
      );
  return motions.map((motion) => ({ until: Infinity, motion, quality: () => QUALITY, simulated: () => false }));
}

function sensedTracks(options: PracticeOptions, position: Motion, settings: Settings, dice: Dice): Seen[] {
  const sensor = planSensor(settings, dice);
  return planFlights(options.tracks ?? REALISTIC_TRACKS, options, settings, dice).map((flight) => {
    const track = senseFlight(flight, position, sensor, dice);
    const usual = track.quality(0);
    return dice.chance(SHARE.ofSteadyQuality) ? { ...track, quality: () => usual } : track;
  });
}

/** `count` aircraft; with the situation `wingman`, that many pairs. */
function planFlights(
  count: number,
  { isRealistic, situations = [] }: PracticeOptions,
  { window }: Settings,
  dice: Dice,
): Flight[] {
  const radius = 15 * window * Math.sqrt(count);
  const total = situations.includes('wingman') ? 2 * count : count;
  const flights: Flight[] = [];
  while (flights.length < total) {
    const place: [number, number] = [dice.between(-radius, radius), dice.between(-radius, radius)];
    const turn = isRealistic && dice.chance(SHARE.turning) ? dice.between(0.5, STANDARD_TURN) : SLIGHT_TURN;
    const leader = situations.includes('turning')
      ? steadyFlight(place, FAST, STANDARD_TURN, dice)
      : steadyFlight(place, dice.between(110, FAST), turn, dice);
    const hasWingman = situations.includes('wingman') || (isRealistic && dice.chance(SHARE.inFormation));
    flights.push(leader, ...(hasWingman ? [flyingBeside(leader, WINGMAN_SPACING)] : []));
  }
  return flights.slice(0, total);
}
