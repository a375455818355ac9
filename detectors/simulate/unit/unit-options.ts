import type { Motion } from '../../common/geometry/fix.js';

export const FAULTS = [
  'no-request',
  'premature-request',
  'wrong-track-dropped',
  'no-drop',
  'quality-margin',
  'premature-decorrelation',
  'restricted-correlation',
  'never-shifts',
  'never-decorrelates',
] as const;
/** Each breaks one of the shipped requirements, whose id it has here. */
export const REQUIREMENT_FAULTS = {
  'slow-ppli': 'PPLI-1',
  'no-ppli': 'PPLI-2',
  flood: 'LOAD-1',
  'slow-update': 'UPD-1',
  'outside-block': 'BLOCK-1',
  'no-answer': 'REQ-1',
  'simulated-quality': 'SIM-1',
  jump: 'JUMP-1',
  'wrong-npg': 'NPG-1',
  'report-after-drop': 'DROP-2',
  'stray-drop': 'DROP-3',
} as const;
export type UnitFault = (typeof FAULTS)[number] | keyof typeof REQUIREMENT_FAULTS;
export const ALL_FAULTS = [...FAULTS, ...Object.keys(REQUIREMENT_FAULTS)] as UnitFault[];

/** Something that a unit's own sensor sees. Times count from the start of the exercise. */
export interface SensorTrack {
  from: number;
  until: number;
  motion(time: number): Motion;
  quality(time: number): number;
  simulated(time: number): boolean;
  /** For a tracker, when it had the latest plot. */
  plottedAt?(time: number): number;
  /** The time between its reports, if it has its own. It is then also reported when its quality changes. */
  period?: number;
  /** The raw value of a field `identity`, where the dictionary has one. */
  identity?: number;
}

/** What makes a unit behave as a real system does. Without them it is as regular as a clock. */
export interface Habits {
  /** Each gives the next of a series of times: to act on a message, and between two reports. */
  reaction(): number;
  interval(): number;
  /** It sends only once in each period. A queued message is composed at once, and waits for that. */
  slot?: { period: number; phase: number; isQueued: boolean };
  /** Whether it reports a tracker's latest plot, and not where the track is by now. */
  isStale?: boolean;
}

/** One time that a unit's fault showed. */
export interface FaultShown {
  time: number;
  unit: number;
  reason: UnitFault;
  tracks: number[];
}

export interface ReferenceUnitOptions {
  unit: number;
  firstTrack: number;
  position: Motion;
  sensorTracks: readonly SensorTrack[];
  /** The time between reports of one track. */
  period: number;
  /** The time between reports of the unit itself. */
  heartbeat: number;
  faults: readonly UnitFault[];
  /** When it is switched on and off; always on by default. */
  from?: number;
  until?: number;
  /** With these it also compares by its sensor and not its last report, adopts dropped numbers, and reuses its own. */
  habits?: Habits;
  onFault?: (shown: FaultShown) => void;
}
