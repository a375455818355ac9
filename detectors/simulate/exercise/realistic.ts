import { displaced, type Motion } from '../../common/geometry/fix.js';
import { limitOf, type Settings } from '../../common/settings/settings.js';
import { type Flight, motionOf, planFlights } from './flights.js';
import { type Radar, trackFlight } from './radar.js';
import { Dice } from './random.js';
import {
  type ExerciseOptions,
  type ExercisePlan,
  firstTrackOf,
  markingOf,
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
/** A track's own period is one of these, in usual periods. */
const MIXED_PERIODS = [0.5, 0.5, 0.5, 1, 1, 1, 1, 5 / 3, 5 / 3, 4];
const SLOTS_PER_PERIOD = 6;

export const TRAITS = ['radar', 'stale', 'slots', 'queued', 'mixed-periods', 'bursts'] as const;
type Trait = (typeof TRAITS)[number];

interface RealisticOptions extends Omit<ExerciseOptions, 'scenario'> {
  traits?: readonly Trait[];
  /** In place of made-up ones. */
  flights?: Flight[];
  /** The faulty unit's bias in place of a random one, and how long ago its sensor saw what it reports. */
  bias?: { north: number; east: number };
  latency?: number;
}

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
export function planRealisticExercise(options: RealisticOptions, settings: Settings): ExercisePlan {
  const { seed, faults = [], units: count = 4, tracks = 100, traits = [], onFault } = options;
  const { numbers, faulty } = unitsOf(count, options.faultyUnit);
  const dice = new Dice(seed);
  const period = reportPeriod(settings);
  const leadIn = PERIODS_BEFORE_CAPTURE * period;
  const duration = options.duration ?? PERIODS * period;
  const flights =
    options.flights ??
    planFlights({ aircraft: tracks, duration: leadIn + duration, period, window: settings.window }, dice);
  const sound = numbers.filter((_, index) => index !== faulty);
  const [leaving, joining] = sound.slice(1).slice(-2);

  const units = numbers.map((unit, index): ReferenceUnitOptions => {
    const from = unit === joining ? Math.round(leadIn + duration * dice.between(0.2, 0.4)) : 0;
    const until = unit === leaving ? Math.round(leadIn + duration * dice.between(0.6, 0.85)) : Infinity;
    const sensor = planSensor(settings, dice);
    const { bias, latency = 0 } = index === faulty ? options : {};
    if (bias) sensor.bias = [bias.north, bias.east];
    const radar = traits.includes('radar') || traits.includes('stale') ? planRadar(sensor, dice) : undefined;
    const sensorTracks = flights.flatMap((real) => {
      const flight = latency === 0 ? real : { ...real, place: (time: number) => real.place(time - latency) };
      const seen = {
        from: Math.round(Math.max(flight.from, from) + period * dice.between(0, 2.5)),
        until: Math.round(flight.until - period * dice.between(0, 2)),
      };
      const isSeen = dice.chance(SHARE_SEEN) && seen.from < Math.min(seen.until, until);
      if (isSeen && radar) return trackFlight({ ...flight, ...seen }, NORTH_SEA, radar, dice);
      return isSeen ? { ...senseFlight(flight, NORTH_SEA, sensor, dice), ...seen } : [];
    });
    for (const track of traits.includes('mixed-periods') ? sensorTracks : [])
      track.period = Math.round(period * MIXED_PERIODS[dice.below(MIXED_PERIODS.length)]);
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
      habits: planHabits(settings, dice, traits),
      onFault,
    };
  });
  const linkDelay = (tapped?: number): (() => number) => {
    const jitter = new Dice(dice.seed());
    const usual = dice.between(0.05, 0.35);
    // A latency that is asked for is all that the capture is to show.
    if (tapped === numbers[faulty] && options.latency !== undefined) return () => 0;
    return () => settings.crossing * (usual + jitter.between(0, 0.15));
  };
  const deafness = new Dice(seed + 1);
  const isUnheard = (): boolean => deafness.chance(limitOf(settings, 'link_loss'));
  const aircraft = flights.map((flight, index) => ({
    id: markingOf(index),
    force: flight.identity,
    from: Math.round(flight.from),
    until: Math.round(flight.until),
    at: (time: number) => ({ ...displaced(NORTH_SEA, ...flight.place(time)), altitude: flight.altitude }),
  }));
  return { units, aircraft, duration, leadIn, linkDelay, isUnheard, losesBursts: traits.includes('bursts') };
}

