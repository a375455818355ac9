import type { Court } from '../../../common/judge/detector.js';
import { ShortLivedMap } from '../../../common/judge/short-lived-map.js';
import { MAX_NEIGHBOURS } from '../../../common/picture/picture.js';
import type { Track } from '../../../common/picture/track.js';
import { sentence, tn } from '../../../common/verdict/wording.js';
import { StandingFault } from '../common/standing-fault.js';

const MAX_PAIRS = 100_000;

/** Another unit's track whose latest reports lay within the window of `local`. */
export class Dual {
  /** How many in a row. */
  reports = 1;
  /** When two in a row first did. */
  since = Infinity;

  constructor(
    readonly local: Track,
    readonly fault: StandingFault,
  ) {}
}

const NONE: readonly Dual[] = [];

/** Keeps, for each track, the other units' tracks within whose window it lies. */
export class Duals {
  private readonly byRemote = new ShortLivedMap<Track, readonly Dual[]>();
  /** Noise takes a track in and out of the window, and what was inconclusive once is not worth telling each time. */
  private readonly lapsed = new Map<Track, readonly Dual[]>();
  private readonly crowded = new WeakSet<Track>();
  private readonly crowdedUnits = new Map<number, number>();
  private readonly found: Track[] = [];
  private count = 0;

  constructor(
    private readonly court: Court,
    private readonly test: string,
  ) {}

  /** Takes in the latest report of `remote`, and returns the duals that it lies in. */
  update(remote: Track): readonly Dual[] {
    const { found } = this;
    if (found.length > 0) found.length = 0;
    const isCountable = this.court.picture.findNeighbours(remote, found);
    const before = this.count > 0 ? this.of(remote) : NONE;
    return isCountable && found.length + before.length === 0 ? NONE : this.renew(remote, before, isCountable);
  }

  private renew(remote: Track, before: readonly Dual[], isCountable: boolean): readonly Dual[] {
    const { found } = this;
    if (!isCountable) this.giveUp(remote, 'limit.crowd', `over ${MAX_NEIGHBOURS} in one window`);
    const hasRoom = this.count - before.length + found.length <= MAX_PAIRS;
    if (isCountable && !hasRoom) this.giveUp(remote, 'limit.pairs', `over ${MAX_PAIRS} pairs in all`);
    if (!isCountable || !hasRoom) found.length = 0;
    if (found.length + before.length === 0) return NONE;
    const lapsed = before.filter(({ local, fault }) => !fault.isNew && !found.includes(local));
    if (lapsed.length > 0)
      this.lapsed.set(remote, [...(this.lapsed.get(remote) ?? []), ...lapsed].slice(-MAX_NEIGHBOURS));
    const duals = found.map((local) => {
      const dual = before.find((earlier) => earlier.local === local);
      if (dual) dual.reports += 1;
      return dual ?? new Dual(local, this.faultOf(local, remote));
    });
    this.count += duals.length - before.length;
    if (duals.length > 0) this.byRemote.set(remote, duals);
    else this.byRemote.delete(remote);
    return duals;
  }

  of(remote: Track): readonly Dual[] {
    return this.byRemote.get(remote) ?? NONE;
  }

  remove(remote: Track): void {
    this.count -= this.of(remote).length;
    this.byRemote.delete(remote);
    this.lapsed.delete(remote);
  }

  private faultOf(local: Track, remote: Track): StandingFault {
    const earlier = this.lapsed.get(remote)?.findLast((dual) => dual.local === local);
    return earlier?.fault.recurrence() ?? new StandingFault();
  }

  /** Counts each track in a crowd once, and tells its unit once in each track timeout. */
  private giveUp(track: Track, name: 'limit.crowd' | 'limit.pairs', limit: string): void {
    if (this.crowded.has(track)) return;
    const { court } = this;
    const detail = `${tn(track.number)} is among too many tracks (${limit}) to judge correlation`;
    this.crowded.add(track);
    court.overflow({ name, detail });
    if (court.now < (this.crowdedUnits.get(track.unit) ?? -Infinity)) return;
    this.crowdedUnits.set(track.unit, court.now + court.settings.track_timeout);
    const about = { unit: track.unit, tracks: [track.number], time: court.now, frames: [track.last.frame] };
    court.submit([
      {
        test: this.test,
        source: 'detector',
        verdict: 'inconclusive',
        reason: 'limit',
        ...about,
        detail: sentence(detail),
      },
    ]);
  }
}
