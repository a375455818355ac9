import { toNumber } from '../../../decoders/text/expression/value.js';
import { limitOf } from '../../common/settings/settings.js';
import { TWIN_SPAN } from '../../../decoders/wire/traffic/twins.js';
import type { Group, Key } from './groups.js';
import type { Checker } from './model.js';
import { beside, OpenTriggers } from './open-triggers.js';
import type { Context } from './scope.js';
import { Table } from './table.js';
import type { Trigger } from './violations.js';

/** `expect`: a later message for each trigger. */
export class ExpectChecker extends OpenTriggers implements Checker {
  /** Triggers whose time is up and whose verdict is still to be given, so that it can say how late the answer was. */
  private readonly overdue = new Table<Trigger>(this.target.grouping);
  private readonly arrivals = new Recent();
  /** The trigger that the present message has answered. */
  private answered: Trigger | undefined;

  judge(context: Context, per: Group): void {
    this.answered = undefined;
    const { pattern, overdue } = this;
    const group = this.target.ofMessage(context, per);
    if (!group) return;
    const { time, message } = context.seen;
    this.model.blindSpots.noteServed(message.unit, time - this.model.within, time);
    const { isOneEach, seesCopies } = this.model.requirement;
    if (seesCopies) this.arrivals.note(group.key, time);
    const only = this.byTarget.only(group);
    if (only) this.offer(context, only);
    else for (const trigger of this.byTarget.at(group)) if (this.offer(context, trigger) && isOneEach) break;
    if (isOneEach && this.hasAnswered) return;
    if (!overdue.has(group)) return;
    for (const trigger of overdue.at(group)) {
      if (!pattern.matchesWith(beside(context, trigger))) continue;
      trigger.lateAnswer = context.seen;
      overdue.delete(group, trigger);
      if (isOneEach) return;
    }
  }

  remember(context: Context, per: Group, isTrigger: boolean): void {
    if (!isTrigger) return;
    const { by, isOneEach, seesCopies } = this.model.requirement;
    if (seesCopies && this.hasArrived(context, per)) return;
    const debtor = by ? toNumber(by.read(context)) : context.seen.message.unit;
    const { ledger } = this.model;
    // Where nobody owes the answer, there is nothing to check.
    if (!(debtor >= 0)) return void (ledger.of(context.seen.message.unit).skipped += 1);
    const { answered } = this;
    const hasCrossed =
      answered &&
      !by &&
      answered.unit !== debtor &&
      context.seen.time - answered.seen.time <= context.settings.crossing;
    const rival = hasCrossed ? answered.unit : undefined;
    const trigger = this.open(context, per, debtor, answered);
    trigger.rival = rival;
    if (isOneEach) {
      const [oldest = trigger] = this.byTarget.at(trigger.target);
      trigger.awaitedSince = oldest.awaitedSince ?? context.seen.time;
    }
    ledger.of(debtor).checked += 1;
    if (debtor !== context.seen.message.unit && limitOf(context.settings, 'link_loss') > 0)
      this.model.court.countOccasion(debtor, 'missing', this.model.requirement.id);
  }

  protected leaveUndecided({ unit }: Trigger): void {
    this.model.ledger.of(unit).undecided += 1;
  }

  protected ended({ unit, per }: Trigger): void {
    this.model.ledger.noteCompliance(unit, per.key);
  }

  protected lapse(trigger: Trigger): void {
    const { model } = this;
    if (this.pattern.lacksValueOf(beside({ seen: trigger.seen, settings: model.court.settings }, trigger))) {
      const counts = model.ledger.of(trigger.unit);
      counts.checked -= 1;
      counts.skipped += 1;
      return;
    }
    this.overdue.add(trigger.target, trigger);
    model.allege(
      trigger.per,
      () => model.violations.missing(trigger, this.pattern),
      () => this.overdue.delete(trigger.target, trigger),
    );
  }

  private get hasAnswered(): boolean {
    return this.answered !== undefined;
  }

  /** A copy that has come from where it is expected, or is there now, need not go there again. */
  private hasArrived(context: Context, per: Group): boolean {
    const group = context.seen.isCopy ? this.target.ofTrigger(context, per) : undefined;
    return group !== undefined && this.arrivals.has(group.key, context.seen.time);
  }

  private offer(answer: Context, trigger: Trigger): boolean {
    if (this.pattern.needsEachTrigger && !this.pattern.matchesWith(beside(answer, trigger))) return false;
    this.close((this.answered = trigger));
    this.ended(trigger);
    return true;
  }
}

/** The keys of the last few seconds, which is as long as a message is taken for a copy. */
class Recent {
  private current = new Map<Key, number>();
  private previous = new Map<Key, number>();
  private since = -Infinity;

  note(key: Key, time: number): void {
    if (time - this.since > TWIN_SPAN) {
      this.previous = this.current;
      this.current = new Map();
      this.since = time;
    }
    this.current.set(key, time);
  }

  has(key: Key, now: number): boolean {
    return now - (this.current.get(key) ?? this.previous.get(key) ?? -Infinity) <= TWIN_SPAN;
  }
}
