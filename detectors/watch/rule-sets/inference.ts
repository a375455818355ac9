import { MILLISECOND } from '../../../decoders/common/quantity.js';
import type { Court } from '../../common/judge/detector.js';
import type { CompiledRule, State } from '../../drive/rule-sets/program.js';
import {
  type Contradiction,
  type Debt,
  type Hypothesis,
  merged,
  type Moment,
  openDebts,
  type Sighting,
  startOf,
  textOfState,
} from './hypothesis.js';
import type { Matching } from './matching.js';
import type { Procedure } from './procedure.js';

const STEPS_KEPT = 6;
const FIRINGS_KEPT = 64;
/** Beyond this many, of hypotheses or of what one awaits, an instance gives up. */
export const MAX_HYPOTHESES = 256;
const MAX_TIMEOUTS_AT_ONCE = 2000;

/** What a message, or the passing of time, leaves of some hypotheses. */
export interface Outcome {
  survivors: readonly Hypothesis[];
  contradictions: Contradiction[];
  isOverCap: boolean;
}

/** One step of the hypotheses of an instance. It changes nothing, so it can be tried. */
export class Inference {
  private readonly contradictions: Contradiction[] = [];
  private timeouts = 0;

  constructor(
    private readonly procedure: Procedure,
    private readonly matching: Matching,
    private readonly court: Court,
    private readonly unit: number,
  ) {}

  step(hypotheses: readonly Hypothesis[], time: number, sighting?: Sighting): Outcome {
    const survivors = merged(
      hypotheses.flatMap((one) => {
        if (sighting?.isOwn) return this.catchUp(one, time, true).flatMap((ready) => this.send(ready, sighting));
        return this.catchUp(sighting ? { ...one, inbox: [...one.inbox, sighting] } : one, time, false);
      }),
    );
    const largest = Math.max(
      survivors.length,
      ...survivors.map(({ debts, inbox }) => (debts.length + inbox.length) / 4),
    );
    const isOverCap = largest > MAX_HYPOTHESES || this.timeouts > MAX_TIMEOUTS_AT_ONCE;
    return { survivors, contradictions: this.contradictions, isOverCap };
  }

  /** When time alone next changes a hypothesis. */
  deadline(hypothesis: Hypothesis): number {
    const [heard] = hypothesis.inbox;
    if (hypothesis.inbox.length > 0 && (this.procedure.actsOnHearing || hypothesis.debts.length > 0))
      return heard.time + this.crossing;
    const { timers, periodic } = this.procedure;
    return Math.min(
      ...openDebts(hypothesis).map(({ until }) => until),
      ...[...timers, ...periodic].map((rule) => this.limitOf(rule, hypothesis)),
    );
  }

  /** Whether the unit has sent all that the rules have in hand. */
  isSettled(hypothesis: Hypothesis): boolean {
    const isDue = (rule: CompiledRule): boolean => !!rule.answer && this.matching.applies(rule, hypothesis) !== false;
    return openDebts(hypothesis).length === 0 && !this.procedure.timers.some(isDue);
  }

  /** A timeout that would send or fail, and that the unit has not been seen to get past before. */
  runningTimer(hypothesis: Hypothesis): Debt | undefined {
    const { state, bindings, steps, at } = hypothesis;
    const appliesIn = (rule: CompiledRule, one: State): boolean =>
      this.matching.applies(rule, { ...hypothesis, state: one }) === true;
    const rule = this.procedure.timers.find(
      (timer) =>
        (timer.answer ?? timer.formal.fail) &&
        appliesIn(timer, state) &&
        steps.length > 0 &&
        !steps.some(({ from }) => appliesIn(timer, from)),
    );
    const frame = steps.at(-1)?.frame;
    return (
      rule && { rule, state, bindings, time: at, frame, until: this.limitOf(rule, hypothesis), holdsTimers: false }
    );
  }

  private get crossing(): number {
    return this.court.knowledge.crossingOf(this.unit);
  }

