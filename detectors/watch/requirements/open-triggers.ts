import type { Group } from './groups.js';
import type { RequirementModel } from './model.js';
import { Pairing } from './pairing.js';
import type { Pattern } from './pattern.js';
import type { Context, Seen } from './scope.js';
import { MAX_ENTRIES, Table } from './table.js';
import type { Trigger } from './violations.js';

const MAX_SERIAL = 2 ** 30 - 1;

/** Keeps triggers open for what may follow them. */
export abstract class OpenTriggers {
  protected readonly target: Pairing;
  protected readonly byTarget: Table<Trigger>;
  private readonly ending: Pairing | undefined;
  private readonly byEnding: Table<Trigger>;
  /** In the order that they run out. One that is closed stays until it comes to the front, or until there are many such. */
  private readonly queue: Trigger[] = [];
  /** The serial that each was queued under. One that has been opened again since is in the queue twice. */
  private readonly serials: number[] = [];
  private opened = 0;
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
  protected abstract ended(trigger: Trigger): void;
  /** The input has ended while it was open, or there were too many. */
  protected abstract leaveUndecided(trigger: Trigger): void;

  deadline(): number {
    while (this.front < this.queue.length && !this.isCurrent(this.front)) this.front += 1;
    return this.front < this.queue.length ? deadlineOf(this.queue[this.front]) : Infinity;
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
      this.ended(trigger);
    }
  }

  end(): void {
    this.compact();
    for (const trigger of this.queue) this.leaveUndecided(trigger);
  }

  /** `spare` is a closed trigger that nothing refers to. Using it again spares the collector most of its work. */
  protected open(context: Context, per: Group, unit: number, spare?: Trigger): Trigger {
    const { seen, previous } = context;
    const { within } = this.model;
    const target = this.target.ofTrigger(context, per);
    const ending = this.ending?.ofTrigger(context, per);
    // A queue that is searched by deadline needs its closed triggers as they were.
    const trigger = spare && !this.model.requirement.within.varies ? spare : blankTrigger(seen, per);
    trigger.seen = seen;
    trigger.previous = previous;
    trigger.per = per;
    trigger.within = within;
    trigger.awaitedSince = undefined;
    trigger.unit = unit;
    trigger.target = target;
    trigger.ending = ending;
    trigger.isOpen = true;
    trigger.serial = this.opened = (this.opened + 1) & MAX_SERIAL;
    this.byTarget.add(target, trigger);
    this.byEnding.add(ending, trigger);
    if (this.queue.length > 4 * this.openCount + 64) this.compact();
    if (this.openCount >= MAX_ENTRIES) this.giveUpOldest();
    this.enqueue(trigger);
    this.openCount += 1;
    this.model.noteDeadline(deadlineOf(trigger));
    return trigger;
  }

  protected close(trigger: Trigger): void {
    trigger.isOpen = false;
    this.openCount -= 1;
    this.unlist(trigger);
  }

  /** No message finds it any more. */
  protected unlist(trigger: Trigger): void {
    this.byTarget.delete(trigger.target, trigger);
    this.byEnding.delete(trigger.ending, trigger);
  }

  private enqueue(trigger: Trigger): void {
    const { queue, serials } = this;
    if (!this.model.requirement.within.varies) return void (queue.push(trigger), serials.push(trigger.serial));
    let [low, high] = [this.front, queue.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (deadlineOf(queue[middle]) > deadlineOf(trigger)) high = middle;
      else low = middle + 1;
    }
    queue.splice(low, 0, trigger);
    serials.splice(low, 0, trigger.serial);
  }

  private isCurrent(index: number): boolean {
    const trigger = this.queue[index];
    return trigger.isOpen && trigger.serial === this.serials[index];
  }

  private compact(): void {
    const { queue, serials } = this;
    let kept = 0;
    for (let index = this.front; index < queue.length; index++) {
      if (!this.isCurrent(index)) continue;
      queue[kept] = queue[index];
      serials[kept++] = serials[index];
    }
    queue.length = serials.length = kept;
    this.front = 0;
  }

  private giveUpOldest(): void {
    this.model.overflow();
    this.compact();
    for (const trigger of this.queue.slice(0, MAX_ENTRIES / 4)) {
      this.close(trigger);
      this.leaveUndecided(trigger);
    }
  }
}

function blankTrigger(seen: Seen, per: Group): Trigger {
  return {
    seen,
    previous: undefined,
    per,
    within: 0,
    awaitedSince: undefined,
    unit: 0,
    target: undefined,
    ending: undefined,
    rival: undefined,
    isOpen: false,
    serial: 0,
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
