import type { Scheduled } from '../../common/devs/schedule.js';
import type { Court } from '../../common/judge/detector.js';
import { type Allegation, Series } from '../../common/verdict/premise.js';
import type { CompiledRule } from '../../drive/rule-sets/program.js';
import type { Basis, Findings } from './findings.js';
import {
  common,
  type Contradiction,
  type Debt,
  type Hypothesis,
  merged,
  openDebts,
  type Sighting,
  startingIn,
  textOfState,
} from './hypothesis.js';
import { type Inference, MAX_HYPOTHESES, type Outcome } from './inference.js';
import type { Key, Procedure } from './procedure.js';

const SIGHTINGS_KEPT = 48;
const PLAINEST_FIRST: Contradiction['kind'][] = ['declared', 'mismatch', 'missing', 'unexpected'];

export interface InstanceHost {
  readonly procedure: Procedure;
  readonly court: Court;
  readonly findings: Findings;
  inference(): Inference;
  give(findings: Allegation[]): void;
  count(rule: CompiledRule): void;
}

/** The rule set's run for one unit and one value of its `per`. */
export class Instance implements Scheduled {
  due = Infinity;
  order = 0;
  heapIndex = -1;
  /** The other tracks that it has been shown for lying near its own. */
  readonly followed = new Set<number>();
  private hypotheses: readonly Hypothesis[];
  private log: Sighting[] = [];
  /** Its log lacks nothing after this. */
  private loggedSince: number;
  /** When it was last taken to be in any state at all. */
  private resetAt: number | undefined;
  /** Set from a fault until the traffic shows the state again. */
  private isUndecided = false;
  private hasVerdict = false;
  private series = new Series();
  private lastTime: number;

  constructor(
    readonly key: Key,
    private readonly born: number,
    private readonly host: InstanceHost,
  ) {
    this.hypotheses = [startingIn(host.procedure.program.ruleSet.initial, born, this.track, false)];
    this.loggedSince = Math.max(host.court.knowledge.start, born - host.procedure.memory);
    this.lastTime = born;
  }

  /** When time alone next changes it, or it can be closed. */
  get deadline(): number {
    const inference = this.host.inference();
    const next = Math.min(...this.hypotheses.map((one) => inference.deadline(one)));
    return next === Infinity && this.key !== '' && this.isAsNew ? this.lastTime + this.host.procedure.memory : next;
  }

  /** Whether a new instance would do the same from now on. */
  get isAsNew(): boolean {
    const initial = textOfState(this.host.procedure.program.ruleSet.initial);
    return this.hypotheses.every(
      (one) => one.inbox.length + openDebts(one).length === 0 && textOfState(one.state) === initial,
    );
  }

  canClose(now: number): boolean {
    return this.key !== '' && now > this.lastTime + this.host.procedure.memory && this.isAsNew;
  }

  try(time: number, sighting?: Sighting): Outcome {
    return this.host.inference().step(this.hypotheses, time, sighting);
  }

  take(time: number, sighting?: Sighting, outcome = this.try(time, sighting)): void {
    if (sighting) this.note(sighting);
    const { survivors, contradictions, isOverCap } = outcome;
    if (isOverCap) return this.giveUp(time);
    if (survivors.length === 0) return this.recover(contradictions, time, sighting);
    this.hypotheses = survivors;
    if (sighting?.isOwn && this.isAsNew) this.series = new Series();
    this.settle(time);
  }

  close(reason: string, time: number): void {
    const { host } = this;
    // What it has only just heard may leave it owing.
    const hasNews = this.hypotheses.some(({ inbox }) => inbox.length > 0);
    const later = hasNews ? this.try(time + host.court.settings.crossing + 1).survivors : [];
    const hypotheses = later.length > 0 ? later : this.hypotheses;
    const [first] = hypotheses;
    if (this.isUndecided) return;
    const inference = host.inference();
    const [awaited, ...others] = hypotheses.map((one) => openDebts(one).at(0) ?? inference.runningTimer(one));
    if (awaited && !others.includes(undefined)) host.give([host.findings.open(this.key, awaited, reason, time)]);
    else if (
      hypotheses.every(({ paid }) => paid.length > 0) ||
      (!this.hasVerdict && hypotheses.every(({ isChecked }) => isChecked))
    )
      host.give([host.findings.pass(this.key, first, this.log, first.paid.length > 0 ? undefined : this.born, time)]);
  }