  /** Takes in what the unit must have heard by `time`. If it `speaks` then, it may have heard more or not. */
  private catchUp(hypothesis: Hypothesis, time: number, speaks: boolean): Hypothesis[] {
    const results: Hypothesis[] = [];
    let current: readonly Hypothesis[] = [hypothesis];
    for (const [index, heard] of hypothesis.inbox.entries()) {
      const mayBeUnheard = time - heard.time <= this.crossing;
      if (mayBeUnheard && !speaks) return [...current];
      if (mayBeUnheard) results.push(...current.flatMap((one) => this.wait(one, time)));
      const inbox = hypothesis.inbox.slice(index + 1);
      const waited = current.flatMap((one) => this.wait({ ...one, inbox }, heard.time));
      current = merged(waited.flatMap((one) => this.hear(one, heard)));
      if (current.length > MAX_HYPOTHESES) return [...current];
    }
    return [...current.flatMap((one) => this.wait(one, time)), ...results];
  }

  private hear(hypothesis: Hypothesis, sighting: Sighting): Hypothesis[] {
    const { taken, isLeft } = this.offer(this.procedure.receiving, hypothesis, sighting);
    const results = isLeft ? [...taken, hypothesis] : taken;
    if (this.procedure.isPerTrack) return results;
    // As when it plays a unit, `$track` is free again once that is dropped, or the state is as it began.
    const { vocabulary, ruleSet } = this.procedure.program;
    const isFree = ({ bindings, state }: Hypothesis): boolean =>
      vocabulary.droppedTrack(sighting.message) === bindings.track ||
      textOfState(state) === textOfState(ruleSet.initial);
    return results.map((one) => (isFree(one) ? { ...one, bindings: { ...one.bindings, track: undefined } } : one));
  }

  /** The first rule that applies takes a message. `isLeft` when it may be that none does. */
  private offer(rules: readonly CompiledRule[], hypothesis: Hypothesis, sighting: Sighting) {
    const taken: Hypothesis[] = [];
    for (const rule of rules) {
      if ((rule.stimulus ?? rule.own)?.type !== sighting.message.type) continue;
      const applies = this.matching.applies(rule, hypothesis, sighting);
      const moment = { earliest: sighting.time, latest: sighting.time };
      if (applies !== false) taken.push(...this.fire(rule, hypothesis, moment, sighting));
      if (applies) return { taken, isLeft: false };
    }
    return { taken, isLeft: true };
  }

  private fire(
    rule: CompiledRule,
    before: Hypothesis,
    moment: Moment,
    sighting?: Sighting,
    due = moment.latest,
  ): Hypothesis[] {
    const { matching, procedure } = this;
    const frame = sighting?.message.frame;
    const state = matching.apply(rule, before, sighting);
    const bindings = sighting ? matching.bind(rule.stimulus ?? rule.own, before, sighting, true) : before.bindings;
    const hasChanged = state !== before.state && textOfState(state) !== textOfState(before.state);
    const after: Hypothesis = { ...before, state, bindings, fired: [...before.fired.slice(-FIRINGS_KEPT), rule] };
    if (hasChanged || rule.answer || rule.formal.fail)
      after.steps = [...before.steps.slice(1 - STEPS_KEPT), { rule, from: before.state, to: state, frame }];
    if (hasChanged) {
      const ongoing = procedure.periodic.filter((one) => matching.applies(one, before) !== false);
      Object.assign(after, {
        since: moment,
        restarts: new Map(),
        lingering: [...new Set([...(this.isSettled(before) ? [] : before.lingering), ...ongoing])],
      });
    } else if (!sighting) after.restarts = new Map([...before.restarts, [rule, moment]]);
    // An unknown variable may have changed, and the state's time have begun again.
    else if (rule.assignments.some(({ variable }) => !state.has(variable)))
      after.since = { ...before.since, latest: moment.latest };
    if (matching.canSend(rule, after, after.isVague)) {
      const until = due + matching.within(rule, after);
      after.debts = [
        ...before.debts,
        { rule, state, bindings, time: due, frame, until, holdsTimers: hasChanged || !sighting },
      ];
    }
    if (!rule.formal.fail) return [after];
    this.contradictions.push({ kind: 'declared', time: moment.latest, hypothesis: after, rule, sighting });
    return [];
  }

