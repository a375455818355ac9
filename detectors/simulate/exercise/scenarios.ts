import { MAX_TRACK } from '../../../decoders/wire/jseries/numbers.js';
import { InputError } from '../../../decoders/common/input-error.js';
import { displaced, type Motion } from '../../common/geometry/fix.js';
import type { Settings } from '../../common/settings/settings.js';
import type { Aircraft } from '../../common/truth/aircraft.js';
import { type Orbit, orbits } from './orbits.js';
import { seededRandom } from './random.js';
import type { ReferenceUnitOptions, SensorTrack, UnitFault } from '../unit/unit-options.js';

const STORIES = ['auto-correlation', 'r2-shift', 'decorrelation', 'drop-track'] as const;
export const SCENARIOS = ['exercise', ...STORIES] as const;
type Story = (typeof STORIES)[number] | 'transit';

/** The unit that faults are given to, unless another is named. */
export const USUAL_SUT = 0o20;
const USUAL_FIRST_TRACKS = [0o500, 0o3000];
export const QUALITY = 7;
const PERIODS_PER_STORY = 7;
/** In a decorrelation, when one unit's track turns out to be another aircraft, and how many decorrelation distances off. */
const PARTING = { periods: 1.6, distances: 2 };
export const NORTH_SEA: Motion = { latitude: 55.6, longitude: 3.2, altitude: 9000, course: 0, speed: 0 };

export interface ExerciseOptions {
  scenario: (typeof SCENARIOS)[number];
  seed: number;
  units?: number;
  tracks?: number;
  duration?: number;
  faults?: readonly UnitFault[];
  faultyUnit?: number;
  onFault?: ReferenceUnitOptions['onFault'];
}

export interface ExercisePlan {
  units: ReferenceUnitOptions[];
  /** What the units' sensors see. */
  aircraft: Aircraft[];
  duration: number;
  /** How long the units have been running when a capture of them begins. */
  leadIn?: number;
  /** Makes the series of delays of one link, which may be from `tapped` to the capture. Without it there are none. */
  linkDelay?: (tapped?: number) => () => number;
  /** Says of each message in turn whether it fails to reach a unit. */
  isUnheard?: () => boolean;
  /** Whether the monitor loses several packets at a time, when it loses any. */
  losesBursts?: boolean;
}

export function reportPeriod({ response }: Pick<Settings, 'response'>): number {
  return Math.round(response * 2.4);
}

/** The units' numbers, and which of them is the faulty one. */
export function unitsOf(count: number, faultyUnit = USUAL_SUT): { numbers: number[]; faulty: number } {
  const numbers = Array.from({ length: count }, (_, index) => (index + 1) * 8);
  const faulty = numbers.indexOf(faultyUnit);
  if (faulty < 0)
    throw new InputError(`the exercise has the units 00010, 00020 and so on up to its ${count}th, and no other`);
  return { numbers, faulty };
}

/** The start of a unit's share of the track numbers. */
export function firstTrackOf(index: number, unitCount: number): number {
  return (index + 1) * 2 ** Math.floor(Math.log2(MAX_TRACK / (unitCount + 1)));
}

export function stationOf(index: number, unitCount: number): Motion {
  const angle = (2 * Math.PI * index) / unitCount;
  return displaced(NORTH_SEA, 80_000 * Math.cos(angle), 80_000 * Math.sin(angle));
}