  private get track(): number | undefined {
    return typeof this.key === 'number' ? this.key : undefined;
  }

  private note(sighting: Sighting): void {
    this.lastTime = sighting.time;
    if (this.log.push(sighting) < 2 * SIGHTINGS_KEPT) return;
    this.loggedSince = this.log[SIGHTINGS_KEPT - 1].time + 1;
    this.log = this.log.slice(SIGHTINGS_KEPT);
  }

  /** Counts the rules that have surely fired, and gives a pass for an exchange that is complete. */
  private settle(time: number): void {
    const { host, hypotheses } = this;
    const inference = host.inference();
    const [first] = hypotheses;
    const sure = hypotheses.reduce<CompiledRule[]>((some, { fired }) => common(some, fired), [...first.fired]);
    const isComplete = hypotheses.every((one) => one.paid.length > 0 && inference.isSettled(one));
    for (const rule of sure) host.count(rule);
    if (isComplete && !this.isUndecided) host.give([host.findings.pass(this.key, first, this.log, undefined, time)]);
    this.hasVerdict ||= isComplete;
    if (sure.length > 0 || isComplete)
      this.hypotheses = hypotheses.map((one) => ({
        ...one,
        fired: without(one.fired, sure),
        paid: isComplete ? [] : one.paid,
      }));
    if (!isComplete && !(this.isUndecided && this.isStateShown)) return;
    this.isUndecided = false;
    this.series = new Series();
  }

  private get isStateShown(): boolean {
    const { hypotheses } = this;
    const { size } = this.host.procedure.program.ruleSet.initial;
    const isOne = hypotheses.every(
      ({ state }) => state.size === size && textOfState(state) === textOfState(hypotheses[0].state),
    );
    return isOne || hypotheses.every(({ isChecked }) => isChecked);
  }

  /** No hypothesis is left, which is a fault. */
  private recover(contradictions: Contradiction[], time: number, sighting: Sighting | undefined): void {
    const { host } = this;
    const rank = ({ kind, hypothesis }: Contradiction): number =>
      2 * PLAINEST_FIRST.indexOf(kind) + 10 * hypothesis.inbox.length;
    const [fault] = contradictions.toSorted((a, b) => b.time - a.time || rank(a) - rank(b));
    const { hypothesis, kind } = fault;
    const forgiven = forgivenDebts(fault, time - host.procedure.memory);
    // Each unanswered message is a fault of its own. All else may be the same fault going on.
    if (!this.isUndecided && fault.debt?.frame !== undefined) this.series = new Series();
    const isLate = (): Sighting | undefined => this.lateAnswerTo(fault);
    host.give(host.findings.fail(this.key, fault, this.basisOf(fault, time), this.series, isLate));
    for (const rule of this.isUndecided ? [] : hypothesis.fired) host.count(rule);
    this.hasVerdict = true;
    const afresh = { fired: [], paid: [], isChecked: false };
    if (kind === 'declared' || host.procedure.program.ruleSet.initial.size === 0) {
      // The rules say how it goes on.
      const others = contradictions.filter((other) => kind === 'declared' && other.kind === kind);
      const going = kind === 'declared' ? others.map((other) => other.hypothesis) : [withForgiven(fault, forgiven)];
      this.hypotheses = merged(going.map((one) => ({ ...one, ...afresh })));
      if (kind !== 'declared') this.resetAt = fault.time;
    } else {
      const { inbox } = hypothesis;
      const debts = forgiven.concat(othersOf(fault));
      this.hypotheses = [
        { ...withForgiven(fault, forgiven), ...afresh },
        ...this.anyState(fault.time).map((one) => ({ ...one, inbox, debts })),
      ];
      this.isUndecided = true;
      this.resetAt = fault.time;
    }
    // What came with the end of its time is still to be taken in, and a message out of turn may show the state.
    const rest =
      sighting &&
      fault.sighting !== sighting &&
      !hypothesis.inbox.includes(sighting) &&
      (sighting.isOwn || fault.time < sighting.time);
    if (rest) this.take(time, undefined, this.try(time, sighting));
    else if (this.isUndecided && sighting?.isOwn) this.learnFrom(sighting);
  }

