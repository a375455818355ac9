import type { Motion } from '../../common/geometry/fix.js';
import type { Settings } from '../../common/settings/settings.js';
import { type Flight, motionOf, planFlights } from './flights.js';
import { Dice } from './random.js';
import {
  type ExerciseOptions,
  type ExercisePlan,
  firstTrackOf,
  NORTH_SEA,
  reportPeriod,
  stationOf,
  unitsOf,
} from './scenarios.js';
import type { Habits, ReferenceUnitOptions, SensorTrack } from '../unit/unit-options.js';

const SHARE_SEEN = 0.55;
/** As the shipped requirements have it. */
const TOP_SIMULATED_QUALITY = 12;
const PERIODS = 50;
const PERIODS_BEFORE_CAPTURE = 8;

/** How one unit's sensor errs. Distances are in metres. */
interface Sensor {
  bias: [north: number, east: number];
  noise: number;
  /** The time for which one reading's error lasts. */
  scan: number;
}

/**
 * An exercise as a lab has them: several units with noisy, biased sensors see each aircraft, their links delay, one
 * joins late and one is switched off, and the capture begins when it is under way.
 */
export function planRealisticExercise(options: Omit<ExerciseOptions, 'scenario'>, settings: Settings): ExercisePlan {
  const { seed, faults = [], units: count = 4, tracks = 100, onFault } = options;
  const { numbers, faulty } = unitsOf(count, options.faultyUnit);
  const dice = new Dice(seed);
  const period = reportPeriod(settings);
  const leadIn = PERIODS_BEFORE_CAPTURE * period;
  const duration = options.duration ?? PERIODS * period;
  const flights = planFlights({ aircraft: tracks, duration: leadIn + duration, period, window: settings.window }, dice);
  const sound = numbers.filter((_, index) => index !== faulty);
  const [leaving, joining] = sound.slice(1).slice(-2);

  const units = numbers.map((unit, index): ReferenceUnitOptions => {
    const from = unit === joining ? Math.round(leadIn + duration * dice.between(0.2, 0.4)) : 0;
    const until = unit === leaving ? Math.round(leadIn + duration * dice.between(0.6, 0.85)) : Infinity;
    const sensor = planSensor(settings, dice);
    const sensorTracks = flights.flatMap((flight) => {
      const seen = {
        from: Math.round(Math.max(flight.from, from) + period * dice.between(0, 2.5)),
        until: Math.round(flight.until - period * dice.between(0, 2)),
      };
      const isSeen = dice.chance(SHARE_SEEN) && seen.from < Math.min(seen.until, until);
      return isSeen ? { ...senseFlight(flight, NORTH_SEA, sensor, dice), ...seen } : [];
    });
    return {
      unit,
      firstTrack: firstTrackOf(index, count),
      position: stationOf(index, count),
      sensorTracks,
      period,
      heartbeat: period,
      faults: index === faulty ? faults : [],
      from,
      until,
      habits: planHabits(settings, dice),
      onFault,
    };
  });
  const linkDelay = (): (() => number) => {
    const jitter = new Dice(dice.seed());
    const usual = dice.between(0.05, 0.35);
    return () => settings.crossing * (usual + jitter.between(0, 0.15));
  };
  return { units, duration, leadIn, linkDelay };
}

export function planSensor({ window, ...settings }: Settings, dice: Dice): Sensor {
  const [bearing, bias] = [dice.between(0, 2 * Math.PI), window * dice.between(0, 0.2)];
  return {
    bias: [bias * Math.cos(bearing), bias * Math.sin(bearing)],
    noise: window * dice.between(0.04, 0.14),
    scan: reportPeriod(settings) * dice.between(0.3, 0.8),
  };
}

export function planHabits(settings: Settings, dice: Dice): Habits {
  const own = new Dice(dice.seed());
  const slowest = settings.response * dice.between(0.15, 0.6);
  return {
    reaction: () => slowest * own.between(0.1, 1),
    interval: () => reportPeriod(settings) * own.between(0.9, 1.1),
  };
}

/** What a sensor makes of a flight. */
export function senseFlight(flight: Flight, centre: Motion, sensor: Sensor, dice: Dice): SensorTrack {
  const seed = dice.seed();
  const phase = dice.between(0, sensor.scan);
  const [usual, swing, slowness] = [dice.between(4, 11), dice.between(0, 2.5), dice.between(4, 12)];
  const scanAt = (time: number): number => Math.floor((time + phase) / sensor.scan);
  const reading = (time: number): Dice => new Dice(seed + Math.imul(scanAt(time), 0x9e3779b1));
  return {
    from: flight.from,
    until: flight.until,
    identity: flight.identity,
    simulated: (time) => time >= flight.simulatedAt,
    quality(time) {
      const quality = usual + swing * Math.sin(seed + scanAt(time) / slowness) + reading(time).between(-0.6, 0.6);
      return Math.min(Math.round(quality), flight.simulatedAt < Infinity ? TOP_SIMULATED_QUALITY : Infinity);
    },
    motion(time) {
      const error = reading(time);
      const [north, east] = sensor.bias.map((bias) => bias + sensor.noise * error.normal());
      const { course, speed, altitude, ...place } = motionOf(flight, centre, time, [north, east]);
      return {
        ...place,
        course: (course + error.normal() + 360) % 360,
        speed: speed * (1 + 0.015 * error.normal()),
        altitude: altitude + 20 * error.normal(),
      };
    },
  };
}
