import { SECOND } from '../../../decoders/common/quantity.js';
import type { Motion } from '../../common/geometry/fix.js';
import type { SensorTrack } from '../unit/unit-options.js';
import { type Flight, motionOf, type Place } from './flights.js';
import type { Dice } from './random.js';

const DETECTION = 0.88;
/** The chance at each scan that the aircraft goes behind something for several. */
const FADING = 0.01;
const MISSES_TO_LOSE = 3;
const PLOTS_TO_CONFIRM = 2;
/** The variance of the acceleration that the filter expects, in (m/s²)². */
const MANOEUVRE = 9;
const QUALITIES = { top: 12, metresAtTop: 60, perDoubling: 2 };

/** A rotating radar. Distances are in metres. */
export interface Radar {
  site: Place;
  scan: number;
  bias: Place;
  rangeNoise: number;
  /** Radians. */
  azimuthNoise: number;
}

/** A constant-velocity Kalman filter's state after one plot. Both axes share one covariance. */
interface Estimate {
  time: number;
  place: number[];
  velocity: number[];
  covariance: [position: number, cross: number, velocity: number];
}

/** The tracks that a radar makes of a flight: one for each time that it finds the aircraft. */
export function trackFlight(flight: Flight, centre: Motion, radar: Radar, dice: Dice): SensorTrack[] {
  const tracks: SensorTrack[] = [];
  let estimates: Estimate[] = [];
  let [misses, hiddenFor] = [0, 0];
  for (let time = flight.from + dice.between(0, radar.scan); time < flight.until || misses > 0; time += radar.scan) {
    hiddenFor = dice.chance(FADING) ? 2 + dice.below(4) : hiddenFor - 1;
    if (time < flight.until && hiddenFor <= 0 && dice.chance(DETECTION)) {
      estimates.push(updated(estimates.at(-1), plotOf(flight.place(time), radar, dice), Math.round(time)));
      misses = time + radar.scan < flight.until ? 0 : 1;
    } else if (++misses >= MISSES_TO_LOSE) {
      if (estimates.length >= PLOTS_TO_CONFIRM) tracks.push(trackOf(flight, centre, estimates, Math.round(time)));
      [estimates, misses] = [[], 0];
    }
  }
  return tracks;
}

function plotOf(truth: Place, radar: Radar, dice: Dice): { place: number[]; variance: number } {
  const [north, east] = truth.map((metres, axis) => metres - radar.site[axis]);
  const range = Math.hypot(north, east) + radar.rangeNoise * dice.normal();
  const azimuth = Math.atan2(east, north) + radar.azimuthNoise * dice.normal();
  const seen = [range * Math.cos(azimuth), range * Math.sin(azimuth)];
  return {
    place: seen.map((metres, axis) => metres + radar.site[axis] + radar.bias[axis]),
    variance: (radar.rangeNoise ** 2 + (range * radar.azimuthNoise) ** 2) / 2,
  };
}

function predicted({ time: from, place, velocity, covariance: [pp, pv, vv] }: Estimate, time: number): Estimate {
  const t = (time - from) / SECOND;
  return {
    time,
    place: place.map((metres, axis) => metres + velocity[axis] * t),
    velocity,
    covariance: [
      pp + 2 * t * pv + t * t * vv + (MANOEUVRE * t ** 4) / 4,
      pv + t * vv + (MANOEUVRE * t ** 3) / 2,
      vv + MANOEUVRE * t * t,
    ],
  };
}

function updated(last: Estimate | undefined, plot: { place: number[]; variance: number }, time: number): Estimate {
  if (!last) return { time, place: plot.place, velocity: [0, 0], covariance: [plot.variance, 0, 300 ** 2] };
  const { place, velocity, covariance } = predicted(last, time);
  const [pp, pv, vv] = covariance;
  const [toPlace, toVelocity] = [pp / (pp + plot.variance), pv / (pp + plot.variance)];
  const surprise = plot.place.map((metres, axis) => metres - place[axis]);
  return {
    time,
    place: place.map((metres, axis) => metres + toPlace * surprise[axis]),
    velocity: velocity.map((speed, axis) => speed + toVelocity * surprise[axis]),
    covariance: [pp * (1 - toPlace), pv * (1 - toPlace), vv - toVelocity * pv],
  };
}

function trackOf(flight: Flight, centre: Motion, estimates: readonly Estimate[], until: number): SensorTrack {
  const latest = (time: number): Estimate => estimates.findLast((one) => one.time <= time) ?? estimates[0];
  return {
    from: estimates[PLOTS_TO_CONFIRM - 1].time,
    until,
    identity: flight.identity,
    simulated: (time) => time >= flight.simulatedAt,
    plottedAt: (time) => latest(time).time,
    quality(time) {
      const error = Math.sqrt(predicted(latest(time), time).covariance[0]);
      const quality = QUALITIES.top - QUALITIES.perDoubling * Math.log2(error / QUALITIES.metresAtTop);
      return Math.max(1, Math.min(QUALITIES.top, Math.round(quality)));
    },
    motion(time) {
      const estimate = latest(time);
      const place = (moment: number): Place => predicted(estimate, moment).place as Place;
      return motionOf({ ...flight, place }, centre, time, [0, 0]);
    },
  };
}