export function planSensor({ window, ...settings }: Settings, dice: Dice): Sensor {
  const [bearing, bias] = [dice.between(0, 2 * Math.PI), window * dice.between(0, 0.2)];
  return {
    bias: [bias * Math.cos(bearing), bias * Math.sin(bearing)],
    noise: window * dice.between(0.04, 0.14),
    scan: reportPeriod(settings) * dice.between(0.3, 0.8),
  };
}

function planRadar({ bias, noise, scan }: Sensor, dice: Dice): Radar {
  const [bearing, range] = [dice.between(0, 2 * Math.PI), dice.between(0, 80_000)];
  return {
    site: [range * Math.cos(bearing), range * Math.sin(bearing)],
    scan: scan * 1.25,
    bias,
    rangeNoise: noise / 2,
    azimuthNoise: noise / 70_000,
  };
}

export function planHabits(settings: Settings, dice: Dice, traits: readonly Trait[] = []): Habits {
  const own = new Dice(dice.seed());
  const isQueued = traits.includes('queued');
  const period = isQueued || traits.includes('slots') ? Math.round(reportPeriod(settings) / SLOTS_PER_PERIOD) : 0;
  // The wait for a slot is part of the response.
  const slowest = (settings.response - period) * dice.between(0.15, 0.6);
  return {
    reaction: () => slowest * own.between(0.1, 1),
    interval: () => reportPeriod(settings) * (period > 0 && !isQueued ? 1 : own.between(0.9, 1.1)),
    slot: period > 0 ? { period, phase: dice.below(period), isQueued } : undefined,
    isStale: traits.includes('stale'),
  };
}

/** A unit asks several times in a row about one track and moment. */
let latest: { track: SensorTrack; time: number; motion: Motion } | undefined;

/** What a sensor makes of a flight. */
export function senseFlight(flight: Flight, centre: Motion, sensor: Sensor, dice: Dice): SensorTrack {
  const seed = dice.seed();
  const phase = dice.between(0, sensor.scan);
  const [usual, swing, slowness] = [dice.between(4, 11), dice.between(0, 2.5), dice.between(4, 12)];
  const scanAt = (time: number): number => Math.floor((time + phase) / sensor.scan);
  const reading = (time: number): Dice => new Dice(seed + Math.imul(scanAt(time), 0x9e3779b1));
  const track: SensorTrack = {
    from: flight.from,
    until: flight.until,
    identity: flight.identity,
    simulated: (time) => time >= flight.simulatedAt,
    quality(time) {
      const quality = usual + swing * Math.sin(seed + scanAt(time) / slowness) + reading(time).between(-0.6, 0.6);
      return Math.min(Math.round(quality), flight.simulatedAt < Infinity ? TOP_SIMULATED_QUALITY : Infinity);
    },
    motion(time) {
      if (latest?.track === track && latest.time === time) return latest.motion;
      const error = reading(time);
      const north = sensor.bias[0] + sensor.noise * error.normal();
      const east = sensor.bias[1] + sensor.noise * error.normal();
      const motion = motionOf(flight, centre, time, [north, east]);
      motion.course = (motion.course + error.normal() + 360) % 360;
      motion.speed *= 1 + 0.015 * error.normal();
      motion.altitude += 20 * error.normal();
      latest = { track, time, motion };
      return motion;
    },
  };
  return track;
}
