import type { PictureFinding } from '../../detectors/measure/score/findings.js';
import type { ListedFinding, UnitScore } from '../../detectors/measure/score/score.js';
import type { Measures } from '../../detectors/measure/score/siap.js';
import { distance, span } from './format.js';

const POINTS = ['north', 'north-east', 'east', 'south-east', 'south', 'south-west', 'west', 'north-west'];
/** Metres and seconds. A dictionary's resolution alone can give less. */
const LEAST_TOLD = { bias: 20, latency: 0.05 };

const percent = (share: number): string => `${(share * 100).toFixed(1)}%`;

interface MeasureWords {
  title: string;
  meaning: string;
  format(value: number): string;
}

export const MEASURE_WORDS: Record<keyof Measures, MeasureWords> = {
  completeness: { title: 'completeness', meaning: 'of the aircraft have a track', format: percent },
  ambiguity: {
    title: 'ambiguity',
    meaning: 'tracks for each tracked aircraft; 1 is best',
    format: (value) => value.toFixed(3),
  },
  spuriousness: { title: 'spuriousness', meaning: 'of the tracks are on no aircraft', format: percent },
  position_accuracy: { title: 'position error', meaning: 'from a track to its aircraft, on average', format: distance },
  velocity_accuracy: { title: 'velocity error', meaning: 'on average', format: (value) => `${value.toFixed(1)} m/s` },
  number_changes_per_second: {
    title: 'number changes',
    meaning: 'for each aircraft, while it is tracked',
    format: (value) => `${(value * 3600).toFixed(1)} an hour`,
  },
  longest_segment: { title: 'longest segment', meaning: "of an aircraft's life is under one number", format: percent },
  gospa: { title: 'GOSPA', meaning: 'errors, gaps and false tracks in one figure; 0 is best', format: distance },
  id_completeness: { title: 'identified', meaning: 'of the tracked aircraft have an identity', format: percent },
  id_correctness: {
    title: 'rightly identified',
    meaning: 'of them have the right one on every track',
    format: percent,
  },
  id_ambiguity: { title: 'mixed identity', meaning: 'of them have tracks that disagree', format: percent },
};

export const UNIT_MEASURES = [
  'completeness',
  'ambiguity',
  'spuriousness',
  'position_accuracy',
  'velocity_accuracy',
] as const;

export function formatMeasure(measures: Measures, name: keyof Measures): string {
  const value = measures[name];
  return typeof value === 'number' ? MEASURE_WORDS[name].format(value) : '–';
}

export function measuresIn(measures: Measures): (keyof Measures)[] {
  return (Object.keys(MEASURE_WORDS) as (keyof Measures)[]).filter((name) => measures[name] !== undefined);
}

export function unitLabel({ unit, exercise }: UnitScore): string {
  return exercise === undefined ? unit : `${unit} in exercise ${exercise}`;
}

/** Only what lies beyond its margin is said. */
export function describeRegistration(score: UnitScore): string {
  const { bias, bias_margin, latency, latency_margin } = score;
  const name = unitLabel(score);
  if (!bias) return `${name} has too few reports on an aircraft to show a bias`;
  const [size, margin] = [Math.hypot(bias.north, bias.east), bias_margin ?? 0];
  const point = POINTS[(Math.round((Math.atan2(bias.east, bias.north) * 4) / Math.PI) + 8) % 8];
  const off = size > Math.max(margin, LEAST_TOLD.bias) && `${distance(size)} to the ${point}`;
  const isLate = latency !== null && Math.abs(latency) > Math.max(latency_margin ?? 0, LEAST_TOLD.latency);
  const late = isLate && `${Math.abs(latency).toFixed(1)} s ${latency > 0 ? 'late' : 'early'}`;
  const found = [off, late].filter(Boolean).join(', and ');
  const sure =
    latency === null
      ? `± ${distance(margin)}; its aircraft fly too much alike to tell a latency from a bias`
      : `± ${distance(margin)}, ± ${(latency_margin ?? 0).toFixed(2)} s`;
  return `${name} ${found ? `reports ${found}` : `shows no bias${latency === null ? '' : ' and no latency'}`} (${sure})`;
}

export const FINDING_TITLES: Record<PictureFinding['kind'], string> = {
  miscorrelation: 'miscorrelation',
  swap: 'swap',
  dual: 'dual',
  spurious: 'spurious track',
  gap: 'gap',
};

export function describeFinding({ kind, truth, other_truth, tracks, units, from, to }: ListedFinding): string {
  const time = to > from ? `for ${span(to - from)}` : 'for a moment';
  return {
    dual: `${truth} has the tracks ${tracks.join(' and ')} ${time}`,
    gap: `${truth} has no track ${time}`,
    spurious: `${tracks[0]} of unit ${units[0]} is on no aircraft ${time}`,
    swap: `${tracks[0]} of unit ${units[0]} moves from ${other_truth} to ${truth}`,
    miscorrelation: `unit ${units[0]} joins ${tracks[0]}, which is ${truth}, with ${tracks[1]}, which is ${other_truth}`,
  }[kind];
}
