import { SECOND } from '../../../decoders/common/quantity.js';
import { formatType } from '../../../decoders/wire/jseries/types.js';
import type { Court } from '../../common/judge/detector.js';
import { type Allegation, doubted, type Premise, type Series, withHindsight } from '../../common/verdict/premise.js';
import type { Absence } from '../../common/verdict/verdict.js';
import { seconds, sentence, tn, unit as unitName } from '../../common/verdict/wording.js';
import { describeDifferences } from '../../drive/messages/run.js';
import type { CompiledRule, State } from '../../drive/rule-sets/program.js';
import type { Contradiction, Debt, Hypothesis, Sighting } from './hypothesis.js';
import type { Matching } from './matching.js';
import type { Key, Procedure } from './procedure.js';

const FRAMES_CITED = 12;

/** The traffic that a fault rests on. */
export interface Basis {
  from: number;
  sightings: Sighting[];
  /** When the instance began, if the fault is one only where that was in the initial state. */
  restsOnStart: number | undefined;
}

/** What is known of the unit beside its messages. */
export interface Subject {
  readonly unit: number;
  readonly firstHeard: number;
  /** A driver runs tests, each of which takes the unit to begin as the rules do. */
  readonly isDriven: boolean;
}

/** Words what an instance finds, and says what must be so for it to stand. The review decides. */
export class Findings {
  constructor(
    private readonly procedure: Procedure,
    private readonly matching: Matching,
    private readonly court: Court,
    private readonly subject: Subject,
  ) {}

  fail(
    key: Key,
    fault: Contradiction,
    basis: Basis,
    series: Series | undefined,
    late: () => Sighting | undefined,
  ): Allegation[] {
    const { kind, time, rule, hypothesis, debt, sighting } = fault;
    // A unit that had yet to join owed nothing.
    if (time < this.subject.firstHeard && this.subject.firstHeard < Infinity) return [];
    const { reasons, fail } = rule.formal;
    const reason = {
      declared: fail ?? '',
      missing: debt?.nearMiss ? (reasons?.mismatch ?? 'mismatch') : (reasons?.missing ?? 'no-response'),
      mismatch: reasons?.mismatch ?? 'mismatch',
      unexpected: reasons?.early ?? 'unexpected-message',
    }[kind];
    const cited = basis.sightings.slice(-FRAMES_CITED).map(({ message }) => message.frame);
    const frames = [
      ...cited,
      ...[debt?.frame, debt?.nearMiss?.frame, sighting?.message.frame].flatMap((frame) => frame ?? []),
    ];
    const [did, states] = [this.describe(fault), statesOf(hypothesis)];
    const judge = (): Allegation => {
      const answer = kind === 'missing' ? late() : undefined;
      const lateness = answer && debt ? `; it came after ${((answer.time - debt.time) / SECOND).toFixed(1)} s` : '';
      const mayYetCome = kind === 'missing' && !answer && this.court.now < time + this.court.settings.response;
      return {
        ...this.about(key, time, [rule], `${did}${lateness}`, sighting),
        verdict: 'fail',
        reason,
        detail: `${sentence(`${unitName(this.subject.unit)} ${did}${lateness}`)}${states}`,
        frames: answer ? [...frames, answer.message.frame] : frames,
        step: rule.rule.name,
        deadline: sighting ? undefined : time,
        premises: [...this.premisesOf(key, fault, basis), { isPending: mayYetCome }],
      };
    };
    return withHindsight(judge, { series });
  }

