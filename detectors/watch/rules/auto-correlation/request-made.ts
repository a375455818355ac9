import { formatUnit } from '../../../../decoders/wire/jseries/numbers.js';
import type { Dual } from './duals.js';
import { noDropBy } from './no-drop.js';
import { type Allegation, withHindsight } from '../../../common/verdict/premise.js';
import { debtorOf, groundsForRequest, type RequestGrounds } from './request-grounds.js';
import type { Lateness } from './lateness.js';
import type { Court } from '../../../common/judge/detector.js';
import type { Correlation, Drop } from '../../../common/picture/mention.js';
import { Episode } from '../../../common/verdict/episode.js';
import type { Finding } from '../../../common/verdict/verdict.js';
import { metres, seconds, sentence, tn, unit } from '../../../common/verdict/wording.js';

interface Circumstances {
  /** False when nobody reports the number, or an earlier J7.2 has named it. */
  isDropOwed: boolean;
  /** The two tracks, if they had been seen to call for it. */
  debt: Dual | undefined;
}

/** From a J7.2 until the drop that it calls for. The requester and the unit that owes the drop are judged apart. */
export class RequestMade extends Episode<Drop> {
  constructor(
    test: string,
    private readonly request: Correlation,
    private readonly circumstances: Circumstances,
    private readonly court: Court,
  ) {
    super(test);
    this.deadline = request.time + court.settings.response;
    for (const reason of ['premature-request', 'restricted-correlation']) court.countOccasion(request.unit, reason);
    if (request.dropped < request.retained) this.conclude(this.wrongTrack());
    else if (!circumstances.isDropOwed) this.conclude(...this.judgeRequest(this.pass(request.time)));
  }

  protected override receive(drop: Drop): void {
    this.court.countOccasion(drop.unit, 'no-drop');
    this.conclude(...this.judgeRequest(this.pass(drop.time, drop)));
  }

  protected override expire(): void {
    const noDrop = withHindsight(() => this.noDrop());
    const ofRequest = this.judgeRequest(noDrop.length === 0 ? this.pass(this.deadline) : undefined);
    // A unit fails once in an episode, and none has to obey a J7.2 for tracks that may not be correlated.
    const isExcused = ({ unit: debtor }: Finding): boolean =>
      ofRequest.some(({ reason, premises }) => {
        const isClear = reason !== 'no-request' && premises?.every(({ doubt }) => !doubt);
        return reason === 'restricted-correlation' || (isClear && debtor === this.request.unit);
      });
    for (const { unit: debtor } of noDrop) this.court.countOccasion(debtor, 'no-drop');
    this.conclude(...ofRequest, ...noDrop.filter((finding) => !isExcused(finding)));
  }

  override cutShort(reason: string, time: number): Finding[] {
    const ofRequest = this.isOpen ? this.judgeRequest(undefined) : [];
    if (ofRequest.length > 0) this.conclude(...ofRequest);
    return super.cutShort(reason, time);
  }

  protected override pending(): Omit<Finding, 'verdict' | 'reason' | 'time'> {
    const { request, deadline } = this;
    const debtor = debtorOf(this.court.knowledge, request) ?? request.unit;
    const detail = `${unit(debtor)} still had time for its drop concerning ${tn(request.retained)} and ${tn(request.dropped)}`;
    return { ...this.about(debtor, detail), deadline };
  }

  private get asked(): string {
    const { request } = this;
    return `${unit(request.unit)} asked to drop ${tn(request.dropped)} for ${tn(request.retained)}`;
  }

  private wrongTrack(): Finding {
    const about = this.about(this.request.unit, `${this.asked}, but the higher number is the one to drop`);
    const frames = groundsForRequest(this.court.knowledge, this.request)?.premise.frames ?? [];
    return {
      ...about,
      frames: [...about.frames, ...frames],
      verdict: 'fail',
      reason: 'wrong-track-dropped',
      time: this.request.time,
    };
  }

