import { J7_0 } from '../../../../decoders/wire/jseries/types.js';
import { keptTrack } from '../common/owed-drop.js';
import { type Allegation, type Premise, withHindsight } from '../../../common/verdict/premise.js';
import type { Court, Detector, Watcher } from '../../../common/judge/detector.js';
import type { Drop, Report } from '../../../common/picture/mention.js';
import type { Track } from '../../../common/picture/track.js';
import { Episode } from '../../../common/verdict/episode.js';
import type { Finding } from '../../../common/verdict/verdict.js';
import { seconds, sentence, tn, unit } from '../../../common/verdict/wording.js';

export const dropTrack: Detector = {
  name: 'drop-track',
  rule: "A unit whose report changes a track's simulated flag owes a J7.0 drop within the response time.",
  needs: ['simulated', 'drops'],
  watch(court: Court): Watcher {
    const episodes = new Map<number, DropEpisode>();
    const keyOf = (sender: number, number: number): number => number * 2 ** 15 + sender;
    const begin = (track: Track): void => {
      const key = keyOf(track.unit, track.number);
      if (episodes.has(key)) return;
      const episode = court.open(new DropEpisode(track, court), () => void episodes.delete(key));
      episodes.set(key, episode);
    };
    return {
      reported(track) {
        // A unit that takes a track back may find its flag changed by another.
        if (track.hasChangedFlag && !Number.isNaN(track.interval)) begin(track);
      },
      drop(drop) {
        const episode = episodes.get(keyOf(drop.unit, drop.track));
        if (episode) court.tell(episode.in, drop);
      },
    };
  },
};

/** From the report that changed the flag until the drop. */
class DropEpisode extends Episode<Drop> {
  private readonly about: Omit<Finding, 'verdict' | 'reason' | 'time' | 'detail'>;
  private readonly changed: string;
  private readonly reports: [before: Report, after: Report];

  constructor(
    track: Track,
    private readonly court: Court,
  ) {
    super(dropTrack.name);
    const frames = [track.previous.frame, track.last.frame];
    this.about = { test: this.name, source: 'detector', unit: track.unit, tracks: [track.number], frames };
    this.changed = `${unit(track.unit)} changed the simulated flag of ${tn(track.number)}`;
    this.reports = [track.previous, track.last];
    this.deadline = track.last.time + court.settings.response;
    court.countOccasion(track.unit, 'no-drop');
  }

  protected override receive(drop: Drop): void {
    const frames = [...this.about.frames, drop.frame];
    const detail = sentence(`${this.changed} and dropped it`);
    this.conclude({ verdict: 'pass', reason: null, time: this.now, detail, ...this.about, frames });
  }

  protected override expire(): void {
    this.conclude(...withHindsight(() => this.noDrop()));
  }

  private noDrop(): Allegation {
    const { deadline, about } = this;
    const { knowledge, settings } = this.court;
    const [, { time }] = this.reports;
    const [track] = about.tracks;
    const detail = sentence(`${this.changed} and did not drop it within ${seconds(settings.response)}`);
    const premises = [
      knowledge.wasRunning(about.unit, time, deadline),
      this.wasOneTrack(),
      keptTrack(knowledge, { unit: about.unit, track, time, deadline }),
    ];
    const allegation: Allegation = { ...about, verdict: 'fail', reason: 'no-drop', time: deadline, deadline, detail };
    return knowledge.nearMisses.addTo({ ...allegation, premises }, J7_0, time);
  }

  /** The premise that no drop which we missed came between the two reports. */
  private wasOneTrack(): Premise {
    const [before, after] = this.reports;
    const { period } = this.court.knowledge.cadenceOf(after);
    const interval = after.time - before.time;
    if (period && interval >= period.shortest && interval <= period.longest) return {};
    return { absences: [{ from: before.time, to: after.time, senders: [after.unit], tracks: this.about.tracks }] };
  }

  protected override pending(): Omit<Finding, 'verdict' | 'reason' | 'time'> {
    const detail = sentence(`${this.changed} and still had time to drop it`);
    return { ...this.about, deadline: this.deadline, detail };
  }
}
