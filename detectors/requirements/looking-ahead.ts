import { toNumber } from '../../decoders/text/expression/value.js';
import type { Group } from './groups.js';
import type { Checker, RequirementModel } from './model.js';
import { Pairing } from './pairing.js';
import type { Pattern } from './pattern.js';
import type { Context } from './scope.js';
import { MAX_ENTRIES, Table } from './table.js';
import type { Trigger } from './violations.js';

/** Keeps triggers open for what may follow them. All have the same `within`, so they run out in the order that they came. */
abstract class OpenTriggers {
  protected readonly target: Pairing;
  protected readonly byTarget: Table<Trigger>;
  private readonly ending: Pairing | undefined;
  private readonly byEnding: Table<Trigger>;
  /** Oldest first. One that is closed stays until it comes to the front, or until there are many such. */
  protected queue: Trigger[] = [];
  private front = 0;
  private openCount = 0;

  constructor(
    protected readonly pattern: Pattern,
    protected readonly model: RequirementModel,
  ) {
    const { unless } = model.requirement;
    this.target = new Pairing(pattern, model.grouping);
    this.byTarget = new Table(this.target.grouping);
    this.ending = unless && new Pairing(unless, model.grouping);
    this.byEnding = new Table((this.ending ?? this.target).grouping);
  }

  /** A trigger's time is up, or `unless` has ended it. */
  protected abstract lapse(trigger: Trigger): void;
  protected ended?(trigger: Trigger): void;

  deadline(): number {
    while (this.front < this.queue.length && !this.queue[this.front].isOpen) this.front += 1;
    return this.front < this.queue.length ? this.queue[this.front].seen.time + this.model.within : Infinity;
  }

  expire(): void {
    const trigger = this.queue[this.front];
    this.close(trigger);
    this.lapse(trigger);
  }

  forget(context: Context, per: Group): void {
    const { ending } = this;
    for (const trigger of this.byEnding.at(ending?.ofMessage(context, per))) {
      if (ending?.pattern.needsEachTrigger && !ending.pattern.matchesWith(beside(context, trigger))) continue;
      this.close(trigger);
      this.ended?.(trigger);
    }
  }

  protected open(context: Context, per: Group, unit: number): Trigger {
    const { seen, previous } = context;
    const target = this.target.ofTrigger(context, per);
    const ending = this.ending?.ofTrigger(context, per);
    const trigger = { seen, previous, per, unit, target, ending, isOpen: true, lateAnswer: undefined };
    this.byTarget.add(target, trigger);
    this.byEnding.add(ending, trigger);
    if (this.queue.length > 2 * this.openCount + 64) this.compact();
    if (this.openCount >= MAX_ENTRIES) this.giveUpOldest();
    this.queue.push(trigger);
    this.openCount += 1;
    this.model.ledger.of(unit).checked += 1;
    this.model.noteDeadline(seen.time + this.model.within);
    return trigger;
  }

  protected close(trigger: Trigger): void {
    trigger.isOpen = false;
    this.openCount -= 1;
    this.byTarget.delete(trigger.target, trigger);
    this.byEnding.delete(trigger.ending, trigger);
  }

  private compact(): void {
    this.queue = this.queue.filter(({ isOpen }) => isOpen);
    this.front = 0;
  }

  private giveUpOldest(): void {
    this.model.overflow();
    this.compact();
    for (const trigger of this.queue.slice(0, MAX_ENTRIES / 4)) {
      this.close(trigger);
      this.model.ledger.of(trigger.unit).undecided += 1;
    }
  }
}

/** `expect`: a later message for each trigger. */
export class ExpectChecker extends OpenTriggers implements Checker {
  /** Triggers whose time is up and whose verdict is still to be given, so that it can say how late the answer was. */
  private readonly overdue = new Table<Trigger>(this.target.grouping);

  judge(context: Context, per: Group): void {
    const { pattern, overdue } = this;
    const group = this.target.ofMessage(context, per);
    if (!group) return;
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
    // Where nobody owes the answer, there is nothing to check.
    if (debtor >= 0) this.open(context, per, debtor);
  }

  end(): void {
    for (const { isOpen, unit } of this.queue) if (isOpen) this.model.ledger.of(unit).undecided += 1;
  }

  protected override ended({ unit, per }: Trigger): void {
    this.model.ledger.noteCompliance(unit, per.key);
  }

  protected lapse(trigger: Trigger): void {
    const { model } = this;
    this.overdue.add(trigger.target, trigger);
    model.allege(
      trigger.per,
      () => model.violations.missing(trigger, this.pattern, model.within),
      () => this.overdue.delete(trigger.target, trigger),
    );
  }

  private offer(answer: Context, trigger: Trigger): void {
    if (this.pattern.needsEachTrigger && !this.pattern.matchesWith(beside(answer, trigger))) return;
    this.close(trigger);
    this.ended(trigger);
  }
}

/** `never`: no such message after a trigger. */
export class NeverChecker extends OpenTriggers implements Checker {
  private readonly broken = new WeakSet<Trigger>();

  judge(context: Context, per: Group): void {
    const { model } = this;
    const group = this.target.ofMessage(context, per);
    if (!group) return;
    const latest = this.byTarget.has(group) ? this.latestBroken(context, group) : undefined;
    if (latest) this.allegeForbidden(beside(context, latest), per);
    else model.ledger.noteCompliance(context.seen.message.unit, per.key);
  }

  remember(context: Context, per: Group, isTrigger: boolean): void {
    if (!isTrigger) return;
    const { unless } = this.model.requirement;
    const trigger = this.open(context, per, context.seen.message.unit);
    // Where triggers differ only in their time, the latest forbids all that the others do.
    if (this.pattern.needsEachTrigger || unless?.needsEachTrigger) return;
    for (const older of this.byTarget.at(trigger.target))
      if (older !== trigger && older.ending === trigger.ending) this.close(older);
  }

  protected lapse(trigger: Trigger): void {
    if (!this.broken.has(trigger)) this.model.ledger.noteCompliance(trigger.unit, trigger.per.key);
  }

  private latestBroken(context: Context, group: Group): Trigger | undefined {
    const { pattern } = this;
    let latest: Trigger | undefined;
    for (const trigger of this.byTarget.at(group)) {
      if (pattern.needsEachTrigger && !pattern.matchesWith(beside(context, trigger))) continue;
      this.broken.add((latest = trigger));
    }
    return latest;
  }

  private allegeForbidden(context: Context, per: Group): void {
    const { model } = this;
    model.allege(per, () => model.violations.forbidden(context, model.within));
  }
}

function beside({ seen, settings }: Context, trigger: Trigger): Context {
  return { seen, trigger: trigger.seen, previous: trigger.previous, settings };
}
