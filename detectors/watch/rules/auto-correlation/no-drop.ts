import { J7_0 } from '../../../../decoders/wire/jseries/types.js';
import type { Court } from '../../../common/judge/detector.js';
import type { Knowledge } from '../../../common/knowledge/knowledge.js';
import type { Correlation, Report } from '../../../common/picture/mention.js';
import { Episode } from '../../../common/verdict/episode.js';
import { type Allegation, doubted, type Premise, withHindsight } from '../../../common/verdict/premise.js';
import { seconds, sentence, tn, unit } from '../../../common/verdict/wording.js';
import { keptTrack } from '../common/owed-drop.js';
import { groundsForRequest, hadTrackToKeep, wasAsked } from './request-grounds.js';

/** A track that lies within this many windows of the one that a J7.2 retains is the one that it named. */
const NEAR_WINDOWS = 2;

export function noDropBy(debtor: number, test: string, request: Correlation, knowledge: Knowledge): Allegation {
  const { retained, dropped, time, frame } = request;
  const { response } = knowledge.settings;
  const deadline = time + response;
  const { frames, ranges } = groundsForRequest(knowledge, request)?.premise ?? {};
  const allegation: Allegation = {
    test,
    source: 'detector',
    unit: debtor,
    tracks: [retained, dropped],
    frames: [frame],
    detail: sentence(
      `${unit(debtor)} did not drop ${tn(dropped)} within ${seconds(response)} of its correlation with ${tn(retained)}`,
    ),
    verdict: 'fail',
    reason: 'no-drop',
    time: deadline,
    deadline,
    premises: [
      knowledge.wasRunning(debtor, time, deadline),
      wasAsked(knowledge, request, debtor),
      keptTrack(knowledge, { unit: debtor, track: dropped, time, deadline }),
      { ...hadTrackToKeep(knowledge, request), frames, ranges },
    ],
  };
  return knowledge.nearMisses.addTo(allegation, J7_0, time);
}

/** From the first report that we have of a track which a J7.2 has already named, until its drop is overdue. */
export class UnseenTrackNamed extends Episode {
  constructor(
    test: string,
    private readonly request: Correlation,
    private readonly first: Report,
    private readonly court: Court,
  ) {
    super(test);
    this.deadline = Math.max(first.time, request.time + court.settings.response);
    court.countOccasion(first.unit, 'no-drop');
  }

  protected override expire(): void {
    this.conclude(
      ...withHindsight(() => {
        const allegation = noDropBy(this.first.unit, this.name, this.request, this.court.knowledge);
        allegation.premises?.push(this.wasThatTrack());
        return allegation;
      }),
    );
  }

  /** The premise that this is not a new use of the number, after a drop that we missed. */
  private wasThatTrack(): Premise {
    const { request, first } = this;
    const { knowledge, settings } = this.court;
    const { reports } = knowledge.numberAt(request.retained, first.time);
    const absences = [{ from: request.time, to: first.time, senders: [first.unit], tracks: [request.dropped] }];
    if (reports.some((report) => report.distanceAt(first) <= NEAR_WINDOWS * settings.window))
      return { absences, frames: [first.frame] };
    const why = `we did not see that this ${tn(request.dropped)} is the one that the J7.2 meant`;
    return { ...doubted(knowledge.mayPredate(first) ? 'warm-up' : 'loss', why), isPending: reports.length === 0 };
  }
}
