import { SECOND } from '../../../decoders/common/quantity.js';
import { formatValue, type Value } from '../../../decoders/text/expression/value.js';
import { detach } from '../../../decoders/wire/events/message.js';
import { formatType } from '../../../decoders/wire/jseries/types.js';
import { type Allegation, doubted, type Premise } from '../../common/verdict/premise.js';
import type { Court } from '../../common/judge/detector.js';
import type { Absence } from '../../common/verdict/verdict.js';
import { seconds, tn, unit } from '../../common/verdict/wording.js';
import type { Group } from './groups.js';
import type { Pattern } from './pattern.js';
import type { CompiledRequirement, Demand } from './requirement.js';
import type { Context, Seen } from './scope.js';

/** The answer to a trigger is listened for this many times `within` beyond its deadline, to say how late it was. */
const WITHINS_OF_HINDSIGHT = 2;
const LONGEST_HINDSIGHT = 30 * SECOND;

/** A trigger that an answer, or a forbidden message, may yet follow. */
export interface Trigger {
  seen: Seen;
  previous: Seen | undefined;
  per: Group;
  within: number;
  /** With `one_each`, since when an answer has been awaited without a break. One lost in that time would have freed this one's. */
  awaitedSince: number | undefined;
  /** Who owes the answer. */
  unit: number;
  /** Its groups among the triggers, as the requirement's pattern and its `unless` see them. */
  target: Group | undefined;
  ending: Group | undefined;
  /** A unit whose own trigger crossed this one, and which may be the one to owe the answer. */
  rival?: number;
  /** Its place in the order of deadlines, while it is open. */
  entry: number;
  /** The answer that came after the deadline. */
  lateAnswer: Seen | undefined;
}

/** Words each kind of violation, and says what must be so for it to be a fail. The review decides. */
export class Violations {
  /** Set once a cap has cut short what is remembered of earlier messages. */
  hasForgotten = false;

  constructor(
    private readonly requirement: CompiledRequirement,
    private readonly court: Court,
  ) {}

  violated(context: Context, { text, usage, truth }: Extract<Demand, { kind: 'require' }>): Allegation {
    const { seen, previous } = context;
    const values = [...usage.bindings, ...usage.lookups].map(([name, { read }]) => `${name} ${shown(read(context))}`);
    const since = usage.previous && previous ? ` since frame ${previous.message.frame}` : '';
    const detail = `sent ${this.describe(seen)} at frame ${seen.message.frame} with ${values.join(', ')}${since}, where ${text} is required`;
    const allegation = this.allege('violated', seen.message.unit, context, [seen], detail);
    // What is false whatever came before is plainly on the wire.
    const alone = { ...seen, holder: undefined, isNew: undefined };
    const { previous: isChosenByPrevious, picture: isChosenByPicture } = this.requirement.when.usage;
    const isPlain =
      !(isChosenByPrevious || isChosenByPicture || usage.asksIfStated) &&
      truth({ ...context, seen: alone, trigger: alone, previous: undefined }) === false;
    return isPlain ? { ...allegation, premises: this.truthBehind(context) } : allegation;
  }

