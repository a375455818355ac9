import { SECOND } from '../../../decoders/common/quantity.js';
import type { JMessage } from '../../../decoders/wire/events/message.js';
import { MAX_TRACK } from '../../../decoders/wire/jseries/numbers.js';
import type { Fix } from '../geometry/fix.js';
import { SpatialIndex, UNPLACED } from '../geometry/spatial-index.js';
import type { Settings } from '../settings/settings.js';
import { type ReportKind, TrackHistory } from './history.js';
import { type Correlation, type Drop, Report } from './mention.js';
import { PairCondition } from './pair-condition.js';
import { TimeOrder } from '../ordering/time-order.js';
import { ReportShelf, Track } from './track.js';
import { blankMotion, type Vocabulary } from './vocabulary.js';

export const MAX_TRACKS = 100_000;
/** More tracks than this within one window cannot be told apart. */
export const MAX_NEIGHBOURS = 32;
const PAGE_BITS = 9;
/** A report is of another thing if it lies this many windows further from the one before than its speed can explain. */
export const JUMP_WINDOWS = 10;
/** Metres a second, for a report that states none. */
const TOP_SPEED = 1000;

export type Removal = 'drop' | 'timeout' | 'shift' | 'limit';

export interface PictureListener {
  /** A report has become `track.last`. `isNewNumber` says that nobody was reporting the number. */
  reported(track: Track, isNewNumber: boolean): void;
  /** `challenger` reports a number that `holder` holds. The picture has not yet changed hands. */
  claimed(challenger: Track, holder: Track): void;
  removed(track: Track, cause: Removal): void;
}

export interface PictureHost extends PictureListener {
  /** How long after another unit's claim a report of this unit's may still have been made without knowing of it. */
  crossingOf?(unit: number): number;
}

/** Whether a report is good enough to take a track from its holder; undefined when a quality is not stated. */
export function outranks(challenger: Report, holder: Report, { quality_margin }: Settings): boolean | undefined {
  return Number.isNaN(challenger.quality + holder.quality)
    ? undefined
    : challenger.quality >= holder.quality + quality_margin;
}

/** How far, in metres, a report may lie from the one `elapsed` before it and still be of the same thing. */
export function reachOf(speed: number, elapsed: number, window: number): number {
  return ((2 * speed || TOP_SPEED) / SECOND) * elapsed + JUMP_WINDOWS * window;
}

/** Who reports which track, and where. All detectors share it. */
export class Picture {
  /** @internal */
  readonly history: TrackHistory;
  /** @internal */
  condition: PairCondition | undefined;
  /** By track number, in pages: the track of the unit that has reporting responsibility, and through it its rivals. */
  private readonly holders = new Array<(Track | undefined)[] | undefined>((MAX_TRACK >> PAGE_BITS) + 1).fill(undefined);
  private readonly tracks = new TimeOrder<Track>();
  private readonly shelf = new ReportShelf();
  private index: SpatialIndex<Track>;
  /** The report being taken in, and its track. */
  private readonly incoming = new Report();
  private incomingTrack: Track | undefined = undefined;
  private readonly neighbour = new Report();
  private readonly motion = blankMotion();
  private readonly candidates: Track[] = [];

  constructor(
    private readonly settings: Settings,
    private readonly vocabulary: Vocabulary,
    private readonly listener: PictureHost,
  ) {
    this.history = new TrackHistory(settings);
    this.index = this.reconfigure();
  }

  /** @internal Call this when the settings have changed. */
  reconfigure(): SpatialIndex<Track> {
    this.condition = PairCondition.of(this.settings, this.vocabulary.dictionary);
    this.index = new SpatialIndex(this.settings.window, this.settings.track_timeout);
    for (const track of this.tracks.all()) {
      track.slot = UNPLACED;
      this.index.place(track, track.last);
    }
    return this.index;
  }

  get size(): number {
    return this.tracks.size;
  }

  /** @internal */
  get comparesAltitude(): boolean {
    return this.settings.altitude_window < Infinity;
  }

  find(unit: number, number: number): Track | undefined {
    let track = this.holderOf(number);
    while (track && track.unit !== unit) track = track.rival;
    return track;
  }

  /** Every unit's track of this number, the holder's first. */
  reporters(number: number): Track[] {
    const tracks: Track[] = [];
    for (let track = this.holderOf(number); track; track = track.rival) tracks.push(track);
    return tracks;
  }

  /** @internal */
  tracksOf(unit?: number): Track[] {
    return this.tracks.all().filter((track) => track.unit === (unit ?? track.unit));
  }

  /** Fills `found` with the other tracks within the window of `track`'s last report. False when they are too many. */
  findNeighbours(track: Track, found: Track[]): boolean {
    const { candidates } = this;
    const report = track === this.incomingTrack ? this.incoming : track.last;
    const isWhole = this.index.search(report, candidates, track);
    for (let other = candidates.pop(); other; other = candidates.pop()) {
      if (other.number === track.number || other.unit === track.unit || other.type !== track.type) continue;
      if (found.length <= MAX_NEIGHBOURS && this.isWithinWindow(other.readLast(this.neighbour), report))
        found.push(other);
    }
    return isWhole && found.length <= MAX_NEIGHBOURS;
  }

  isWithinWindow(track: Fix, report: Fix): boolean {
    const isStacked = Math.abs(track.altitude - report.altitude) > this.settings.altitude_window;
    return track.distanceAt(report) <= this.settings.window && !isStacked;
  }