  /** Lets time pass. A timeout that is about due may have fired or not. */
  private wait(start: Hypothesis, time: number): Hypothesis[] {
    const { timers } = this.procedure;
    const isIdle = timers.length + this.procedure.periodic.length + start.debts.length === 0;
    if (isIdle) return [start];
    const tolerance = this.court.settings.timing_tolerance;
    const results: Hypothesis[] = [];
    const pending = [start];
    for (let one = pending.pop(); one && this.timeouts <= MAX_TIMEOUTS_AT_ONCE; one = pending.pop()) {
      const hypothesis = one;
      const limit = Math.min(...timers.map((rule) => this.limitOf(rule, hypothesis)));
      if (this.isOverdue(hypothesis, Math.min(time, limit))) continue;
      if (time <= limit) results.push({ ...hypothesis, at: Math.max(time, hypothesis.at) });
      for (const rule of this.nextTimers(hypothesis)) {
        const { earliest, latest } = startOf(hypothesis, rule);
        const timeout = Math.max(MILLISECOND, rule.timeout);
        if (time <= limit && (rule.formal.fail || time < earliest + timeout - tolerance)) continue;
        const first = Math.max(earliest + timeout, hypothesis.at - tolerance);
        const moment = { earliest: first, latest: Math.max(first, Math.min(latest + timeout, time + tolerance)) };
        this.timeouts += 1;
        pending.push(...this.fire(rule, hypothesis, moment, undefined, latest + timeout));
      }
    }
    return results;
  }

  /** The timeout that is next, after any that may or may not apply. One that sends waits for the message before it. */
  private nextTimers(hypothesis: Hypothesis): CompiledRule[] {
    const dueAt = (rule: CompiledRule): number => startOf(hypothesis, rule).latest + rule.timeout;
    const next: CompiledRule[] = [];
    for (const rule of this.procedure.timers.toSorted((a, b) => dueAt(a) - dueAt(b))) {
      const applies = this.matching.applies(rule, hypothesis);
      if (applies !== false && !(rule.answer && areTimersHeld(hypothesis))) next.push(rule);
      if (applies) break;
    }
    return next;
  }

  /** By when a timeout must have fired, or its message have come. */
  private limitOf(rule: CompiledRule, hypothesis: Hypothesis): number {
    const { matching } = this;
    if (areTimersHeld(hypothesis) || !matching.applies(rule, hypothesis)) return Infinity;
    const due = startOf(hypothesis, rule).latest + Math.max(MILLISECOND, rule.timeout);
    if (matching.canSend(rule, hypothesis, hypothesis.isVague)) return due + matching.within(rule, hypothesis);
    return this.procedure.periodic.includes(rule) ? Infinity : due + this.court.settings.timing_tolerance;
  }

  private isOverdue(hypothesis: Hypothesis, time: number): boolean {
    const { state, bindings } = hypothesis;
    const reports = this.procedure.periodic.map((rule): Debt => {
      const [until, since] = [this.limitOf(rule, hypothesis), startOf(hypothesis, rule).latest];
      return { rule, state, bindings, time: since, frame: undefined, until, holdsTimers: false };
    });
    const debt = [...openDebts(hypothesis), ...reports].find(({ until }) => until < time);
    if (debt) this.contradictions.push({ kind: 'missing', time: debt.until, hypothesis, rule: debt.rule, debt });
    return debt !== undefined;
  }

  private send(before: Hypothesis, sighting: Sighting): Hypothesis[] {
    const { procedure, matching } = this;
    const kinds = sighting.mustBeDue
      ? procedure.sending.filter((rule) => procedure.isOfKind(rule, sighting.message))
      : [];
    const hypothesis = before.lingering.length > 0 && this.isSettled(before) ? { ...before, lingering: [] } : before;
    const explained =
      kinds.length > 0 ? this.explain(hypothesis, sighting, kinds) : [withNearMiss(hypothesis, sighting, matching)];
    const isWatched = procedure.watching.some((rule) => matching.triggers(rule, hypothesis, sighting) === true);
    return (explained.length > 0 ? explained : [hypothesis]).flatMap((one) => {
      const checked = isWatched ? { ...one, isChecked: true } : one;
      const { taken, isLeft } = this.offer(procedure.watching, checked, sighting);
      if (isLeft && explained.length > 0) return [...taken, checked];
      if (isLeft) this.contradictions.push(this.unexplained(hypothesis, sighting, kinds));
      return taken;
    });
  }