  missing(trigger: Trigger, pattern: Pattern): Allegation {
    const { knowledge, settings, now } = this.court;
    const { seen, previous, within, unit: debtor, lateAnswer } = trigger;
    const deadline = seen.time + within;
    const next = lateAnswer ? `; the next came after ${((lateAnswer.time - seen.time) / SECOND).toFixed(1)} s` : '';
    const detail = `sent no ${this.describe(seen, pattern)} within ${seconds(within)} of frame ${seen.message.frame}${next}`;
    const context = { seen, trigger: seen, previous, settings };
    const allegation = this.allege('missing', debtor, context, lateAnswer ? [seen, lateAnswer] : [seen], detail);
    const isHeard = knowledge.presence.lastHeard(debtor) >= deadline;
    const mayYetCome = !lateAnswer && now < deadline + Math.min(WITHINS_OF_HINDSIGHT * within, LONGEST_HINDSIGHT);
    allegation.premises?.push(
      isHeard ? { isPending: mayYetCome } : { ...knowledge.wasRunning(debtor, seen.time, deadline), isPending: true },
    );
    allegation.premises?.push(heardTrigger(seen, debtor));
    if (trigger.rival !== undefined)
      allegation.premises?.push(knowledge.wasRunning(trigger.rival, seen.time, deadline));
    const measure = {
      value: ((lateAnswer?.time ?? Math.max(now, deadline)) - seen.time) / SECOND,
      limit: within / SECOND,
      unit: 's',
      isAtLeast: !lateAnswer,
    };
    return Object.assign(allegation, {
      time: deadline,
      deadline,
      measure,
      absence: {
        ...this.absence(context, debtor, trigger.awaitedSince ?? trigger.seen.time, deadline, [
          pattern,
          this.requirement.unless,
        ]),
        endedBy: undefined,
        // An overdue trigger is not told of its `unless`.
        lastsUntil: this.requirement.unless ? undefined : (lateAnswer?.time ?? now),
      },
    });
  }

  forbidden(context: Context, within: number): Allegation {
    const { seen, trigger } = context;
    const { unless } = this.requirement;
    const limit = within < Infinity ? `, where none may come within ${seconds(within)}` : '';
    const detail = `sent ${this.describe(seen)} at frame ${seen.message.frame}, ${seconds(seen.time - trigger.time)} after the ${formatType(trigger.message.type)} of frame ${trigger.message.frame}${limit}`;
    const allegation = this.allege('forbidden', seen.message.unit, context, [trigger, seen], detail);
    allegation.premises?.push(heardTrigger(trigger, seen.message.unit));
    if (within < Infinity)
      allegation.measure = { value: (seen.time - trigger.time) / SECOND, limit: within / SECOND, unit: 's' };
    if (unless) allegation.absence = this.absence(context, seen.message.unit, trigger.time, seen.time, [unless]);
    return allegation;
  }

  unprompted(context: Context, pattern: Pattern, within: number): Allegation {
    const { seen } = context;
    const { unit: sender, frame } = seen.message;
    const detail = `sent ${this.describe(seen)} at frame ${frame}, with no ${nameOf(pattern)} ${within < Infinity ? `in the ${seconds(within)} ` : ''}before it`;
    const allegation = this.allege('unprompted', sender, context, [seen], detail);
    if (this.hasForgotten) allegation.premises?.push(doubted('limit', 'too much was sent to remember it all'));
    allegation.premises?.push(this.listenedFor(seen, within < Infinity ? within : this.court.settings.warm_up));
    return Object.assign(allegation, {
      absence: this.absence(context, sender, seen.time - within, seen.time, [pattern]),
    });
  }

  tooMany(context: Context, first: { time: number; frame: number }, count: number, within: number): Allegation {
    const { seen } = context;
    const span = seconds(seen.time - first.time);
    const detail = `sent ${this.describe(seen)} at frame ${seen.message.frame}, which makes ${count + 1} in the ${span} since frame ${first.frame}, where at most ${count} may come within ${seconds(within)}`;
    const allegation = this.allege('too-many', seen.message.unit, context, [seen], detail);
    const { unless } = this.requirement;
    allegation.frames.push(first.frame);
    if (unless && count > 0)
      allegation.absence = this.absence(context, seen.message.unit, first.time, seen.time, [unless]);
    return Object.assign(allegation, {
      measure: { value: count + 1, limit: count, unit: 'messages', isAtLeast: true },
    });
  }

  /** The tracks that a message must name to belong with this one, if `per` says that. */
  tracksBehind({ message }: Seen): number[] | undefined {
    const isPerTrack = this.requirement.per.some(({ name }) => name === 'tn');
    return isPerTrack ? this.court.vocabulary.dictionary.tracksOf(message) : undefined;
  }

