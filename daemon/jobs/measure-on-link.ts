import { SECOND } from '../../decoders/common/quantity.js';
import { formatUnit } from '../../decoders/wire/jseries/numbers.js';
import type { Court } from '../../detectors/common/judge/detector.js';
import { isNoisy, SIGMAS } from '../../detectors/common/knowledge/own-sensor.js';
import type { Run, Step } from '../../detectors/drive/messages/run.js';
import type { Bracket } from '../../detectors/measure/limits/bracket.js';
import { measuringInto } from '../../detectors/measure/limits/limit-watcher.js';
import { type Limit, Measurements, type UnitLimits } from '../../detectors/measure/limits/measurements.js';
import { probeFor, QUESTION } from '../../detectors/measure/limits/probes.js';
import { searchCount, searchDistance } from '../../detectors/measure/limits/search.js';
import type { LabSetup } from '../base/lab-setup.js';
import type { Station } from '../parts/station/station.js';
import { checkSessionPlan, type SessionPlan, startSession } from '../parts/station/test-session.js';

/** Until the unit has answered once, it is given this many times `response`; then this many times its slowest answer. */
const PATIENCE = { first: 4, later: 3 };
const ATTEMPTS = 3;
/** In times `response`, as the shipped tests have them by default. */
const GAP = 0.4;

interface TrialOptions {
  station: Station & { runUntil(isOver: () => boolean): Promise<void> };
  /** The station's own. Its `response` is changed for each trial. */
  setup: LabSetup;
  plan: Omit<SessionPlan, 'tests' | 'role'>;
  stopped: Promise<void>;
  onTrial(limit: Limit, value: number, acted: boolean): void;
}

/** Finds a unit's limits by trying them. `problems` say why any was not found. */
export async function measureOnLink(
  options: TrialOptions,
): Promise<{ limits: UnitLimits | undefined; problems: string[] }> {
  const trials = new Trials(options);
  const { window, decorrelation_factor } = options.setup.settings;
  // Everything else rests on this one, so it has a second chance.
  const isFirstAnswered = await trials.ask('window', 0);
  const correlates = isFirstAnswered === false ? await trials.ask('window', 0) : isFirstAnswered;
  if (correlates === false)
    trials.problems.push('the unit sent no J7.2 for a track on top of its own, so nothing else was tried');
  const found: Record<Limit, Bracket | null> = { window: null, decorrelation_distance: null, quality_margin: null };
  if (correlates) {
    found.window = await searchDistance(window, 'within', (value) => trials.ask('window', value));
    const start = decorrelation_factor * (found.window?.low ?? window);
    found.decorrelation_distance = await searchDistance(start, 'beyond', (value) =>
      trials.ask('decorrelation_distance', value),
    );
    found.quality_margin = await searchCount((value) => trials.ask('quality_margin', value));
  }
  return { limits: trials.end(found), problems: trials.problems };
}

class Trials {
  readonly problems: string[] = [];
  private readonly measurements = new Measurements();
  private readonly response: number;
  private readonly stopWatching: () => void;
  private court!: Court;
  private sut: number | undefined;
  private slowest: number | undefined;
  private isStopped = false;
  private stopSession: (() => void) | undefined;
  private latestDetail = '';

  constructor(private readonly options: TrialOptions) {
    const { station, setup, stopped } = options;
    const watcher = measuringInto(this.measurements);
    this.response = setup.settings.response;
    this.stopWatching = station.run({ ...watcher, watch: (court) => watcher.watch((this.court = court)) });
    station.pipeline.verdicts.subscribe(({ detail }) => (this.latestDetail = detail));
    void stopped.then(() => {
      this.isStopped = true;
      this.stopSession?.();
    });
  }

  async ask(limit: Limit, value: number): Promise<boolean | undefined> {
    for (let attempt = 0; attempt < ATTEMPTS && !this.isStopped; attempt++) {
      const acted = await this.try(limit, value);
      if (acted === undefined) continue;
      this.options.onTrial(limit, value, acted);
      return acted;
    }
    const why = this.isStopped ? 'It was interrupted.' : this.latestDetail;
    this.problems.push(`${limit} could not be tried at ${value}. ${why}`);
    return undefined;
  }