  /** `pass` is the verdict on a request that had its grounds. */
  private judgeRequest(pass: Allegation | undefined): Allegation[] {
    const { request, court } = this;
    return withHindsight(() => {
      const grounds = groundsForRequest(court.knowledge, request);
      if (!grounds) return this.unseen();
      const { frames, ranges, absences, isRefuted } = grounds.premise;
      if (isRefuted && grounds.lateness) return this.late(grounds, grounds.lateness);
      if (isRefuted && pass) pass.premises = [{ frames, ranges, absences }];
      if (isRefuted) return pass;
      return {
        verdict: 'fail',
        reason: grounds.isRestricted ? 'restricted-correlation' : 'premature-request',
        time: request.time,
        premises: [grounds.premise],
        ...this.about(request.unit, `${this.asked}, but ${this.flaw(grounds)}`),
      };
    });
  }

  private late({ remote }: RequestGrounds, { since, premises }: Lateness): Allegation | undefined {
    const { request, court } = this;
    const { debt } = this.circumstances;
    // The trial of that debt has said as much.
    if (debt?.fault.isAlleged && premises.some(({ doubt }) => doubt)) return undefined;
    const deadline = since + court.settings.response;
    const delay = seconds(Math.round((request.time - since) / 1e5) * 1e5);
    const detail = `${this.asked} only ${delay} after the report of ${tn(remote)} that called for it, where the limit is ${seconds(court.settings.response)}`;
    const about = this.about(request.unit, detail);
    const series = debt?.fault.series;
    return { ...about, verdict: 'fail', reason: 'no-request', time: deadline, deadline, series, premises };
  }

  private flaw({ compared, local, remote, isRestricted }: RequestGrounds): string {
    const { window, correlate_when } = this.court.settings;
    if (isRestricted) return `the two do not meet the condition "${correlate_when}"`;
    if (compared.length === 1) return `${tn(remote)} had been reported only once`;
    if (compared[1].report.time > this.request.time) return `the second report of ${tn(remote)} was yet to come`;
    const distance = Math.max(...compared.map((comparison) => comparison.distance));
    if (Number.isNaN(distance)) return `${tn(remote)} was not seen within the window`;
    const where =
      distance > window
        ? `${metres(distance)} from ${tn(local)}, outside the ${metres(window)} window`
        : `too far above or below ${tn(local)}`;
    return `one of the last two reports of ${tn(remote)} lay ${where}`;
  }

  private unseen(): Allegation {
    const { request, court } = this;
    const reason = court.isWarmUp(request.time) ? 'warm-up' : 'unseen-track';
    const about = this.about(
      request.unit,
      `${this.asked}, but we did not see it report one and another unit the other`,
    );
    const premises = [{ isPending: court.now <= request.time + court.settings.crossing }];
    return { ...about, verdict: 'inconclusive', reason, time: request.time, premises };
  }

  private noDrop(): Allegation | undefined {
    const debtor = debtorOf(this.court.knowledge, this.request);
    return debtor === undefined ? undefined : noDropBy(debtor, this.name, this.request, this.court.knowledge);
  }

  private pass(time: number, drop?: Drop): Allegation | undefined {
    const { request } = this;
    const { debt } = this.circumstances;
    if (debt?.fault.isAlleged && request.time > debt.since + this.court.settings.response) return undefined;
    const dropped = drop ? `, and ${drop.unit === request.unit ? '' : `${unit(drop.unit)} `}dropped it` : '';
    return {
      test: this.name,
      source: 'detector',
      verdict: 'pass',
      reason: null,
      unit: request.unit,
      tracks: [request.retained, request.dropped],
      time,
      frames: drop ? [request.frame, drop.frame] : [request.frame],
      detail: `Unit ${formatUnit(request.unit)} correlated ${tn(request.dropped)} with ${tn(request.retained)}${dropped}.`,
      premises: undefined,
    };
  }

  private about(who: number, detail: string): Omit<Finding, 'verdict' | 'reason' | 'time'> {
    const { retained, dropped, frame } = this.request;
    return {
      test: this.name,
      source: 'detector',
      unit: who,
      tracks: [retained, dropped],
      frames: [frame],
      detail: sentence(detail),
    };
  }
}