  /** Of the exchange that `hypothesis` has completed; or, with `since`, of all that was watched since then. */
  pass(
    key: Key,
    hypothesis: Hypothesis,
    log: readonly Sighting[],
    since: number | undefined,
    time: number,
  ): Allegation {
    const { paid } = hypothesis;
    const rules =
      since === undefined
        ? paid.map(({ debt }) => debt.rule)
        : [...this.procedure.watching, ...this.procedure.periodic];
    const sent = [
      ...new Set(paid.map(({ debt }) => `the ${formatType(debt.rule.answer?.type ?? 0)} of "${debt.rule.rule.name}"`)),
    ];
    const did = since === undefined ? `sent ${sent.join(' and ')} in time` : 'sent nothing that the rules forbid';
    const frames =
      since === undefined
        ? paid.flatMap(({ debt, frame }) => [debt.frame ?? frame, frame])
        : log.slice(-1).map(({ message }) => message.frame);
    const from = since ?? Math.min(time, ...paid.map(({ debt }) => debt.time));
    const lastHeard = this.court.knowledge.presence.lastHeard(this.subject.unit);
    const to = log.findLast(({ isOwn }) => isOwn)?.time ?? time;
    // A forbidden message may have been the last of its instance.
    const end = since === undefined ? to : Math.max(to, lastHeard);
    const absence = { ...this.absence(key, from, end, false), endedBy: this.subject.unit };
    return {
      ...this.about(key, to, rules, did),
      verdict: 'pass',
      reason: null,
      frames,
      premises: [{ absences: [absence] }],
    };
  }

  open(key: Key, debt: Debt, reason: string, time: number): Allegation {
    const did = debt.rule.answer
      ? `had yet to send ${this.matching.describe(debt.rule, debt)}`
      : `had yet to leave the state that the rule "${debt.rule.rule.name}" fails`;
    const frames = debt.frame === undefined ? [] : [debt.frame];
    return {
      ...this.about(key, time, [debt.rule], did),
      verdict: 'inconclusive',
      reason,
      frames,
      deadline: debt.until,
    };
  }

  overCap(key: Key, time: number, why: string): Allegation {
    return {
      ...this.about(key, time, [], `could not be followed, since ${why}`),
      verdict: 'inconclusive',
      reason: 'limit',
    };
  }

  isAnswer(debt: Debt, { isVague }: Hypothesis, sighting: Sighting): boolean {
    return this.matching.differences(debt.rule, debt, isVague, sighting)?.length === 0;
  }

  private about(
    key: Key,
    time: number,
    rules: CompiledRule[],
    did: string,
    sighting?: Sighting,
  ): Omit<Allegation, 'verdict' | 'reason'> {
    const { unit } = this.subject;
    const named = sighting ? this.court.vocabulary.dictionary.tracksOf(sighting.message) : [];
    const subject =
      typeof key === 'number' ? ` for ${tn(key)}` : key && ` for ${this.procedure.per.join(' and ')} ${key}`;
    return {
      test: this.procedure.program.ruleSet.name,
      source: 'rules',
      unit,
      tracks: typeof key === 'number' ? [key, ...named] : named,
      time,
      frames: [],
      detail: sentence(`${unitName(unit)} ${did}${subject}`),
      requirements: [...new Set(rules.flatMap(({ rule }) => rule.requirements))],
    };
  }

  private describe({ kind, rule, debt, sighting, differences = [], hypothesis }: Contradiction): string {
    const name = `"${rule.rule.name}"`;
    const message = sighting && this.nameOf(sighting);
    if (kind === 'unexpected') return `sent ${message}, which no rule sends then`;
    if (kind === 'declared' || !debt) {
      const text = rule.rule.action || rule.rule.condition;
      const cause = sighting
        ? `${sighting.isOwn ? 'sent' : 'heard'} ${message}`
        : `stayed in one state for ${seconds(rule.timeout)}`;
      return `${cause}, which the rule ${name} fails${text && `: ${text.replace(/\.$/, '')}`}`;
    }
    const wanted = this.matching.describe(rule, debt);
    if (sighting)
      return `sent ${message} where the rule ${name} sends ${wanted}: ${describeDifferences(differences, sighting.message.frame)}`;
    const start = debt.frame === undefined ? 'when it was due' : `frame ${debt.frame}`;
    const instead = debt.nearMiss ? `; ${describeDifferences(debt.nearMiss.differences, debt.nearMiss.frame)}` : '';
    return `sent no ${wanted} within ${seconds(this.matching.within(rule, hypothesis))} of ${start}, as the rule ${name} does${instead}`;
  }