  end(found: Record<Limit, Bracket | null>): UnitLimits | undefined {
    const { sut, court } = this;
    this.stopWatching();
    if (sut === undefined) return undefined;
    // Each trial is off by the unit's noise, so the bracket must be that much wider.
    const noise = isNoisy(court.knowledge, sut)
      ? Math.round(SIGMAS.paired * court.knowledge.spreadOf(sut).position)
      : 0;
    const drift = found.quality_margin?.high ? Math.ceil(court.knowledge.noise.qualityDrift(sut)) : 0;
    const widened = (bracket: Bracket | null, by: number): Bracket | null =>
      bracket && {
        ...bracket,
        low: bracket.low && Math.max(0, bracket.low - by),
        high: bracket.high && bracket.high + by,
      };
    return {
      ...this.measurements.of(sut).limits,
      window: widened(found.window, noise),
      decorrelation_distance: widened(found.decorrelation_distance, noise),
      quality_margin: widened(found.quality_margin, drift),
    };
  }

  /** Undefined when the question was not put, or its answer may have been lost. */
  private async try(limit: Limit, value: number): Promise<boolean | undefined> {
    const { station, setup, plan } = this.options;
    const { track_timeout, crossing } = setup.settings;
    const response = Math.round(
      Math.max(
        this.response,
        this.slowest === undefined ? PATIENCE.first * this.response : PATIENCE.later * this.slowest,
      ),
    );
    const gap = GAP * this.response;
    const period = this.sut === undefined ? 0 : this.measurements.of(this.sut).updates.usualLongest;
    // Our track must not time out while we wait.
    const quiet = Math.min(Math.max(response, 1.25 * period), track_timeout - 2 * gap - crossing);
    setup.settings = { ...setup.settings, response };
    const pace = { update: track_timeout / SECOND, gap: gap / SECOND, quiet: quiet / SECOND };
    const test = probeFor(limit, value, pace, setup.dictionary);
    const session = {
      ...plan,
      role: 'driver' as const,
      tests: [test],
      suts: this.sut === undefined ? plan.suts : [this.sut],
    };
    checkSessionPlan(session);

    const missed = station.pipeline.judge.missed;
    const asked = { inputs: 0, acted: false, at: 0, isDone: false };
    const onStep = ({ kind, pair, time }: Step, run: Run): void => {
      this.sut ??= run.named.size > 0 ? run.sut : undefined;
      if (kind === 'received' && run.inputCount > 0 && (pair !== QUESTION || limit === 'window'))
        this.slowest = Math.max(this.slowest ?? 0, time - asked.at);
      if (kind === 'sent' || kind === 'received') asked.at = time;
      if (pair === QUESTION && kind === 'sent') asked.inputs += 1;
      if (pair === QUESTION && kind === 'received') asked.acted = true;
    };
    this.stopSession = startSession(station, session, { onStep, onDone: () => (asked.isDone = true) });
    await station.runUntil(() => asked.isDone);
    this.stopSession = undefined;
    const wasAsked = asked.inputs === (limit === 'quality_margin' ? 1 : 2);
    if (wasAsked && asked.acted) return true;
    const [{ sut, court }, end] = [this, this.court.now];
    const isHeard = (): boolean => sut !== undefined && court.knowledge.presence.lastHeard(sut) >= end;
    await station.runUntil(
      () => this.isStopped || (wasAsked ? isHeard() || court.now > end + track_timeout : station.isIdle),
    );
    if (wasAsked && !isHeard()) this.latestDetail = `Unit ${formatUnit(sut ?? 0)} was not heard again.`;
    return wasAsked && isHeard() && !this.isStopped && station.pipeline.judge.missed === missed ? false : undefined;
  }
}