  /** With the premises that any kind has when it reads the picture or the trigger before. */
  private allege(reason: string, who: number, context: Context, evidence: Seen[], did: string): Allegation {
    const { seen, trigger, previous } = context;
    const { id, usesPicture, usesPrevious, when, unless } = this.requirement;
    const { vocabulary, settings } = this.court;
    // The review keeps a violation for as long as it may revise it.
    for (const kept of [seen, trigger, previous, ...evidence]) if (kept) detach(kept.message);
    const tracks = vocabulary.dictionary.tracksOf(trigger.message);
    const frames = [...(usesPrevious && previous ? [previous] : []), ...evidence].map(({ message }) => message.frame);
    const premises = this.truthBehind(context);
    if (usesPicture) {
      const absences = [
        { from: trigger.time - settings.track_timeout, to: seen.time, senders: [who], isAnyones: true, tracks },
      ];
      premises.push({ absences }, this.listenedFor(trigger, settings.warm_up));
    }
    if (usesPrevious) {
      const absence = this.absence(context, who, previous?.time ?? -Infinity, trigger.time, [when, unless]);
      absence.endedBy = trigger.message.unit;
      // Where `when` reads `previous`, that need not match all of it.
      if (when.usage.previous) absence.couldBe = undefined;
      premises.push({ absences: [absence] }, previous ? {} : this.listenedFor(trigger, settings.warm_up));
    }
    const detail = `${id}: ${unit(who)} ${did}.`;
    return {
      test: id,
      source: 'requirement',
      verdict: 'fail',
      reason,
      unit: who,
      tracks,
      time: seen.time,
      frames,
      detail,
      requirements: [id],
      premises,
    };
  }

  /** That the truth is of this exercise, and that each report's aircraft is known. */
  private truthBehind({ seen, trigger, previous }: Context): Premise[] {
    if (!this.requirement.usesTruth) return [];
    const { isEmpty, since } = this.court.truth.entities;
    const hasPaused = (isEmpty && this.court.now > trigger.time) || (since > trigger.time && since <= seen.time);
    const why =
      seen.truth?.doubt ??
      trigger.truth?.doubt ??
      previous?.truth?.doubt ??
      (hasPaused && 'the ground truth had a pause');
    return [this.court.truth.fits(), why ? doubted('truth', why) : {}];
  }

  /** Messages of `patterns` that would have belonged with the trigger. */
  private absence(context: Context, who: number, from: number, to: number, some: (Pattern | undefined)[]): Absence {
    const { trigger } = context;
    const patterns = some.filter((pattern) => pattern !== undefined);
    const owner = this.requirement.per.some(({ name }) => name === 'unit') ? trigger.message.unit : undefined;
    const couldBe: Absence['couldBe'] = {
      from: (sender) => sender === (owner ?? sender) && patterns.some((one) => one.mayBeFrom(sender, context, true)),
      of: (type) => patterns.some((one) => one.mayBeOf(type, context, true)),
    };
    const endedBy = context.seen.message.unit;
    return { from, to, endedBy, senders: [who], isAnyones: owner !== who, tracks: this.tracksBehind(trigger), couldBe };
  }

  /** A `warm_up` of zero says that the capture began with the traffic. */
  private listenedFor({ time }: Seen, duration: number): Premise {
    const { knowledge, settings, now } = this.court;
    return settings.warm_up === 0 || knowledge.hasListenedFor(duration + now - time)
      ? {}
      : doubted('warm-up', 'a message from before the capture could undo that');
  }

  private describe({ message }: Seen, pattern?: Pattern): string {
    const tracks = this.court.vocabulary.dictionary.tracksOf(message);
    const isOfTrack = tracks.length > 0 && (!pattern || this.requirement.per.some(({ name }) => name !== 'unit'));
    return `${pattern ? nameOf(pattern) : `a ${formatType(message.type)}`}${isOfTrack ? ` for ${tracks.map(tn).join(' and ')}` : ''}`;
  }
}

function nameOf({ text }: Pattern): string {
  return text.replace(/^any\b/i, 'message').replace(/\s+(where .*)$/is, ' ($1)');
}

function shown(value: Value): string {
  return formatValue(typeof value === 'number' ? Number(value.toPrecision(7)) : value);
}

function heardTrigger({ message }: Seen, judged: number): Premise {
  return message.unit === judged ? {} : { heard: [message.frame] };
}