  private nameOf({ message }: Sighting): string {
    const tracks = this.court.vocabulary.dictionary.tracksOf(message);
    return `a ${formatType(message.type)}${tracks.length > 0 ? ` for ${tracks.map(tn).join(' and ')}` : ''} at frame ${message.frame}`;
  }

  private premisesOf(key: Key, { time, sighting }: Contradiction, { from, sightings, restsOnStart }: Basis): Premise[] {
    const { knowledge, settings } = this.court;
    const { unit, firstHeard, isDriven } = this.subject;
    const heard = sightings.filter(({ isOwn }) => !isOwn);
    const since = Math.max(knowledge.start, sightings.at(0)?.time ?? from);
    const endedBy = sighting?.message.unit;
    const absences: Absence[] = [{ ...this.absence(key, from, time, true), endedBy }];
    const { pictureNames } = this.procedure;
    if (pictureNames.size > 0) {
      const isOfAll = pictureNames.has('held') || pictureNames.has('distance') || typeof key !== 'number';
      const tracks = isOfAll ? undefined : [key];
      absences.push({
        from: since - settings.track_timeout,
        to: time,
        senders: [unit],
        isAnyones: true,
        tracks,
        endedBy,
      });
    }
    const isYoung =
      restsOnStart !== undefined && !isDriven && settings.warm_up > 0 && this.mayPredate(key, restsOnStart);
    const wasAbsent = !isDriven && firstHeard < Infinity && heard.some((one) => one.time < firstHeard);
    return [
      isYoung ? doubted('warm-up', 'it may have been in another state from before the capture') : {},
      wasAbsent ? doubted('silent', `${unitName(unit)} may not have been running yet`) : {},
      isDriven ? knowledge.wasHeardAfter(unit, since, time) : knowledge.wasRunning(unit, since, time),
      { absences, heard: heard.map(({ message }) => message.frame) },
    ];
  }

  /** Whether an instance that we first saw at `born` may have begun before the capture. */
  private mayPredate(key: Key, born: number): boolean {
    const { knowledge, picture } = this.court;
    const firstReports = typeof key === 'number' ? picture.reporters(key).map(({ firstTime }) => firstTime) : [];
    return knowledge.isWarmUp(Math.min(born, ...firstReports)) || born < knowledge.start + this.procedure.longestWithin;
  }

  /** The messages that would have reached the instance. */
  private absence(key: Key, from: number, to: number, includesHeard: boolean): Absence {
    const { heardTypes, ownTypes, hasLooseAnswers, pictureNames } = this.procedure;
    const { unit } = this.subject;
    const isAnyones = includesHeard && heardTypes.size > 0;
    const isOfTrack = typeof key === 'number' && !hasLooseAnswers && !(isAnyones && pictureNames.has('distance'));
    return {
      from,
      to,
      senders: [unit],
      isAnyones,
      tracks: isOfTrack ? [key] : undefined,
      couldBe: {
        from: (sender) => isAnyones || sender === unit,
        of: (type) => ownTypes.has(type) || (isAnyones && heardTypes.has(type)),
      },
    };
  }
}

/** The states that it went through, as a sentence of its own. */
function statesOf({ state, steps }: Hypothesis): string {
  const shown = (one: State, before?: State): string =>
    [...one].flatMap(([name, value]) => (before?.get(name) === value ? [] : `${name} = ${value}`)).join(', ');
  const moves = steps.map(({ rule, from, to, frame }) => {
    const change = shown(to, from);
    return `"${rule.rule.name}"${frame === undefined ? '' : ` at frame ${frame}`}${change && `: ${change}`}`;
  });
  const first = shown(steps.at(0)?.from ?? state);
  return first === '' && !steps.some(({ to }) => to.size > 0)
    ? ''
    : ` States: ${[first || 'unknown', ...moves].join(' → ')}.`;
}
