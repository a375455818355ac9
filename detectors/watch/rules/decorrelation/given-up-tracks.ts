import { SECOND } from '../../../../decoders/common/quantity.js';
import { velocityChange } from '../../../common/knowledge/plots.js';
import { SpatialIndex, UNPLACED } from '../../../common/geometry/spatial-index.js';
import type { Court } from '../../../common/judge/detector.js';
import { TimeOrder } from '../../../common/ordering/time-order.js';
import type { Correlation, Drop, Report } from '../../../common/picture/mention.js';
import { MAX_TRACKS } from '../../../common/picture/picture.js';
import type { Track } from '../../../common/picture/track.js';

/** Each is filed once and seldom searched for, so large cells cost least. */
const CELL_METRES = 131_072;

/** A track that its unit dropped in favour of another. */
interface GivenUp {
  /** Its last report. */
  readonly ghost: Report;
  readonly requests: readonly Correlation[];
  readonly drop: Drop;
  /** Which aircraft it was, where ground truth shows that. */
  readonly aircraft: string | undefined;
  slot: number;
  /** Its place in the order of drops. */
  entry: number;
}

/** The tracks that were given up within the last track timeout, and where each would be now. */
export class GivenUpTracks {
  private readonly byDrop = new TimeOrder<GivenUp>();
  private readonly byRetained = new Map<number, Set<GivenUp>>();
  private index: SpatialIndex<GivenUp>;

  constructor(private readonly court: Court) {
    this.index = this.reconfigure();
  }

  reconfigure(): SpatialIndex<GivenUp> {
    const { window, track_timeout } = this.court.settings;
    // The last report may be a whole timeout old when the drop starts another.
    this.index = new SpatialIndex(window, 2 * track_timeout, CELL_METRES);
    for (const givenUp of this.byDrop.all()) {
      givenUp.slot = UNPLACED;
      this.index.place(givenUp, givenUp.ghost);
    }
    return this.index;
  }

  add(ghost: Report, requests: readonly Correlation[], drop: Drop): void {
    this.forgetOld();
    const aircraft = this.court.truth.sureIdOf(drop.unit, drop.track);
    const givenUp = { ghost, requests, drop, aircraft, slot: UNPLACED, entry: 0 };
    const { restart, refind } = this.court.knowledge.habits;
    for (const habit of [restart, refind]) habit.noteOccasion(drop.unit);
    givenUp.entry = this.byDrop.add(givenUp, drop.time);
    this.index.place(givenUp, ghost);
    for (const { retained } of requests)
      this.byRetained.set(retained, (this.byRetained.get(retained) ?? new Set<GivenUp>()).add(givenUp));
  }

  /** Those of its unit that a new track may be, nearest first. The nearest is then no longer looked for. */
  takeAt(fresh: Track): { candidates: GivenUp[]; hasCompany: boolean } | undefined {
    this.forgetOld();
    if (this.byDrop.size === 0) return undefined;
    const { picture, truth } = this.court;
    const start = fresh.last;
    const straightOn: GivenUp[] = [];
    this.index.search(start, straightOn);
    const neighbours: Track[] = [];
    picture.findNeighbours(fresh, neighbours);
    const turned: GivenUp[] = [];
    for (const { number } of neighbours)
      for (const givenUp of this.byRetained.get(number) ?? [])
        if (givenUp.ghost.unit === fresh.unit && mayHaveFollowed(givenUp.ghost, start)) turned.push(givenUp);
    const isOwn = ({ ghost }: GivenUp): boolean => ghost.unit === fresh.unit && ghost.type === fresh.type;
    if (!straightOn.some(isOwn) && !turned.some(isOwn)) return undefined;
    const aircraft = truth.sureIdOf(fresh.unit, fresh.number);
    const candidates = [
      ...new Set([...straightOn.filter(({ ghost }) => picture.isWithinWindow(ghost, start)), ...turned]),
    ]
      .filter(isOwn)
      .filter((givenUp) => aircraft === undefined || (givenUp.aircraft ?? aircraft) === aircraft)
      .sort((a, b) => a.ghost.distanceAt(start) - b.ghost.distanceAt(start));
    if (candidates.length === 0) return undefined;
    const [nearest] = candidates;
    this.remove(nearest);
    const isThird = ({ number }: Track): boolean => number !== nearest.requests[0].retained;
    return { candidates, hasCompany: neighbours.some(isThird) || straightOn.some((other) => other !== nearest) };
  }

  private forgetOld(): void {
    const { now, settings } = this.court;
    const { byDrop } = this;
    while (byDrop.first && (byDrop.firstTime + settings.track_timeout < now || byDrop.size >= MAX_TRACKS))
      this.remove(byDrop.first);
  }

  private remove(givenUp: GivenUp): void {
    this.byDrop.remove(givenUp.entry);
    this.index.remove(givenUp);
    for (const { retained } of givenUp.requests) {
      const others = this.byRetained.get(retained);
      if (others?.delete(givenUp) && others.size === 0) this.byRetained.delete(retained);
    }
  }
}

/** Whether a turn can have taken the aircraft from its last report to where it is said to be now. */
function mayHaveFollowed(ghost: Report, report: Report): boolean {
  return ghost.distanceAt(report) <= (velocityChange(ghost, report) * (report.time - ghost.time)) / SECOND;
}
