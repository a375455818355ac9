import { TimeHeap } from '../../common/ordering/time-heap.js';
import { TimeOrder } from '../../common/ordering/time-order.js';
import type { Group } from './groups.js';
import type { RequirementModel } from './model.js';
import { Pairing } from './pairing.js';
import type { Pattern } from './pattern.js';
import type { Context, Seen } from './scope.js';
import { MAX_ENTRIES, Table } from './table.js';
import type { Trigger } from './violations.js';

/** Keeps triggers open for what may follow them. */
export abstract class OpenTriggers {
  protected readonly target: Pairing;
  protected readonly byTarget: Table<Trigger>;
  private readonly ending: Pairing | undefined;
  private readonly byEnding: Table<Trigger>;
  private readonly byDeadline: TimeOrder<Trigger> | TimeHeap<Trigger>;

  constructor(
    protected readonly pattern: Pattern,
    protected readonly model: RequirementModel,
  ) {
    const { unless, within } = model.requirement;
    this.byDeadline = within.varies ? new TimeHeap() : new TimeOrder();
    this.target = new Pairing(pattern, model.grouping);
    this.byTarget = new Table(this.target.grouping);
    this.ending = unless && new Pairing(unless, model.grouping);
    this.byEnding = new Table((this.ending ?? this.target).grouping);
  }

  /** A trigger's time is up, or `unless` has ended it. */
  protected abstract lapse(trigger: Trigger): void;
  protected abstract ended(trigger: Trigger): void;
  /** The input has ended while it was open, or there were too many. */
  protected abstract leaveUndecided(trigger: Trigger): void;

  deadline(): number {
    return this.byDeadline.firstTime;
  }

  expire(): void {
    const trigger = this.byDeadline.first;
    if (!trigger) return;
    this.close(trigger);
    this.lapse(trigger);
  }

  forget(context: Context, per: Group): void {
    const { ending } = this;
    for (const trigger of this.byEnding.at(ending?.ofMessage(context, per))) {
      if (ending?.pattern.needsEachTrigger && !ending.pattern.matchesWith(beside(context, trigger))) continue;
      this.close(trigger);
      this.ended(trigger);
    }
  }

  end(): void {
    this.giveUpOldest(Infinity);
  }

  /** `spare` is a closed trigger that nothing refers to. Using it again spares the collector most of its work. */
  protected open(context: Context, per: Group, unit: number, spare?: Trigger): Trigger {
    const { seen, previous } = context;
    const { model, byDeadline } = this;
    const target = this.target.ofTrigger(context, per);
    const ending = this.ending?.ofTrigger(context, per);
    if (byDeadline.size >= MAX_ENTRIES) {
      model.overflow();
      this.giveUpOldest(MAX_ENTRIES / 4);
    }
    const deadline = seen.time + model.within;
    // A spare keeps its `within`, since writing that boxed number would wait for memory.
    const trigger = spare && !model.requirement.within.varies ? spare : blankTrigger(seen, per, model.within);
    trigger.seen = seen;
    trigger.previous = previous;
    trigger.per = per;
    trigger.awaitedSince = undefined;
    trigger.unit = unit;
    trigger.target = target;
    trigger.ending = ending;
    trigger.entry = byDeadline.add(trigger, deadline);
    this.byTarget.add(target, trigger);
    this.byEnding.add(ending, trigger);
    model.noteDeadline(deadline);
    return trigger;
  }

  protected close(trigger: Trigger): void {
    this.byDeadline.remove(trigger.entry);
    this.unlist(trigger);
  }

  /** No message finds it any more. */
  protected unlist(trigger: Trigger): void {
    this.byTarget.delete(trigger.target, trigger);
    this.byEnding.delete(trigger.ending, trigger);
  }

  private giveUpOldest(most: number): void {
    const { byDeadline } = this;
    for (let oldest = byDeadline.first, left = most; oldest && left > 0; oldest = byDeadline.first, left--) {
      this.close(oldest);
      this.leaveUndecided(oldest);
    }
  }
}

function blankTrigger(seen: Seen, per: Group, within: number): Trigger {
  return {
    seen,
    previous: undefined,
    per,
    within,
    awaitedSince: undefined,
    unit: 0,
    target: undefined,
    ending: undefined,
    rival: undefined,
    entry: 0,
    lateAnswer: undefined,
  };
}

/** A message, with a trigger to hold it against. */
export function beside({ seen, settings }: Pick<Context, 'seen' | 'settings'>, trigger: Trigger): Context {
  return { seen, trigger: trigger.seen, previous: trigger.previous, settings };
}

export function deadlineOf({ seen, within }: Trigger): number {
  return seen.time + within;
}
