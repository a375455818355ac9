import { J7_2 } from '../../../../decoders/wire/jseries/types.js';
import { type Obligation, sawBothInside, wasStillOwed } from './owed-premises.js';
import { type Allegation, type Trial, withHindsight } from '../../../common/verdict/premise.js';
import type { Court } from '../../../common/judge/detector.js';
import { Episode } from '../../../common/verdict/episode.js';
import type { Finding } from '../../../common/verdict/verdict.js';
import { metres, seconds, sentence, tn, unit } from '../../../common/verdict/wording.js';

/** From the second report inside the window until the deadline for the J7.2. */
export class RequestOwed extends Episode {
  constructor(
    test: string,
    private readonly owed: Obligation,
    private readonly trial: Trial,
    /** Whether a J7.2 has named either track to be dropped. */
    private readonly isSettled: () => boolean,
    private readonly court: Court,
  ) {
    super(test);
    this.deadline = owed.deadline;
    if (!trial.isRetrial) court.countOccasion(owed.unit, 'no-request');
  }

  protected override expire(): void {
    const wasSettled = this.isSettled();
    this.conclude(...withHindsight(() => (wasSettled ? undefined : this.noRequest()), this.trial));
  }

  protected override pending(): Omit<Finding, 'verdict' | 'reason' | 'time'> | undefined {
    const [allegation] = withHindsight(() => this.noRequest());
    if (!allegation || this.trial.isRetrial) return undefined;
    const { unit: who, local, remote } = this.owed;
    const frames = allegation.premises?.flatMap((premise) => premise.frames ?? []) ?? [];
    const detail = sentence(`${unit(who)} still had time for its J7.2 concerning ${tn(local)} and ${tn(remote)}`);
    return { ...this.about, frames, detail };
  }

  private noRequest(): Allegation {
    const { owed } = this;
    const { knowledge, settings } = this.court;
    const cause = `two reports of ${tn(owed.remote)} lay within ${metres(settings.window)} of its track ${tn(owed.local)}`;
    const allegation: Allegation = {
      verdict: 'fail',
      reason: 'no-request',
      ...this.about,
      time: owed.deadline,
      frames: [],
      detail: sentence(`${unit(owed.unit)} sent no J7.2 within ${seconds(settings.response)} after ${cause}`),
      premises: [
        knowledge.wasRunning(owed.unit, owed.first, owed.deadline),
        sawBothInside(knowledge, owed),
        wasStillOwed(knowledge, owed),
      ],
    };
    return knowledge.nearMisses.addTo(allegation, J7_2, owed.second);
  }

  private get about(): Pick<Finding, 'test' | 'source' | 'unit' | 'tracks' | 'deadline'> {
    const { unit: who, local, remote, deadline } = this.owed;
    return { test: this.name, source: 'detector', unit: who, tracks: [local, remote], deadline };
  }
}
