import type { Settings } from '../settings/settings.js';
import { type Aircraft, StateFeed } from './aircraft.js';
import { Entities } from './entities.js';

/** A damaged PDU can name any exercise. */
const MAX_EXERCISES = 32;

/** Ground truth from a file, in place of that on the wire. */
export interface TruthTable {
  name: string;
  /** The CSV that it was read from. */
  source: string;
  /** When its bare seconds begin, if not with the first packet. */
  origin?: number;
  /** With the capture's times, for one that begins at `start`. */
  aircraftFrom(start: number): Aircraft[];
}

/** The aircraft of each DIS exercise, or those of a table, which are every exercise's. */
export class TruthSources {
  readonly byExercise = new Map<number, Entities>();
  /** The table's times, and where they count from. */
  tableSpan: { origin: number; from: number; until: number } | undefined;
  /** The table's states, once the capture has begun. */
  feed: StateFeed | undefined;
  private readonly tabled: Entities | undefined;

  constructor(
    private readonly settings: Settings,
    readonly table: TruthTable | undefined,
  ) {
    this.tabled = table && new Entities(settings, true);
  }

  /** The exercises that have had aircraft, the earliest first. */
  get flying(): number[] {
    return [...this.byExercise].flatMap(([exercise, { lastHeard }]) => (lastHeard > -Infinity ? exercise : []));
  }

  /** Undefined beyond the cap. */
  of(exercise: number): Entities | undefined {
    const { byExercise, tabled } = this;
    if (!tabled && !byExercise.has(exercise) && byExercise.size < MAX_EXERCISES)
      byExercise.set(exercise, new Entities(this.settings));
    return tabled ?? byExercise.get(exercise);
  }

  /** The capture has begun. */
  begin(start: number): void {
    if (!this.table) return;
    const origin = this.table.origin ?? start;
    const aircraft = this.table.aircraftFrom(origin);
    this.tableSpan = {
      origin,
      from: aircraft.reduce((least, { from }) => Math.min(least, from), Infinity),
      until: aircraft.reduce((most, { until }) => Math.max(most, until), -Infinity),
    };
    this.feed = new StateFeed(aircraft, start);
  }
}
