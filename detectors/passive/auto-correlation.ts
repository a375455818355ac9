import { MAX_TRACK } from '../../decoders/jseries/numbers.js';
import type { Correlation, Court, Detector, Drop, Watcher } from '../judge/detector.js';
import { MAX_NEIGHBOURS, type Removal } from '../picture/picture.js';
import type { Track } from '../picture/track.js';
import { CorrelationEpisode, type CorrelationInput } from './correlation-episode.js';
import { groundsFor, type Proximity } from './correlation-grounds.js';
import { sentence, tn } from '../verdict/wording.js';

export const MAX_PAIRS = 100_000;

/** Two track numbers that have had an episode. It outlives the episode, so that a standing fault is told once. */
interface Pair {
  key: number;
  numbers: [number, number];
  episode: CorrelationEpisode;
  wasRequested: boolean;
  /** When the two ceased to be a pair, by a drop, a timeout or moving apart. */
  partedAt: number | undefined;
}

export const autoCorrelation: Detector = {
  name: 'auto-correlation',
  rule:
    "When two consecutive reports of another unit's track lie within the window of its own, a unit owes a J7.2, " +
    'and the higher number must then be dropped.',
  needs: ['position', 'drops', 'correlations'],
  watch: (court) => new CorrelationWatcher(court),
};

class CorrelationWatcher implements Watcher {
  private readonly proximity = new Map<Track, Proximity>();
  private readonly pairs = new Map<number, Pair>();
  private readonly pairsByNumber = new Map<number, Set<Pair>>();
  private readonly parted = new Set<Pair>();
  private readonly crowded = new WeakSet<Track>();
  private readonly crowdedUnits = new Map<number, number>();
  private found: Track[] = [];

  constructor(private readonly court: Court) {}

  reported(remote: Track): void {
    const isCountable = this.court.picture.findNeighbours(remote, this.found);
    const before = this.proximity.size > 0 ? this.proximity.get(remote) : undefined;
    if (isCountable && this.found.length === 0 && !before) return;
    const inside = isCountable ? this.found : [];
    const previous = before?.last ?? [];
    this.found = [];
    if (!isCountable) this.giveUp(remote);
    if (inside.length + previous.length > 0) this.proximity.set(remote, { last: inside, previous });
    else this.proximity.delete(remote);

    for (const local of previous) {
      if (inside.includes(local)) this.oblige(local, remote);
      else if (isCountable && remote.last.isKnown) this.separate(local, remote);
    }
  }

  correlation(request: Correlation): void {
    const { court } = this;
    const numbers: Pair['numbers'] = [request.retained, request.dropped];
    const areBothReported = numbers.every((number) => court.picture.reporters(number).length > 0);
    const pair = this.pairFor(numbers, areBothReported);
    pair.wasRequested = true;
    if (!areBothReported) this.part(pair);
    this.tell(pair, {
      kind: 'request',
      request,
      grounds: groundsFor(request, court, (track) => this.proximity.get(track)),
    });
  }

  drop(drop: Drop): void {
    for (const pair of this.pairsByNumber.get(drop.track) ?? []) this.tell(pair, { kind: 'drop', drop });
  }

  removed(track: Track, cause: Removal): void {
    this.proximity.delete(track);
    const isNumberGone = this.court.picture.reporters(track.number).length === 0;
    for (const pair of [...(this.pairsByNumber.get(track.number) ?? [])]) {
      if (cause === 'shift') this.tell(pair, { kind: 'handed-over', unit: track.unit, track: track.number });
      if (!isNumberGone) continue;
      this.tell(pair, { kind: 'moot' });
      this.part(pair);
    }
  }

  private oblige(local: Track, remote: Track): void {
    const known = this.pairs.get(keyOf(local.number, remote.number));
    if (known && !isFinished(known)) return;
    const obligation = {
      unit: local.unit,
      local: local.number,
      remoteUnit: remote.unit,
      remote: remote.number,
      since: Math.min(local.last.time, remote.previous.time),
      frames: [local.last.frame, remote.previous.frame, remote.last.frame],
    };
    this.tell(this.pairFor([local.number, remote.number], true), { kind: 'obligation', obligation });
  }

  /** Once a J7.2 has named them, distance no longer ends the matter: only a drop does. */
  private separate(local: Track, remote: Track): void {
    const pair = this.pairs.get(keyOf(local.number, remote.number));
    if (pair && !pair.wasRequested) this.part(pair);
  }

  private pairFor(numbers: Pair['numbers'], mayStartAfresh: boolean): Pair {
    this.forgetOld();
    const key = keyOf(...numbers);
    const known = this.pairs.get(key);
    if (known && !(mayStartAfresh && isFinished(known))) return known;
    if (known) this.forget(known);
    const episode = this.court.open(new CorrelationEpisode(numbers, this.court.settings));
    const pair: Pair = { key, numbers, episode, wasRequested: false, partedAt: undefined };
    this.pairs.set(key, pair);
    for (const number of numbers)
      this.pairsByNumber.set(number, (this.pairsByNumber.get(number) ?? new Set<Pair>()).add(pair));
    return pair;
  }

  private tell({ episode }: Pair, input: CorrelationInput): void {
    if (episode.isOpen) this.court.tell(episode.in, input);
  }

  private part(pair: Pair): void {
    pair.partedAt ??= this.court.now;
    this.parted.add(pair);
  }

  /** A parted pair lingers, so that the other unit's crossing J7.2 does not look like a new episode. */
  private forgetOld(): void {
    const { now, settings } = this.court;
    for (const pair of this.parted) {
      if (pair.episode.isOpen || (pair.partedAt ?? now) + 2 * settings.response >= now) break;
      this.forget(pair);
    }
    if (this.pairs.size < MAX_PAIRS) return;
    this.court.overflow({
      name: 'limit.pairs',
      detail: `over ${MAX_PAIRS} pairs of tracks; the oldest were forgotten`,
    });
    for (const pair of [...this.pairs.values()].slice(0, MAX_PAIRS / 10)) {
      this.court.cutShort(pair.episode, 'limit');
      this.forget(pair);
    }
  }

  private forget(pair: Pair): void {
    this.pairs.delete(pair.key);
    this.parted.delete(pair);
    for (const number of pair.numbers) {
      const pairs = this.pairsByNumber.get(number);
      if (pairs?.delete(pair) && pairs.size === 0) this.pairsByNumber.delete(number);
    }
  }

  /** Counts each track in a crowd once, and tells its unit once in each track timeout. */
  private giveUp(track: Track): void {
    if (this.crowded.has(track)) return;
    const { court } = this;
    const detail = `${tn(track.number)} is among too many tracks (over ${MAX_NEIGHBOURS} in one window) to judge correlation`;
    this.crowded.add(track);
    court.overflow({ name: 'limit.crowd', detail });
    if (court.now < (this.crowdedUnits.get(track.unit) ?? -Infinity)) return;
    this.crowdedUnits.set(track.unit, court.now + court.settings.track_timeout);
    const about = { unit: track.unit, tracks: [track.number], time: court.now, frames: [track.last.frame] };
    court.submit([
      {
        test: autoCorrelation.name,
        source: 'detector',
        verdict: 'inconclusive',
        reason: 'limit',
        ...about,
        detail: sentence(detail),
      },
    ]);
  }
}

function keyOf(a: number, b: number): number {
  return Math.min(a, b) * (MAX_TRACK + 1) + Math.max(a, b);
}

function isFinished(pair: Pair): boolean {
  return !pair.episode.isOpen && pair.partedAt !== undefined;
}