  /** Each way in which the rules could have sent this. */
  private explain(hypothesis: Hypothesis, sighting: Sighting, kinds: CompiledRule[]): Hypothesis[] {
    const { matching, procedure } = this;
    const { isVague, lingering, anyAnswerUntil } = hypothesis;
    const fits = (debt: Debt): boolean => matching.differences(debt.rule, debt, isVague, sighting)?.length === 0;
    const debt = openDebts(hypothesis).find(fits) ?? hypothesis.debts.find(fits);
    // An answer may look like a report that was coming anyway, but what a timeout sends is that report.
    const reports = (debt && !debt.isForgiven && debt.frame === undefined ? [] : kinds).filter(
      (rule) =>
        procedure.periodic.includes(rule) &&
        (lingering.includes(rule) || matching.applies(rule, hypothesis) !== false) &&
        matching.differences(rule, hypothesis, isVague, sighting)?.length === 0,
    );
    const moment = { earliest: sighting.time, latest: sighting.time };
    return [
      ...(debt ? [this.pay(hypothesis, debt, sighting)] : []),
      ...reports.map((rule) => ({
        ...hypothesis,
        bindings: matching.bind(rule.answer, hypothesis, sighting, false),
        restarts: new Map([...hypothesis.restarts, [rule, moment]]),
        fired: [...hypothesis.fired.slice(-FIRINGS_KEPT), rule],
        isChecked: true,
      })),
      ...(sighting.time <= anyAnswerUntil ? [hypothesis] : []),
    ];
  }

  private pay(hypothesis: Hypothesis, debt: Debt, sighting: Sighting): Hypothesis {
    const { rule, holdsTimers, isForgiven } = debt;
    const { time, message } = sighting;
    const slack = debt.until - debt.time;
    const until = ({ earliest, latest }: Moment): Moment =>
      holdsTimers
        ? { earliest: Math.min(time, Math.max(earliest, time - slack)), latest: Math.max(latest, time) }
        : { earliest, latest };
    const restart = hypothesis.restarts.get(rule);
    return {
      ...hypothesis,
      bindings: this.matching.bind(rule.answer, hypothesis, sighting, false),
      debts: hypothesis.debts.filter((other) => other !== debt),
      since: restart ? hypothesis.since : until(hypothesis.since),
      restarts: restart ? new Map([...hypothesis.restarts, [rule, until(restart)]]) : hypothesis.restarts,
      paid: isForgiven ? hypothesis.paid : [...hypothesis.paid.slice(1 - STEPS_KEPT), { debt, frame: message.frame }],
    };
  }

  private unexplained(hypothesis: Hypothesis, sighting: Sighting, kinds: CompiledRule[]): Contradiction {
    const { time } = sighting;
    const debt = openDebts(hypothesis).find(({ rule }) => rule.answer?.type === sighting.message.type);
    if (!debt) {
      const rule = kinds.find(({ formal }) => formal.reasons?.early) ?? kinds[0];
      return { kind: 'unexpected', time, hypothesis, rule, sighting };
    }
    const differences = this.matching.differences(debt.rule, debt, hypothesis.isVague, sighting);
    return { kind: 'mismatch', time, hypothesis, rule: debt.rule, sighting, debt, differences };
  }
}

function areTimersHeld({ debts }: Hypothesis): boolean {
  return debts.some(({ holdsTimers, isForgiven }) => holdsTimers && !isForgiven);
}

function withNearMiss(hypothesis: Hypothesis, sighting: Sighting, matching: Matching): Hypothesis {
  if (!sighting.mustBeDue || hypothesis.debts.length === 0) return hypothesis;
  const debts = hypothesis.debts.map((debt) => {
    const differences = matching.differences(debt.rule, debt, hypothesis.isVague, sighting);
    return differences?.length === 1 ? { ...debt, nearMiss: { frame: sighting.message.frame, differences } } : debt;
  });
  return { ...hypothesis, debts };
}
