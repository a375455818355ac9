import type { Correlation, Drop } from '../judge/detector.js';
import { Episode } from '../verdict/episode.js';
import type { Settings } from '../verdict/settings.js';
import type { Absence, Finding, Outcome } from '../verdict/verdict.js';
import { metres, seconds, sentence, tn, unit } from '../verdict/wording.js';

/** Two consecutive reports of `remote` lay within the window of `local`, so the unit of `local` owes a J7.2. */
export interface Obligation {
  unit: number;
  local: number;
  remoteUnit: number;
  remote: number;
  /** The time of the oldest report that this rests on. */
  since: number;
  frames: number[];
}

/** What the picture says of a request, when it was made. */
export interface Grounds {
  /** Why the request was not called for, or cannot be judged; undefined when it was justified. */
  flaw?: { verdict: Outcome; reason: string; because: string; absence?: Absence };
  /** The unit of the track that is to be dropped. */
  debtor: number;
  frames: number[];
}

export type CorrelationInput =
  | { kind: 'obligation'; obligation: Obligation }
  | { kind: 'request'; request: Correlation; grounds: Grounds }
  | { kind: 'drop'; drop: Drop }
  /** One of the two tracks has left the picture, other than by the owing unit's drop. */
  | { kind: 'moot' }
  /** Another unit has taken a track over, so its former unit no longer owes a request for it. */
  | { kind: 'handed-over'; unit: number; track: number };

type Phase =
  | { name: 'idle' }
  | { name: 'awaiting-request'; obligation: Obligation; isMoot: boolean; earlyDrop?: Drop }
  | { name: 'awaiting-drop'; request: Correlation; debtor: number };

/** Auto-correlation of one pair of tracks: a request is owed, then made, then confirmed by a drop. */
export class CorrelationEpisode extends Episode<CorrelationInput> {
  private phase: Phase = { name: 'idle' };
  private frames: number[] = [];

  constructor(
    private readonly tracks: number[],
    private readonly settings: Settings,
  ) {
    super('auto-correlation');
  }

  protected override receive(input: CorrelationInput): void {
    const { phase } = this;
    if (input.kind === 'obligation') this.owe(input.obligation);
    else if (input.kind === 'request') this.judgeRequest(input.request, input.grounds);
    else if (input.kind === 'drop') this.noteDrop(input.drop);
    else if (input.kind === 'handed-over') this.release(input.unit, input.track);
    else if (phase.name === 'awaiting-request' && !phase.earlyDrop) phase.isMoot = true;
  }

  private release(former: number, track: number): void {
    const { phase } = this;
    if (phase.name === 'awaiting-request' && phase.obligation.unit === former && phase.obligation.local === track) {
      phase.isMoot = true;
    }
  }

  private owe(obligation: Obligation): void {
    this.phase = { name: 'awaiting-request', obligation, isMoot: false };
    this.frames = obligation.frames;
    this.deadline = this.now + this.settings.response;
  }

  private judgeRequest(request: Correlation, grounds: Grounds): void {
    const { phase } = this;
    if (phase.name === 'awaiting-drop') return;
    const owed = phase.name === 'awaiting-request' ? phase.obligation : undefined;
    const flaw = owed?.unit === request.unit ? undefined : grounds.flaw;
    const asked = `${unit(request.unit)} asked to drop ${tn(request.dropped)} for ${tn(request.retained)}`;
    this.frames = [...this.frames, ...grounds.frames, request.frame];
    if (request.dropped < request.retained) {
      this.decide('fail', 'wrong-track-dropped', request.unit, `${asked}, but the higher number is the one to drop`);
    } else if (flaw) {
      this.decide(flaw.verdict, flaw.reason, request.unit, `${asked}, but ${flaw.because}`, { absence: flaw.absence });
    } else {
      const debtor = owed?.local === request.dropped ? owed.unit : grounds.debtor;
      this.phase = { name: 'awaiting-drop', request, debtor };
      this.deadline = this.now + this.settings.response;
      if (phase.name === 'awaiting-request' && phase.earlyDrop) this.noteDrop(phase.earlyDrop);
    }
  }

  private noteDrop(drop: Drop): void {
    const { phase } = this;
    if (phase.name === 'awaiting-request') {
      if (drop.unit === phase.obligation.unit && drop.track === phase.obligation.local) phase.earlyDrop = drop;
    } else if (phase.name === 'awaiting-drop' && drop.unit === phase.debtor && drop.track === phase.request.dropped) {
      const { request } = phase;
      this.frames.push(drop.frame);
      const dropper = drop.unit === request.unit ? '' : `${unit(drop.unit)} `;
      const detail = `${unit(request.unit)} correlated ${tn(request.dropped)} with ${tn(request.retained)}, and ${dropper}dropped it`;
      this.decide('pass', null, request.unit, detail);
    }
  }

  protected override expire(): void {
    const { phase, deadline } = this;
    const within = seconds(this.settings.response);
    if (phase.name === 'awaiting-drop') {
      const absence = { from: phase.request.time, to: deadline, senders: [phase.debtor] };
      const detail = `${unit(phase.debtor)} did not drop ${tn(phase.request.dropped)} within ${within} of its correlation with ${tn(phase.request.retained)}`;
      this.decide('fail', 'no-drop', phase.debtor, detail, { absence, deadline, time: deadline });
    } else if (phase.name === 'awaiting-request' && !phase.isMoot) {
      const { obligation: owed } = phase;
      const absence = { from: owed.since, to: deadline, senders: [owed.unit, owed.remoteUnit] };
      const cause = `two reports of ${tn(owed.remote)} lay within ${metres(this.settings.window)} of its track ${tn(owed.local)}`;
      const detail = `${unit(owed.unit)} sent no J7.2 within ${within} after ${cause}`;
      this.decide('fail', 'no-request', owed.unit, detail, { absence, deadline, time: deadline });
    } else {
      this.conclude();
    }
  }

  protected override pending(): Omit<Finding, 'verdict' | 'reason' | 'time'> | undefined {
    const { phase, deadline } = this;
    if (phase.name === 'idle' || (phase.name === 'awaiting-request' && phase.isMoot)) return undefined;
    const [who, what] = phase.name === 'awaiting-drop' ? [phase.debtor, 'drop'] : [phase.obligation.unit, 'J7.2'];
    const detail = `${unit(who)} still had time for its ${what} concerning ${this.tracks.map(tn).join(' and ')}`;
    return { ...this.about(who, detail), deadline };
  }

  private decide(
    verdict: Outcome,
    reason: string | null,
    who: number,
    detail: string,
    more: Partial<Finding> = {},
  ): void {
    this.conclude({ ...this.about(who, detail), verdict, reason, time: this.now, ...more });
  }

  private about(who: number, detail: string): Omit<Finding, 'verdict' | 'reason' | 'time'> {
    const { name, tracks, frames } = this;
    return { test: name, source: 'detector', unit: who, tracks, frames, detail: sentence(detail) };
  }
}
