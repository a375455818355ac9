import { SpatialIndex, UNPLACED } from '../../common/geometry/spatial-index.js';
import type { Court, Detector, Watcher } from '../../common/judge/detector.js';
import type { Correlation, Drop } from '../../common/picture/mention.js';
import type { Track } from '../../common/picture/track.js';
import { GivenUpTracks } from '../../watch/rules/decorrelation/given-up-tracks.js';
import type { Observation } from './bracket.js';
import { correlated, declined } from './correlations.js';
import type { Measurements } from './measurements.js';
import { afterGivingUp, claimed, type Parting } from './partings.js';

/** Tracks are watched as they meet from this many windows apart, since the unit's own window is not known. */
const REACH_IN_WINDOWS = 8;
const NEAREST_WATCHED = 4;
/** A unit is taken to have declined once it has waited this many times as long as it usually takes. */
const PATIENCE = 1.3;

interface Placed {
  track: Track;
  slot: number;
  /** By the other unit's track, the nearest that it came without a J7.2. */
  declined: WeakMap<Track, Observation>;
}

/** Collects what each unit did and did not do into `measurements`. */
export function measuringInto(measurements: Measurements): Detector {
  return { name: 'measure', rule: '', needs: [], watch: (court) => new LimitWatcher(court, measurements) };
}

class LimitWatcher implements Watcher {
  private readonly placed = new Map<Track, Placed>();
  private readonly index: SpatialIndex<Placed>;
  private readonly givenUp: GivenUpTracks;
  private readonly partings = new WeakMap<Drop, Parting>();
  private readonly units = new Set<number>();
  /** Each episode is looked at a track timeout later, when the reports that followed it are known. Oldest first. */
  private readonly waiting = new Set<{ due: number; look: () => void }>();

  constructor(
    private readonly court: Court,
    private readonly measurements: Measurements,
  ) {
    this.index = new SpatialIndex(REACH_IN_WINDOWS * court.settings.window, court.settings.track_timeout);
    this.givenUp = new GivenUpTracks(court);
  }

  message(): void {
    this.lookUntil(this.court.now);
  }

  reported(track: Track, isNewNumber: boolean): void {
    this.units.add(track.unit);
    const { updates } = this.measurements.of(track.unit);
    if (track.interval > 0) updates.add(track.interval);
    const restarted = isNewNumber ? this.givenUp.takeAt(track)?.candidates[0] : undefined;
    const parting = restarted && this.partings.get(restarted.drop);
    if (parting) parting.restart = { number: track.number, time: track.lastTime };

    const placed = this.placed.get(track) ?? { track, slot: UNPLACED, declined: new WeakMap() };
    this.placed.set(track, placed);
    const { last } = track;
    this.index.place(placed, last);
    const near: Placed[] = [];
    if (track.reports > 1) this.index.search(last, near, placed);
    near
      .filter(
        ({ track: other }) => other.unit !== track.unit && other.number !== track.number && other.type === track.type,
      )
      .sort((a, b) => a.track.last.distanceAt(last) - b.track.last.distanceAt(last))
      .slice(0, NEAREST_WATCHED)
      .forEach((local) => this.watchEncounter(local, track));
  }

  claimed({ number, unit, last, reports }: Track): void {
    if (reports > 1) return;
    this.later(() => {
      const observation = claimed(this.court.knowledge, number, last, this.patienceWith(unit));
      if (observation) this.measurements.of(unit).observe('quality_margin', observation);
    });
  }

  correlation(request: Correlation): void {
    const { knowledge, settings } = this.court;
    const earlier = knowledge.trackAt(request.dropped, request.time).correlations.slice(0, -1);
    if (earlier.some(({ unit, retained }) => unit === request.unit && retained === request.retained)) return;
    this.later(() => {
      const found = correlated(knowledge, request, settings.track_timeout / 2);
      if (!found) return;
      this.measurements.of(request.unit).observe('window', found.observation);
      if (found.delay !== undefined) this.measurements.of(request.unit).responses.add(found.delay);
    });
  }

  drop(drop: Drop): void {
    const { knowledge, picture, settings } = this.court;
    const track = picture.find(drop.unit, drop.track);
    const request = track && knowledge.trackAt(drop.track, drop.time).correlations.at(0);
    if (!request || drop.time - request.time > settings.track_timeout / 2) return;
    const measurements = this.measurements.of(drop.unit);
    measurements.responses.add(drop.time - request.time);
    const parting = { request, drop };
    this.partings.set(drop, parting);
    this.givenUp.add(track.last, [request], drop);
    this.later(() => {
      for (const found of afterGivingUp(knowledge, parting, this.patienceWith(drop.unit)))
        measurements.observe(...found);
    });
  }

  removed(track: Track): void {
    const placed = this.placed.get(track);
    if (placed && this.placed.delete(track)) this.index.remove(placed);
  }

  end(): void {
    const { knowledge } = this.court;
    this.lookUntil(Infinity);
    for (const unit of this.units) {
      const { isStale, greatestAge } = knowledge.ageOf(unit);
      Object.assign(this.measurements.of(unit), {
        slot: knowledge.slots.periodOf(unit),
        greatestAge: isStale ? greatestAge : 0,
      });
    }
  }

  private watchEncounter({ track: { unit, number }, declined: earlier }: Placed, remote: Track): void {
    const encounter = { unit, local: number, remote: remote.number, time: remote.lastTime };
    this.later(() => {
      const patience = this.patienceWith(unit);
      const found =
        encounter.time + patience <= this.court.now ? declined(this.court.knowledge, encounter, patience) : undefined;
      const known = earlier.get(remote);
      if (!found || (known && known.value + known.margin <= found.value + found.margin)) return;
      if (known) return void Object.assign(known, found);
      earlier.set(remote, found);
      this.measurements.of(unit).observe('window', found);
    });
  }

  private patienceWith(unit: number): number {
    const { response, crossing } = this.court.settings;
    return Math.max(response, PATIENCE * this.measurements.of(unit).responses.usualLongest + crossing);
  }

  private later(look: () => void): void {
    this.waiting.add({ due: this.court.now + this.court.settings.track_timeout, look });
  }

  private lookUntil(time: number): void {
    for (const episode of this.waiting) {
      if (episode.due > time) return;
      this.waiting.delete(episode);
      episode.look();
    }
  }
}
