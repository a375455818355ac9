import { type Allegation, withHindsight } from '../../../common/verdict/premise.js';
import { groundsForRestart, type Restart } from './premises.js';
import type { Court, Detector, Watcher } from '../../../common/judge/detector.js';
import { ShortLivedMap } from '../../../common/judge/short-lived-map.js';
import type { Correlation, Drop } from '../../../common/picture/mention.js';
import type { Track } from '../../../common/picture/track.js';
import { Episode } from '../../../common/verdict/episode.js';
import { metres, sentence, tn, unit } from '../../../common/verdict/wording.js';
import { GivenUpTracks } from './given-up-tracks.js';

export const decorrelation: Detector = {
  name: 'decorrelation',
  rule:
    'A unit that gave up its track in a correlation may start it anew only when the last two reports of the ' +
    'retained track lay beyond the decorrelation distance.',
  needs: ['position', 'drops', 'correlations'],
  watch: (court) => new DecorrelationWatcher(court),
};

class DecorrelationWatcher implements Watcher {
  private readonly requests = new ShortLivedMap<Track, Correlation[]>();
  private readonly givenUp: GivenUpTracks;

  constructor(private readonly court: Court) {
    this.givenUp = new GivenUpTracks(court);
  }

  reconfigured(): void {
    this.givenUp.reconfigure();
  }

  correlation(request: Correlation): void {
    for (const track of this.court.picture.reporters(request.dropped))
      this.requests.set(track, [...(this.requests.get(track)?.slice(-8) ?? []), request]);
  }

  drop(drop: Drop): void {
    const { picture, settings } = this.court;
    const track = picture.find(drop.unit, drop.track);
    const requests = (track && this.requests.get(track))?.filter(
      ({ time }) => drop.time - time <= settings.track_timeout,
    );
    if (track && requests?.length) this.givenUp.add(track.last, requests, drop);
  }

  reported(fresh: Track, isNewNumber: boolean): void {
    if (isNewNumber) this.considerRestart(fresh);
  }

  removed(track: Track): void {
    this.requests.delete(track);
  }

  private considerRestart(fresh: Track): void {
    const found = this.givenUp.takeAt(fresh);
    if (!found) return;
    const { court } = this;
    const freshAircraft = court.truth.sureIdOf(fresh.unit, fresh.number);
    const shared = { fresh: fresh.number, start: fresh.last, hasCompany: found.hasCompany };
    const restarts = found.candidates.flatMap(({ ghost, requests, drop, aircraft }) =>
      requests.map((request) => ({
        ghost,
        request,
        drop,
        isSameAircraft: aircraft !== undefined && aircraft === freshAircraft,
        ...shared,
      })),
    );
    court.countOccasion(fresh.unit, 'premature-decorrelation');
    court.open(new DecorrelationEpisode(restarts, court));
  }
}

/** A unit has started a new number where one or more tracks would be that it gave up. It is judged by the kindest. */
class DecorrelationEpisode extends Episode {
  constructor(
    restarts: readonly Restart[],
    private readonly court: Court,
  ) {
    super(decorrelation.name);
    this.conclude(...withHindsight(() => kindest(restarts.map((restart) => this.judge(restart)))));
  }

  private judge(restart: Restart): Allegation | undefined {
    const { knowledge, settings } = this.court;
    const { ghost, request, drop, fresh, start } = restart;
    const { retained } = request;
    const grounds = groundsForRestart(knowledge, restart);
    if (!grounds) return undefined;
    const about = {
      test: this.name,
      source: 'detector' as const,
      unit: start.unit,
      tracks: [retained, request.dropped, fresh],
      time: start.time,
      frames: [ghost, request, drop, start].map(({ frame }) => frame),
    };
    const started = `${unit(start.unit)} started ${tn(fresh)} ${fresh === request.dropped ? 'again' : `in place of ${tn(request.dropped)}`}`;
    const distances = grounds.compared.map(({ distance }) =>
      Number.isNaN(distance) ? 'an unknown distance' : metres(distance),
    );
    const apart = `the last reports of ${tn(retained)} lay ${distances.join(' and ')} from it`;
    if (grounds.premise.isRefuted) {
      const { frames, ranges, absences } = grounds.premise;
      return {
        verdict: 'pass',
        reason: null,
        detail: sentence(`${started} after ${apart}`),
        premises: [{ frames, ranges, absences }],
        ...about,
      };
    }
    const limit = metres(settings.decorrelation_factor * settings.window);
    const detail = sentence(`${started} when ${apart}; two beyond ${limit} are needed`);
    return { verdict: 'fail', reason: 'premature-decorrelation', detail, premises: [grounds.premise], ...about };
  }
}

function kindest(findings: readonly (Allegation | undefined)[]): Allegation | undefined {
  const pass = findings.find((finding) => finding?.verdict === 'pass');
  if (pass || findings.includes(undefined)) return pass;
  return findings.find((finding) => finding?.premises?.some(({ doubt }) => doubt)) ?? findings[0];
}