  /** @internal */
  report(message: JMessage, number: number, time: number): void {
    const { unit } = message;
    const report = this.read(message, time);
    const hasJumped = this.hasJumped(number, report);
    // Its unit has given the number to another thing, without a drop that we saw.
    if (hasJumped && this.find(unit, number)) for (const stale of this.reporters(number)) this.remove(stale, 'timeout');
    const holder = this.holderOf(number);
    const known = holder?.unit === unit ? holder : this.find(unit, number);
    const isCrossing =
      holder?.handover?.from === unit &&
      time - holder.handover.time <= (this.listener.crossingOf?.(unit) ?? this.settings.crossing);
    const namedBy = holder || hasJumped ? undefined : this.requestThatNamed(number, report);
    const isInUse = !hasJumped && (holder ?? namedBy) !== undefined;
    const kind: ReportKind = known || isCrossing ? 'update' : isInUse ? 'unitsFirst' : 'newNumber';
    this.history.addReport(number, report, this.motion, kind, this.condition?.read(message));
    if (isCrossing) return;

    for (let other = holder; other; other = other.rival) if (other !== known) other.isInterrupted = true;
    const track = (this.incomingTrack = known ?? this.create(message, number, time));
    track.add(report);
    if (namedBy) track.namedBy = namedBy;
    if (known) this.tracks.move(track.entry, time);
    this.index.place(track, report);
    if (holder && holder !== track) this.contest(holder, track);
    this.listener.reported(track, !holder);
    this.incomingTrack = undefined;
    while (this.size > MAX_TRACKS) this.expireFirst('limit');
  }

  /** @internal */
  drop(drop: Drop): void {
    this.history.addDrop(drop);
    const track = this.find(drop.unit, drop.track);
    if (track) this.remove(track, 'drop');
  }

  /** @internal */
  correlation(request: Correlation): void {
    this.history.addCorrelation(request);
    for (const track of this.reporters(request.dropped)) track.isInterrupted = true;
  }

  /** @internal When the longest silent track times out. */
  get nextExpiry(): number {
    return this.tracks.firstTime + this.settings.track_timeout;
  }

  /** @internal Removes that track. */
  expireFirst(cause: Removal = 'timeout'): void {
    const { first } = this.tracks;
    if (first) this.remove(first, cause);
  }

  /** @internal */
  holderOf(number: number): Track | undefined {
    return number >= 0 ? this.holders[number >> PAGE_BITS]?.[number & ((1 << PAGE_BITS) - 1)] : undefined;
  }

  /** Whether the number is in use, and `report` is out of reach of all that is reported under it. */
  private hasJumped(number: number, report: Report): boolean {
    const holder = this.holderOf(number);
    for (let track = holder; track; track = track.rival) {
      const reach = reachOf(report.speed, report.time - track.lastTime, this.settings.window);
      if (!track.isFarFrom(report, reach)) return false;
    }
    return holder !== undefined;
  }

  /** The J7.2 that has shown this track, of which we had seen no report. */
  private requestThatNamed(number: number, report: Report): Correlation | undefined {
    const request = this.history.loneRequest(number, report.time);
    const retained = request && this.holderOf(request.retained);
    return retained && retained.last.distanceAt(report) > JUMP_WINDOWS * this.settings.window ? undefined : request;
  }

  private setReporters(number: number, tracks: Track[]): void {
    const page = (this.holders[number >> PAGE_BITS] ??= new Array<Track | undefined>(1 << PAGE_BITS).fill(undefined));
    page[number & ((1 << PAGE_BITS) - 1)] = tracks.at(0);
    for (let index = 0; index < tracks.length; index++) tracks[index].rival = tracks.at(index + 1);
  }

  private create({ unit, type }: JMessage, number: number, time: number): Track {
    const track = new Track(number, unit, type, time, this.shelf);
    const tracks = this.reporters(number);
    tracks.push(track);
    this.setReporters(number, tracks);
    track.entry = this.tracks.add(track, time);
    return track;
  }

  private read(message: JMessage, time: number): Report {
    const gauges = this.vocabulary.gauges(message.type);
    const report = this.incoming.set(time, gauges.motion(message, this.motion));
    // A speed in a unit that we cannot convert would put the track in the wrong place.
    if (gauges.speed.problem ?? gauges.course.problem) report.x = NaN;
    report.frame = message.frame;
    report.unit = message.unit;
    report.flow = message.flow;
    report.type = message.type;
    report.quality = gauges.quality.read(message);
    report.simulated = gauges.simulated.read(message);
    return report;
  }

  private contest(holder: Track, challenger: Track): void {
    this.listener.claimed(challenger, holder);
    if (outranks(challenger.last, holder.last, this.settings) === false) return;
    if (challenger.reports === 1) challenger.inherit(holder.last);
    challenger.handover = { from: holder.unit, time: challenger.lastTime };
    this.setReporters(holder.number, [
      challenger,
      ...this.reporters(holder.number).filter((track) => track !== challenger),
    ]);
    this.remove(holder, 'shift');
  }

  private remove(track: Track, cause: Removal): void {
    this.setReporters(
      track.number,
      this.reporters(track.number).filter((other) => other !== track),
    );
    this.tracks.remove(track.entry);
    this.index.remove(track);
    this.listener.removed(track, cause);
    track.release();
  }
}
