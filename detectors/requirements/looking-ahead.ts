import { toNumber } from '../../decoders/text/expression/value.js';
import { MAX_ENTRIES, RequirementModel } from './model.js';
import type { Key, Pattern } from './pattern.js';
import type { Context } from './scope.js';
import { Table } from './table.js';
import type { Trigger } from './violations.js';

/** Keeps triggers open for what may follow them. All have the same `within`, so they run out in the order that they came. */
abstract class OpenTriggers extends RequirementModel {
  protected readonly byTarget = new Table<Trigger>();
  private readonly byEnding = new Table<Trigger>();
  /** Oldest first. One that is closed stays until it comes to the front, or until there are many such. */
  protected queue: Trigger[] = [];
  private front = 0;
  private openCount = 0;

  constructor(
    protected readonly pattern: Pattern,
    ...rest: ConstructorParameters<typeof RequirementModel>
  ) {
    super(...rest);
  }

  /** A trigger's time is up, or `unless` has ended it. */
  protected abstract lapse(trigger: Trigger): void;
  protected ended?(trigger: Trigger): void;

  protected override get deadline(): number {
    while (this.front < this.queue.length && !this.queue[this.front].isOpen) this.front += 1;
    return this.front < this.queue.length ? this.queue[this.front].seen.time + this.within : Infinity;
  }

  protected override expire(): void {
    const trigger = this.queue[this.front];
    this.close(trigger);
    this.lapse(trigger);
  }

  protected override forget(context: Context, per: Key): void {
    const { unless } = this.requirement;
    for (const trigger of this.byEnding.at(unless?.keyOf('own', context, per))) {
      if (unless?.needsEachTrigger && !unless.matchesWith(beside(context, trigger))) continue;
      this.close(trigger);
      this.ended?.(trigger);
    }
  }

  protected open(context: Context, per: Key, unit: number): Trigger {
    const { seen, previous } = context;
    const [target, ending] = [
      this.pattern.keyOf('trigger', context, per),
      this.requirement.unless?.keyOf('trigger', context, per),
    ];
    const trigger = { seen, previous, per, unit, target, ending, isOpen: true, lateAnswer: undefined };
    if (this.queue.length > 2 * this.openCount + 64) this.compact();
    if (this.openCount >= MAX_ENTRIES) this.giveUpOldest();
    this.queue.push(trigger);
    this.openCount += 1;
    this.byTarget.add(target, trigger);
    this.byEnding.add(ending, trigger);
    this.ledger.of(unit).checked += 1;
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
    this.overflow();
    this.compact();
    for (const trigger of this.queue.slice(0, MAX_ENTRIES / 4)) {
      this.close(trigger);
      this.ledger.of(trigger.unit).undecided += 1;
    }
  }
}

/** `expect`: a later message for each trigger. */
export class ExpectModel extends OpenTriggers {
  /** Triggers whose time is up and whose verdict is still to be given, so that it can say how late the answer was. */
  private readonly overdue = new Table<Trigger>();

  protected judge(context: Context, per: Key): void {
    const { pattern, overdue } = this;
    const key = pattern.matches(context) ? pattern.keyOf('own', context, per) : undefined;
    if (key === undefined) return;
    for (const trigger of this.byTarget.at(key)) {
      if (pattern.needsEachTrigger && !pattern.matchesWith(beside(context, trigger))) continue;
      this.close(trigger);
      this.ended(trigger);
    }
    for (const trigger of overdue.at(key)) {
      if (!pattern.matchesWith(beside(context, trigger))) continue;
      trigger.lateAnswer = context.seen;
      overdue.delete(key, trigger);
    }
  }

  protected override remember(context: Context, per: Key, isTrigger: boolean): void {
    const { by } = this.requirement;
    // Where nobody owes the answer, there is nothing to check.
    const debtor = !isTrigger ? NaN : by ? toNumber(by.read(context)) : context.seen.message.unit;
    if (debtor >= 0) this.open(context, per, debtor);
  }

  protected override ended({ unit, per }: Trigger): void {
    this.ledger.noteCompliance(unit, per);
  }

  protected lapse(trigger: Trigger): void {
    this.overdue.add(trigger.target, trigger);
    this.allege(
      trigger.per,
      () => this.violations.missing(trigger, this.pattern, this.within),
      () => this.overdue.delete(trigger.target, trigger),
    );
  }

  override end(): void {
    for (const { isOpen, unit } of this.queue) if (isOpen) this.ledger.of(unit).undecided += 1;
  }
}

/** `never`: no such message after a trigger. */
export class NeverModel extends OpenTriggers {
  private readonly broken = new WeakSet<Trigger>();

  protected judge(context: Context, per: Key): void {
    const { pattern, within } = this;
    if (!pattern.matches(context)) return;
    let latest: Trigger | undefined;
    for (const trigger of this.byTarget.at(pattern.keyOf('own', context, per))) {
      if (pattern.needsEachTrigger && !pattern.matchesWith(beside(context, trigger))) continue;
      this.broken.add((latest = trigger));
    }
    const paired = latest && beside(context, latest);
    if (paired) this.allege(per, () => this.violations.forbidden(paired, within));
    else this.ledger.noteCompliance(context.seen.message.unit, per);
  }

  protected override remember(context: Context, per: Key, isTrigger: boolean): void {
    if (!isTrigger) return;
    const { unless } = this.requirement;
    const trigger = this.open(context, per, context.seen.message.unit);
    // Where triggers differ only in their time, the latest forbids all that the others do.
    if (this.pattern.needsEachTrigger || unless?.needsEachTrigger) return;
    for (const older of this.byTarget.at(trigger.target))
      if (older !== trigger && older.ending === trigger.ending) this.close(older);
  }

  protected lapse(trigger: Trigger): void {
    if (!this.broken.has(trigger)) this.ledger.noteCompliance(trigger.unit, trigger.per);
  }
}

function beside({ seen, settings }: Context, trigger: Trigger): Context {
  return { seen, trigger: trigger.seen, previous: trigger.previous, settings };
}
