import type { JMessage } from '../../decoders/jseries/message.js';
import { MILLISECOND } from '../../decoders/text/quantity.js';
import type { Fix } from '../geometry/fix.js';
import { SpatialIndex } from '../geometry/spatial-index.js';
import type { Settings } from '../judge/settings.js';
import { Report, Track } from './track.js';
import { blankMotion, type Vocabulary } from './vocabulary.js';

export const MAX_TRACKS = 100_000;
/** More tracks than this within one window cannot be told apart. */
export const MAX_NEIGHBOURS = 32;

/** A report that a relay or a second destination repeats on another flow comes within this time. */
const RELAY_SPAN = 250 * MILLISECOND;

const RELAYED_ALIKE = ['x', 'y', 'z', 'quality', 'simulated'] as const;

export type Removal = 'drop' | 'timeout' | 'shift' | 'limit';

export interface PictureListener {
  /** A report has become `track.last`. `isNewNumber` says that nobody was reporting the number. */
  reported(track: Track, isNewNumber: boolean): void;
  /** `challenger` reports a number that `holder` holds. The picture has not yet changed hands. */
  claimed(challenger: Track, holder: Track): void;
  removed(track: Track, cause: Removal): void;
}

/** Everyone who reports one track number. The first has reporting responsibility. */
interface Holding {
  tracks: Track[];
  formerHolder: number;
  shiftTime: number;
}

/** Whether a report is good enough to take a track from its holder; undefined when a quality is not stated. */
export function outranks(challenger: Report, holder: Report, { quality_margin }: Settings): boolean | undefined {
  return Number.isNaN(challenger.quality + holder.quality)
    ? undefined
    : challenger.quality >= holder.quality + quality_margin;
}

/** Who reports which track, and where. All detectors share it. */
export class Picture {
  size = 0;
  private readonly holdings = new Map<number, Holding>();
  private index: SpatialIndex<Track>;
  private oldest: Track | undefined;
  private newest: Track | undefined;
  private spare = new Report();
  private readonly motion = blankMotion();
  private readonly candidates: Track[] = [];

  constructor(
    private readonly settings: Settings,
    private readonly vocabulary: Vocabulary,
    private readonly listener: PictureListener,
  ) {
    this.index = this.rebuildIndex();
  }

  /** Call this when the settings have changed. */
  rebuildIndex(): SpatialIndex<Track> {
    this.index = new SpatialIndex(this.settings.window, this.settings.track_timeout);
    for (let track = this.oldest; track; track = track.newer) {
      track.placement.slot = -1;
      this.index.place(track, track.last);
    }
    return this.index;
  }

  find(unit: number, number: number): Track | undefined {
    return this.reporters(number).find((track) => track.unit === unit);
  }

  /** Every unit's track of this number, the holder's first. */
  reporters(number: number): readonly Track[] {
    return this.holdings.get(number)?.tracks ?? [];
  }

  /** Fills `found` with the other tracks within the window of `track`'s last report. False when they are too many. */
  findNeighbours(track: Track, found: Track[]): boolean {
    const { candidates } = this;
    const isWhole = this.index.search(track.last, candidates);
    for (let other = candidates.pop(); other; other = candidates.pop()) {
      if (other === track || other.number === track.number || other.unit === track.unit || other.type !== track.type)
        continue;
      if (found.length <= MAX_NEIGHBOURS && this.isWithinWindow(other.last, track.last)) found.push(other);
    }
    return isWhole && found.length <= MAX_NEIGHBOURS;
  }

  isWithinWindow(track: Fix, report: Fix): boolean {
    const isStacked = Math.abs(track.altitude - report.altitude) > this.settings.altitude_window;
    return track.distanceAt(report) <= this.settings.window && !isStacked;
  }

  report(message: JMessage, number: number, time: number): void {
    const { unit } = message;
    let holding = this.holdings.get(number);
    if (holding?.formerHolder === unit && time - holding.shiftTime <= this.settings.crossing) return;
    const report = this.read(message, time);
    let track = holding?.tracks[0].unit === unit ? holding.tracks[0] : holding && this.find(unit, number);
    if (track && isRelayed(report, track.last)) return;

    const isNewNumber = !holding;
    if (!holding) this.holdings.set(number, (holding = { tracks: [], formerHolder: -1, shiftTime: 0 }));
    if (track) {
      this.unlink(track);
    } else {
      holding.tracks.push((track = new Track(number, unit, message.type, time)));
      this.size += 1;
    }
    this.spare = track.previous;
    track.previous = track.last;
    track.last = report;
    track.reports += 1;
    this.link(track);
    this.index.place(track, report);
    if (holding.tracks[0] !== track) this.contest(holding, track);
    this.listener.reported(track, isNewNumber);
    if (this.size > MAX_TRACKS && this.oldest) this.remove(this.oldest, 'limit');
  }

  drop(unit: number, number: number): void {
    const track = this.find(unit, number);
    if (track) this.remove(track, 'drop');
  }

  /** When the longest silent track times out. */
  get nextExpiry(): number {
    return this.oldest ? this.oldest.last.time + this.settings.track_timeout : Infinity;
  }

  expireOldest(): void {
    if (this.oldest) this.remove(this.oldest, 'timeout');
  }

  private read(message: JMessage, time: number): Report {
    const gauges = this.vocabulary.gauges(message.type);
    const report = this.spare.set(time, gauges.motion(message, this.motion));
    // A speed in a unit that we cannot convert would put the track in the wrong place.
    if (gauges.speed.problem ?? gauges.course.problem) report.x = NaN;
    report.frame = message.frame;
    report.unit = message.unit;
    report.flow = message.flow;
    report.quality = gauges.quality.read(message);
    report.simulated = gauges.simulated.read(message);
    return report;
  }

  private contest(holding: Holding, challenger: Track): void {
    const [holder] = holding.tracks;
    this.listener.claimed(challenger, holder);
    if (outranks(challenger.last, holder.last, this.settings) === false) return;
    if (challenger.reports === 1) {
      challenger.previous = holder.last.copy();
      challenger.reports = 2;
    }
    holding.tracks = [challenger, ...holding.tracks.filter((track) => track !== challenger)];
    holding.formerHolder = holder.unit;
    holding.shiftTime = challenger.last.time;
    this.remove(holder, 'shift');
  }

  private remove(track: Track, cause: Removal): void {
    const holding = this.holdings.get(track.number);
    if (!holding) return;
    holding.tracks = holding.tracks.filter((other) => other !== track);
    if (holding.tracks.length === 0) this.holdings.delete(track.number);
    this.size -= 1;
    this.unlink(track);
    this.index.remove(track);
    this.listener.removed(track, cause);
  }

  private link(track: Track): void {
    track.older = this.newest;
    if (this.newest) this.newest.newer = track;
    else this.oldest = track;
    this.newest = track;
  }

  private unlink(track: Track): void {
    if (track.older) track.older.newer = track.newer;
    else this.oldest = track.newer;
    if (track.newer) track.newer.older = track.older;
    else this.newest = track.older;
    track.older = track.newer = undefined;
  }
}

function isRelayed(report: Report, last: Report): boolean {
  if (report.flow === last.flow || report.time - last.time > RELAY_SPAN) return false;
  for (const key of RELAYED_ALIKE) if (!Object.is(report[key], last[key])) return false;
  return true;
}
