import type { JMessage } from '../../../decoders/wire/events/message.js';
import type { Difference, Run } from '../../drive/messages/run.js';
import type { PictureFacts } from '../../drive/rule-sets/picture-facts.js';
import type { CompiledRule, State } from '../../drive/rule-sets/program.js';

/** A message, as one instance is shown it. */
export interface Sighting {
  message: JMessage;
  time: number;
  /** The unit sent it; otherwise it heard it. */
  isOwn: boolean;
  /** It is the unit's own, and no other instance accounts for it. */
  mustBeDue: boolean;
  picture: PictureFacts;
}

/** What the rules' messages can name. */
export type Bindings = Pick<Run, 'named' | 'track' | 'driver'>;

/** A moment that is known only to lie in a stretch of time. */
export interface Moment {
  earliest: number;
  latest: number;
}

/** A message that a rule has sent, and the unit has yet to. */
export interface Debt {
  rule: CompiledRule;
  state: State;
  bindings: Bindings;
  /** When the rule fired, and on which message. */
  time: number;
  frame: number | undefined;
  until: number;
  /** Until it is paid, the unit may not have begun the time of its new state. */
  holdsTimers: boolean;
  /** It has had its verdict, so the message may come or not. */
  isForgiven?: boolean;
  /** A message of its type and of another kind, which came in its place. */
  nearMiss?: { frame: number; differences: Difference[] };
}

export interface Step {
  rule: CompiledRule;
  from: State;
  to: State;
  frame: number | undefined;
}

/** One way in which a unit that follows the rules could have come to send what it did. */
export interface Hypothesis {
  /** A variable that is left out may have any value. */
  state: State;
  bindings: Bindings;
  /** Set when it began in the midst of things, so that a message with no binding may have had one. */
  isVague: boolean;
  /** The time up to which it has been brought. */
  at: number;
  /** When the state began. */
  since: Moment;
  /** When each timeout that leaves the state as it is began again. */
  restarts: ReadonlyMap<CompiledRule, Moment>;
  debts: readonly Debt[];
  /** What the unit may not have heard yet. */
  inbox: readonly Sighting[];
  /** The reports of an earlier state, which go on until the unit has caught up with the rules. */
  lingering: readonly CompiledRule[];
  /** Until then, any answer may be to a message from before the hypothesis began. */
  anyAnswerUntil: number;
  /** The last few. */
  steps: readonly Step[];
  /** The rules that have fired, and are not yet counted. */
  fired: readonly CompiledRule[];
  /** The debts that have been paid since the last verdict, with the frames that paid them. */
  paid: readonly { debt: Debt; frame: number }[];
  /** Whether a message of the unit's has been held against a rule. */
  isChecked: boolean;
}

/** Why a hypothesis cannot be right. */
export interface Contradiction {
  kind: 'missing' | 'mismatch' | 'unexpected' | 'declared';
  time: number;
  /** For a declared fail, as it is after the rule. */
  hypothesis: Hypothesis;
  rule: CompiledRule;
  sighting?: Sighting;
  debt?: Debt;
  differences?: Difference[];
}

export function startingIn(state: State, time: number, track: number | undefined, isVague: boolean): Hypothesis {
  return {
    state,
    bindings: { named: new Map(), track, driver: undefined },
    isVague,
    at: time,
    since: { earliest: -Infinity, latest: time },
    restarts: new Map(),
    debts: [],
    inbox: [],
    lingering: [],
    anyAnswerUntil: -Infinity,
    steps: [],
    fired: [],
    paid: [],
    isChecked: false,
  };
}

export function openDebts({ debts }: Hypothesis): Debt[] {
  return debts.filter(({ isForgiven }) => !isForgiven);
}

const texts = new WeakMap<State, string>();

export function textOfState(state: State): string {
  let text = texts.get(state);
  if (text !== undefined) return text;
  text = [...state]
    .map(([name, value]) => `${name}=${value.toLowerCase()}`)
    .sort()
    .join(' ');
  texts.set(state, text);
  return text;
}

/** Those that differ only in their history, or in when their state began, become one. */
export function merged(hypotheses: readonly Hypothesis[]): readonly Hypothesis[] {
  if (hypotheses.length < 2) return hypotheses;
  const byKey = new Map<string, Hypothesis>();
  for (const one of hypotheses) {
    const key = keyOf(one);
    const other = byKey.get(key);
    if (!other) byKey.set(key, one);
    else
      byKey.set(key, {
        ...other,
        since: spanning(one.since, other.since),
        restarts: new Map(
          [...one.restarts, ...other.restarts].map(([rule]) => [
            rule,
            spanning(startOf(one, rule), startOf(other, rule)),
          ]),
        ),
        lingering: [...new Set([...one.lingering, ...other.lingering])],
        anyAnswerUntil: Math.max(one.anyAnswerUntil, other.anyAnswerUntil),
        fired: common(other.fired, one.fired),
        paid: one.paid.length < other.paid.length ? one.paid : other.paid,
      });
  }
  return [...byKey.values()];
}

/** When the time of a timeout began. */
export function startOf({ restarts, since }: Hypothesis, rule: CompiledRule): Moment {
  return restarts.get(rule) ?? since;
}

/** The items of `some` that `others` has too, as often as both have them. */
export function common<T>(some: readonly T[], others: readonly T[]): T[] {
  const left = [...others];
  return some.filter((item) => left.includes(item) && left.splice(left.indexOf(item), 1).length > 0);
}

function spanning(a: Moment, b: Moment): Moment {
  return { earliest: Math.min(a.earliest, b.earliest), latest: Math.max(a.latest, b.latest) };
}

function keyOf({ state, bindings, isVague, debts, inbox }: Hypothesis): string {
  const named = [...bindings.named].map(([name, { time, bytes }]) => `${name}@${time}${bytes.toString('latin1')}`);
  const owed = debts.map(({ rule, until, isForgiven }) => `${rule.rule.name}@${until}${isForgiven}`);
  return JSON.stringify([textOfState(state), bindings.track, isVague, inbox.length, named.sort(), owed]);
}
