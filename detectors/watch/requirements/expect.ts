import { toNumber } from '../../../decoders/text/expression/value.js';
import { limitOf } from '../../common/settings/settings.js';
import type { Group } from './groups.js';
import type { Checker } from './model.js';
import { beside, OpenTriggers } from './open-triggers.js';
import type { Context } from './scope.js';
import { Table } from './table.js';
import type { Trigger } from './violations.js';

/** `expect`: a later message for each trigger. */
export class ExpectChecker extends OpenTriggers implements Checker {
  /** Triggers whose time is up and whose verdict is still to be given, so that it can say how late the answer was. */
  private readonly overdue = new Table<Trigger>(this.target.grouping);
  /** The trigger that the present message has answered. */
  private answered: Trigger | undefined;

  judge(context: Context, per: Group): void {
    this.answered = undefined;
    const { pattern, overdue } = this;
    const group = this.target.ofMessage(context, per);
    if (!group) return;
    const { time, message } = context.seen;
    this.model.blindSpots.noteServed(message.unit, time - this.model.within, time);
    const only = this.byTarget.only(group);
    if (only) this.offer(context, only);
    else for (const trigger of this.byTarget.at(group)) this.offer(context, trigger);
    if (!overdue.has(group)) return;
    for (const trigger of overdue.at(group)) {
      if (!pattern.matchesWith(beside(context, trigger))) continue;
      trigger.lateAnswer = context.seen;
      overdue.delete(group, trigger);
    }
  }

  remember(context: Context, per: Group, isTrigger: boolean): void {
    if (!isTrigger) return;
    const { by } = this.model.requirement;
    const debtor = by ? toNumber(by.read(context)) : context.seen.message.unit;
    const { ledger } = this.model;
    // Where nobody owes the answer, there is nothing to check.
    if (!(debtor >= 0)) return void (ledger.of(context.seen.message.unit).skipped += 1);
    const trigger = this.open(context, per, debtor);
    const { answered } = this;
    if (
      answered &&
      !by &&
      answered.unit !== debtor &&
      trigger.seen.time - answered.seen.time <= context.settings.crossing
    )
      trigger.rival = answered.unit;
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
      () => model.violations.missing(trigger, this.pattern, model.within),
      () => this.overdue.delete(trigger.target, trigger),
    );
  }

  private offer(answer: Context, trigger: Trigger): void {
    if (this.pattern.needsEachTrigger && !this.pattern.matchesWith(beside(answer, trigger))) return;
    this.close((this.answered = trigger));
    this.ended(trigger);
  }
}
