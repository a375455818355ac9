import type { Task } from '../../common/devs/planner.js';
import type { Fix } from '../../common/geometry/fix.js';
import { SpatialIndex, UNPLACED } from '../../common/geometry/spatial-index.js';
import type { SensorTrack } from './unit-options.js';

/** A sensor track, and what has become of it on the link. */
export class OwnTrack {
  slot = UNPLACED;
  /** Its number on the link: our own, or after a correlation another unit's. */
  number: number;
  /** While another unit has reporting responsibility, that unit. */
  holder: number | undefined;
  /** What we last said of it, since we began to report it. */
  said: { fix: Fix; quality: number; simulated: boolean } | undefined;
  /** When we began to or will, from which unit we take it, and with what quality. */
  claim: { time: number; from?: number; quality?: number } | undefined;
  /** When it last changed hands. A report of the former holder may still be on its way. */
  shift: { time: number; from?: number } | undefined;
  /** When we last gave it up in a correlation. */
  givenUpAt = -Infinity;
  reportsOutside = 0;
  next: Task | undefined;
  /** By remote number, its latest reports that lay beside this track. */
  readonly streaks = new Map<number, { count: number; time: number }>();

  constructor(
    readonly sensor: SensorTrack,
    public ownNumber: number,
  ) {
    this.number = ownNumber;
  }

  /** Whether we report it, or are about to. */
  get isHeld(): boolean {
    return this.holder === undefined;
  }
}

const NONE: readonly OwnTrack[] = [];

/** A unit's tracks, by number and by place. Aircraft in formation may come to share one number. */
export class OwnTracks {
  private readonly byNumber = new Map<number, readonly OwnTrack[]>();
  private readonly byStreak = new Map<number, Set<OwnTrack>>();
  private readonly index: SpatialIndex<OwnTrack>;

  constructor(reach: number, horizon: number) {
    this.index = new SpatialIndex(reach, horizon);
  }

  numbered(number: number): readonly OwnTrack[] {
    return this.byNumber.get(number) ?? NONE;
  }

  /** Those that we have reported somewhere near `fix`. */
  near(fix: Fix): OwnTrack[] {
    const found: OwnTrack[] = [];
    this.index.search(fix, found);
    return found;
  }

  holds(number: number): boolean {
    return this.numbered(number).some((own) => own.isHeld);
  }

  reports(number: number): boolean {
    return this.numbered(number).some((own) => own.said);
  }

  /** Lists it last under `number`. */
  renumber(own: OwnTrack, number: number): void {
    if (this.numbered(number).at(-1) === own) return;
    this.unlist(own);
    own.number = number;
    this.byNumber.set(number, [...this.numbered(number), own]);
  }

  place(own: OwnTrack, fix: Fix): void {
    this.index.place(own, fix);
  }

  /** It keeps its number, but is near nothing. */
  unplace(own: OwnTrack): void {
    this.index.remove(own);
    if (own.streaks.size > 0) for (const remote of own.streaks.keys()) this.endStreak(own, remote);
  }

  unlist(own: OwnTrack): void {
    const others = this.numbered(own.number).filter((other) => other !== own);
    if (others.length > 0) this.byNumber.set(own.number, others);
    else this.byNumber.delete(own.number);
  }

  /** A report of `remote` lay beside `own`. Returns how many in a row have. */
  extendStreak(own: OwnTrack, remote: number, time: number, timeout: number): number {
    const known = own.streaks.get(remote);
    const count = known && time - known.time <= timeout ? known.count + 1 : 1;
    own.streaks.set(remote, { count, time });
    this.byStreak.set(remote, (this.byStreak.get(remote) ?? new Set<OwnTrack>()).add(own));
    return count;
  }

  endStreaks(remote: number, except = NONE): void {
    for (const own of this.byStreak.get(remote) ?? NONE) if (!except.includes(own)) this.endStreak(own, remote);
  }

  private endStreak(own: OwnTrack, remote: number): void {
    own.streaks.delete(remote);
    const others = this.byStreak.get(remote);
    if (others?.delete(own) && others.size === 0) this.byStreak.delete(remote);
  }
}