  private learnFrom(sighting: Sighting): void {
    const { survivors } = this.try(sighting.time, sighting);
    this.hypotheses = merged([
      ...this.hypotheses,
      ...survivors.map((one) => ({ ...one, fired: [], paid: [], isChecked: false })),
    ]);
  }

  private lateAnswerTo({ debt, hypothesis, time }: Contradiction): Sighting | undefined {
    const { findings } = this.host;
    return debt && this.log.find((one) => one.isOwn && one.time > time && findings.isAnswer(debt, hypothesis, one));
  }

  private giveUp(time: number): void {
    const { host } = this;
    const { name } = host.procedure.program.ruleSet;
    host.give([
      host.findings.overCap(
        this.key,
        time,
        `the rules of ${name} allow over ${MAX_HYPOTHESES} readings of the traffic`,
      ),
    ]);
    this.hypotheses = this.anyState(time, true);
    [this.isUndecided, this.hasVerdict, this.resetAt] = [true, true, time];
  }

  private anyState(time: number, mayBeOwing = false): Hypothesis[] {
    const { anyStates, longestWithin } = this.host.procedure;
    const anyAnswerUntil = mayBeOwing ? time + longestWithin : -Infinity;
    return anyStates.map((state) => ({ ...startingIn(state, time, this.track, true), anyAnswerUntil }));
  }

  /** The shortest stretch of traffic that shows the fault, whatever state the unit was in before it. */
  private basisOf(fault: Contradiction, now: number): Basis {
    const { log, host } = this;
    const { longestWithin } = host.procedure;
    const floor = Math.max(this.loggedSince, this.resetAt ?? -Infinity);
    const times = [
      fault.time,
      ...log
        .map(({ time }) => time)
        .reverse()
        .filter((_, index) => index < 6 || index % 6 === 0),
    ];
    const starts = times
      .flatMap((time) => [time, time - longestWithin - 1])
      .concat(floor)
      .filter((time) => time >= floor && time <= fault.time);
    const from = [...new Set(starts)].sort((a, b) => b - a).find((start) => this.isShownSince(start, now));
    const since = from ?? this.resetAt ?? this.born - host.procedure.memory;
    const restsOnStart = from === undefined && this.resetAt === undefined ? this.born : undefined;
    return { from: since, sightings: log.filter(({ time }) => time >= since), restsOnStart };
  }

  private isShownSince(start: number, now: number): boolean {
    let hypotheses: readonly Hypothesis[] = this.anyState(start, true);
    for (const sighting of [...this.log.filter(({ time }) => time >= start), undefined]) {
      const { survivors, isOverCap } = this.host.inference().step(hypotheses, sighting?.time ?? now, sighting);
      if (isOverCap) return false;
      hypotheses = survivors;
    }
    return hypotheses.length === 0;
  }
}

function without<T>(all: readonly T[], some: readonly T[]): T[] {
  const left = [...all];
  for (const item of some) left.splice(left.indexOf(item), 1);
  return left;
}

/** The message that was missed may yet come, for a while. */
function forgivenDebts({ debt, hypothesis }: Contradiction, since: number): Debt[] {
  const earlier = hypothesis.debts.filter(({ isForgiven, until }) => isForgiven && until > since);
  return debt ? [...earlier, { ...debt, isForgiven: true }] : earlier;
}

/** Where the state is in doubt, so is all else that was owed. */
function othersOf({ debt, hypothesis }: Contradiction): Debt[] {
  return openDebts(hypothesis).flatMap((other) => (other === debt ? [] : { ...other, isForgiven: true }));
}

function withForgiven({ debt, hypothesis, time }: Contradiction, forgiven: Debt[]): Hypothesis {
  const restarts = new Map(hypothesis.restarts);
  if (debt && debt.frame === undefined) restarts.set(debt.rule, { earliest: -Infinity, latest: time });
  return { ...hypothesis, restarts, debts: [...forgiven, ...openDebts(hypothesis).filter((other) => other !== debt)] };
}
