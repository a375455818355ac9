import type { TypeCode } from '../../decoders/jseries/types.js';
import { Placement, SpatialIndex } from '../geometry/spatial-index.js';
import type { Correlation, Court, Detector, Drop, Watcher } from '../judge/detector.js';
import { Episode } from '../verdict/episode.js';
import type { Settings } from '../verdict/settings.js';

import type { Report, Track } from '../picture/track.js';
import { metres, sentence, tn, unit } from '../verdict/wording.js';

export const decorrelation: Detector = {
  name: 'decorrelation',
  rule:
    'A unit that gave up its track in a correlation may start it anew only when the last two reports of the ' +
    'retained track lay beyond the decorrelation distance.',
  needs: ['position', 'drops', 'correlations'],
  watch: (court) => new DecorrelationWatcher(court),
};

/** The unit has started a new number where its dropped track would be. */
interface Restart {
  fresh: Track;
  /** The retained track; undefined when it has left the picture, which frees the unit to report again. */
  retained: Track | undefined;
}

/** From a unit's drop of its track in favour of another, until it starts a new number there or the time is up. */
class DecorrelationEpisode extends Episode<Restart> {
  readonly placement = new Placement();

  constructor(
    /** The dropped track's last report. */
    readonly ghost: Report,
    readonly type: TypeCode,
    readonly request: Correlation,
    private readonly drop: Drop,
    private readonly settings: Settings,
  ) {
    super(decorrelation.name);
    this.deadline = drop.time + settings.track_timeout;
  }

  protected override expire(): void {
    this.conclude();
  }

  protected override receive({ fresh, retained }: Restart): void {
    if (!retained) return this.conclude();
    const reports = retained.reports > 1 ? [retained.previous, retained.last] : [retained.last];
    const about = {
      test: this.name,
      source: 'detector' as const,
      unit: fresh.unit,
      tracks: [retained.number, this.request.dropped, fresh.number],
      time: this.now,
      frames: [this.ghost, this.request, this.drop, ...reports, fresh.last].map(({ frame }) => frame),
    };
    const limit = this.settings.decorrelation_factor * this.settings.window;
    const distances = reports.map((report) => fresh.last.distanceAt(report));
    const started = `${unit(fresh.unit)} started ${tn(fresh.number)} in place of ${tn(this.request.dropped)}`;
    const apart = `the last reports of ${tn(retained.number)} lay ${distances.map(metres).join(' and ')} from it`;

    if (distances.some(Number.isNaN)) {
      const detail = sentence(`${started}, but a report of ${tn(retained.number)} states no position`);
      this.conclude({ ...about, verdict: 'inconclusive', reason: 'no-statement', detail });
    } else if (distances.length === 2 && distances.every((distance) => distance > limit)) {
      this.conclude({ ...about, verdict: 'pass', reason: null, detail: sentence(`${started} after ${apart}`) });
    } else {
      const absence = { from: reports[0].time, to: this.now, senders: [retained.unit, reports[0].unit, fresh.unit] };
      const detail = sentence(`${started} when ${apart}; two beyond ${metres(limit)} are needed`);
      this.conclude({ ...about, verdict: 'fail', reason: 'premature-decorrelation', detail, absence });
    }
  }
}

class DecorrelationWatcher implements Watcher {
  private readonly requests = new WeakMap<Track, Correlation>();
  private readonly episodes = new Set<DecorrelationEpisode>();
  private index: SpatialIndex<DecorrelationEpisode>;

  constructor(private readonly court: Court) {
    this.index = this.reconfigured();
  }

  reconfigured(): SpatialIndex<DecorrelationEpisode> {
    const { window, track_timeout } = this.court.settings;
    // The last report may be a whole timeout old when the drop starts another.
    this.index = new SpatialIndex(window, 2 * track_timeout);
    for (const episode of this.episodes) {
      episode.placement.slot = -1;
      this.index.place(episode, episode.ghost);
    }
    return this.index;
  }

  correlation(request: Correlation): void {
    for (const track of this.court.picture.reporters(request.dropped)) this.requests.set(track, request);
  }

  drop(drop: Drop): void {
    const { court } = this;
    const track = court.picture.find(drop.unit, drop.track);
    const request = track && this.requests.get(track);
    if (!request || drop.time - request.time > court.settings.track_timeout) return;
    const episode = new DecorrelationEpisode(track.last, track.type, request, drop, court.settings);
    this.episodes.add(episode);
    this.index.place(episode, episode.ghost);
    court.open(episode, (findings) => {
      this.episodes.delete(episode);
      this.index.remove(episode);
      return findings;
    });
  }

  reported(fresh: Track, isNewNumber: boolean): void {
    if (isNewNumber && this.episodes.size > 0) this.noteNewNumber(fresh);
  }

  private noteNewNumber(fresh: Track): void {
    const { court } = this;
    const distance = ({ ghost }: DecorrelationEpisode): number => ghost.distanceAt(fresh.last);
    const near: DecorrelationEpisode[] = [];
    this.index.search(fresh.last, near);
    const [episode] = near
      .filter(({ ghost }) => ghost.unit === fresh.unit && court.picture.isWithinWindow(ghost, fresh.last))
      .filter(({ type }) => type === fresh.type)
      .sort((a, b) => distance(a) - distance(b));
    if (!episode) return;
    const retained = court.picture.reporters(episode.request.retained).find((track) => track !== fresh);

    court.tell(episode.in, { fresh, retained });
  }
}
