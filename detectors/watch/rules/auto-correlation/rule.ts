import { isRepeated } from './request-grounds.js';
import type { Court, Detector, Watcher } from '../../../common/judge/detector.js';
import { ShortLivedMap } from '../../../common/judge/short-lived-map.js';
import type { Correlation, Drop } from '../../../common/picture/mention.js';
import type { Track } from '../../../common/picture/track.js';
import { type Dual, Duals } from './duals.js';
import { UnseenTrackNamed } from './no-drop.js';
import { RequestMade } from './request-made.js';
import { RequestOwed } from './request-owed.js';

export const autoCorrelation: Detector = {
  name: 'auto-correlation',
  rule:
    "When two consecutive reports of another unit's track lie within the window of its own, a unit owes a J7.2, " +
    'and the higher number must then be dropped.',
  needs: ['position', 'drops', 'correlations'],
  watch: (court) => new CorrelationWatcher(court),
};

class CorrelationWatcher implements Watcher {
  private readonly duals: Duals;
  /** The units that have gone on reporting a track that a J7.2 had named. */
  private readonly disobedient = new Set<number>();
  private readonly awaitingDrop = new ShortLivedMap<number, RequestMade>();

  constructor(private readonly court: Court) {
    this.duals = new Duals(court, autoCorrelation.name);
  }

  reported(remote: Track): void {
    if (remote.namedBy && !isNamed(remote)) this.awaitDropOfUnseen(remote, remote.namedBy);
    if (remote.lastTime > (remote.namedAt ?? Infinity) + this.court.settings.response)
      this.disobedient.add(remote.unit);
    for (const dual of this.duals.update(remote)) {
      if (dual.reports >= 2 && dual.fault.isOpen && !this.isSettled(dual.local, remote)) this.oblige(dual, remote);
    }
  }

  correlation(request: Correlation): void {
    const { court } = this;
    const toDrop = court.picture.reporters(request.dropped);
    const isDropOwed = toDrop.length > 0 && !toDrop.some(isNamed);
    if (!isDropOwed && isRepeated(court.knowledge, request)) return;
    const episode = new RequestMade(autoCorrelation.name, request, { isDropOwed, debt: this.debtOf(request) }, court);
    for (const track of toDrop) track.namedAt ??= request.time;
    if (isDropOwed) this.awaitingDrop.set(request.dropped, episode);
    court.open(episode, () => {
      if (this.awaitingDrop.get(request.dropped) === episode) this.awaitingDrop.delete(request.dropped);
    });
  }

  drop(drop: Drop): void {
    const episode = this.awaitingDrop.get(drop.track);
    if (episode && this.court.picture.find(drop.unit, drop.track)) this.court.tell(episode.in, drop);
  }

  removed(track: Track): void {
    this.duals.remove(track);
  }

  private awaitDropOfUnseen(track: Track, request: Correlation): void {
    const { court } = this;
    track.namedAt = request.time;
    if (request.dropped > request.retained)
      court.open(new UnseenTrackNamed(autoCorrelation.name, request, track.last, court));
  }

  private oblige(dual: Dual, remote: Track): void {
    const { court } = this;
    const { local } = dual;
    const second = remote.lastTime;
    dual.since = Math.min(dual.since, second);
    const owed = {
      unit: local.unit,
      local: local.number,
      remoteUnit: remote.unit,
      remote: remote.number,
      first: remote.previousTime,
      second,
      deadline: second + court.settings.response,
      since: dual.since,
      firstSeen: { local: local.firstTime, remote: remote.firstTime },
      mayBeKept: this.disobedient.has(remote.unit),
      neighbours: [...this.duals.of(remote), ...this.duals.of(local)]
        .filter((other) => other !== dual && other.local !== remote)
        .map((other) => other.local.unit),
    };
    court.open(
      new RequestOwed(autoCorrelation.name, owed, dual.fault.try(), () => this.isSettled(local, remote), court),
    );
  }

  private isSettled(local: Track, remote: Track): boolean {
    return isNamed(local) || isNamed(remote);
  }

  /** The requester's debt of this very J7.2, if it has been put on trial for one. */
  private debtOf({ unit, retained, dropped }: Correlation): Dual | undefined {
    for (const number of [retained, dropped])
      for (const remote of this.court.picture.reporters(number))
        for (const dual of this.duals.of(remote))
          if (dual.local.unit === unit && (dual.local.number === retained || dual.local.number === dropped))
            return dual;
    return undefined;
  }
}

/** Nothing more is owed for a track once a J7.2 has named it to be dropped. */
function isNamed({ namedAt }: Track): boolean {
  return namedAt !== undefined;
}