/** Who sees what, and when. Every time in it follows the settings, so a shorter `response` gives a quicker exercise. */
export function planExercise(options: ExerciseOptions, settings: Settings): ExercisePlan {
  const { scenario, seed, faults = [] } = options;
  const isMixed = scenario === 'exercise';
  const { units: unitCount = isMixed ? 4 : 2, tracks = isMixed ? 24 : 1 } = options;
  const random = seededRandom(seed);
  const period = reportPeriod(settings);
  const earliest = settings.warm_up + period / 2;
  const duration = options.duration ?? Math.round(earliest + period * (isMixed ? 20 : PERIODS_PER_STORY));
  const { numbers, faulty } = unitsOf(unitCount, options.faultyUnit);

  const sensors = numbers.map((): SensorTrack[] => []);
  const aircraft: Aircraft[] = [];
  const pick = (count: number): number => Math.floor(random() * count);
  orbits(tracks, NORTH_SEA, settings.window * 10, random).forEach((orbit, index) => {
    // The faulty unit gets a leading part in the first story of each kind, so that its fault is sure to show.
    const isOpening = index < STORIES.length;
    const story: Story = isMixed ? (STORIES.at(isOpening ? index : pick(STORIES.length * 2)) ?? 'transit') : scenario;
    const first = isOpening ? faulty : pick(unitCount);
    const second = isOpening ? Math.abs(faulty - 1) : (first + 1 + pick(unitCount - 1)) % unitCount;
    const leeway = Math.max(
      0,
      Math.min(isOpening ? period : Infinity, duration - earliest - period * PERIODS_PER_STORY),
    );
    const start = story === 'transit' ? random() * period : earliest + random() * leeway;
    const until = story === 'transit' && random() < 0.25 ? duration * (0.5 + random() * 0.4) : Infinity;
    const [firstView, secondView] = tell(
      story,
      orbit,
      { start: Math.round(start), until, period, firstGivesWay: first > second },
      settings,
    );
    const flying = (from: number, outward: number): void =>
      void aircraft.push({
        id: markingOf(aircraft.length),
        force: 0,
        from: Math.round(from),
        until,
        at: (time) => orbit(time, outward),
      });
    flying(start, 0);
    if (story === 'decorrelation')
      flying(start + PARTING.periods * period, PARTING.distances * decorrelationDistance(settings));
    sensors[first].push(firstView);
    // The fault shows only where the two sensors differ in something that a condition can name.
    const isMisidentified = index === 0 && faults.includes('restricted-correlation');
    if (secondView) sensors[second].push(isMisidentified ? { ...secondView, identity: 1 } : secondView);
  });

  const fitsUsualNumbers = sensors.every((seen) => seen.length * 2 < USUAL_FIRST_TRACKS[1] - USUAL_FIRST_TRACKS[0]);
  const units = numbers.map((unit, index) => ({
    unit,
    firstTrack: (fitsUsualNumbers && USUAL_FIRST_TRACKS.at(index)) || firstTrackOf(index, unitCount),
    position: stationOf(index, unitCount),
    sensorTracks: sensors[index],
    period,
    heartbeat: Math.round(period / 6),
    faults: index === faulty ? faults : [],
  }));
  return { units, aircraft, duration };
}

export function markingOf(index: number): string {
  return `AC${index + 1}`;
}

function decorrelationDistance({ window, decorrelation_factor }: Settings): number {
  return window * decorrelation_factor;
}

interface Timing {
  start: number;
  until: number;
  period: number;
  /** Whether the unit that sees the aircraft first has the higher track numbers. */
  firstGivesWay: boolean;
}

/** What the first unit's sensor sees of one aircraft, and perhaps the second's. */
function tell(
  story: Story,
  orbit: Orbit,
  { start, until, period, firstGivesWay }: Timing,
  settings: Settings,
): SensorTrack[] {
  const { window, quality_margin } = settings;
  const after = (periods: number, time: number): boolean => time >= start + periods * period;
  const view = (from: number, bias: number, givesWay: boolean): SensorTrack => ({
    from,
    until,
    motion: (time) =>
      orbit(
        time,
        story === 'decorrelation' && !givesWay && after(PARTING.periods, time)
          ? PARTING.distances * decorrelationDistance(settings)
          : bias,
      ),
    quality: (time) => {
      if (story !== 'r2-shift' || !givesWay || !after(2.5, time)) return QUALITY;
      return QUALITY + (after(4.5, time) ? quality_margin : Math.max(0, quality_margin - 1));
    },
    simulated: (time) => story === 'drop-track' && after(1.5, time),
  });
  if (story === 'transit' || story === 'drop-track') return [view(start, 0, false)];
  // Close behind the first, so that the first unit is the one to see two reports, well before the other does.
  return [view(start, 0, firstGivesWay), view(start + Math.round(period / 6), window / 10, !firstGivesWay)];
}
