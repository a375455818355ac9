import { InputError, rethrowUnless } from '../../decoders/common/input-error.js';
import { Atomic } from '../devs/model.js';
import { type Allegation, withHindsight } from '../doubt/premise.js';
import type { Court } from '../judge/detector.js';
import type { Group, Grouping } from './groups.js';
import { Ledger } from './ledger.js';
import type { CompiledRequirement } from './requirement.js';
import type { Context, Seen } from './scope.js';
import { Column, MAX_ENTRIES } from './table.js';
import { Violations } from './violations.js';

/**
 * One kind of demand. A message is first judged against what came before it, then may end or forget that as `unless`,
 * and then is remembered itself.
 */
export interface Checker {
  judge(context: Context, per: Group, isTrigger: boolean): void;
  forget?(context: Context, per: Group): void;
  remember?(context: Context, per: Group, isTrigger: boolean): void;
  /** When the oldest entry runs out, and what then happens to it. */
  deadline?(): number;
  expire?(): void;
  /** The input has ended. */
  end?(): void;
}

/**
 * One requirement as a DEVS model. Most messages only put its next event off, so they are taken without a step of the
 * kernel, and the model finds nothing to do when that event comes. One that brings the event forward needs a `wake`.
 */
export class RequirementModel extends Atomic {
  readonly wake = this.input<null>('wake');
  readonly findings = this.output<readonly Allegation[]>('findings');
  readonly ledger = new Ledger();
  readonly violations: Violations;
  readonly within: number;
  needsWaking = false;
  private readonly checker: Checker;
  private readonly previous: Column<Seen> | undefined;
  /** Whether a message that is no trigger changes nothing. */
  private readonly heedsOnlyTriggers: boolean;
  private outbox: Allegation[] = [];

  constructor(
    readonly requirement: CompiledRequirement,
    private readonly court: Court,
    readonly grouping: Grouping,
    checkerOf: (model: RequirementModel) => Checker,
  ) {
    super(requirement.id);
    const { demand, unless, usesPrevious } = requirement;
    this.violations = new Violations(requirement, court);
    this.within = requirement.within(court.settings);
    this.previous = usesPrevious ? new Column(grouping, () => this.overflow()) : undefined;
    this.heedsOnlyTriggers = !('pattern' in demand) && !unless && !usesPrevious;
    this.checker = checkerOf(this);
  }

  timeAdvance(): number {
    return this.outbox.length > 0 ? 0 : Math.max(0, this.deadline + 1 - this.now);
  }

  produce(): void {
    if (this.outbox.length > 0) this.send(this.findings, this.outbox);
  }

  internal(): void {
    if (this.outbox.length > 0) this.outbox = [];
    while (this.deadline < this.now) this.checker.expire?.();
    this.needsWaking = false;
  }

  external(): void {
    this.needsWaking = false;
  }

  take(context: Context): void {
    try {
      this.check(context);
    } catch (error) {
      // A value that cannot be worked out, such as a track number beyond the last, decides nothing.
      rethrowUnless(error, InputError);
      const counts = this.ledger.of(context.seen.message.unit);
      counts.checked += 1;
      counts.undecided += 1;
    }
  }

  end(): void {
    this.checker.end?.();
  }

  /** An entry has been made that runs out at `deadline`. */
  noteDeadline(deadline: number): void {
    if (deadline + 1 < this.due) this.needsWaking = true;
  }

  allege(per: Group, allegation: () => Allegation, then?: () => void): void {
    const [first] = withHindsight(allegation);
    const settle = this.ledger.settlement(first.unit, per.key);
    first.onSettled = (finding) => {
      then?.();
      return settle?.(finding);
    };
    this.outbox.push(first);
    this.needsWaking = true;
  }

  /** Counts as a loss, so that what is forgotten blames nobody. */
  overflow(): void {
    const detail = `${this.requirement.id} has over ${MAX_ENTRIES} entries; the oldest were forgotten`;
    this.court.overflow({ name: 'limit.triggers', detail });
  }

  private get deadline(): number {
    return this.checker.deadline?.() ?? Infinity;
  }

  private check(plain: Context): void {
    const { checker, previous, heedsOnlyTriggers } = this;
    const { when, unless } = this.requirement;
    const per = this.grouping.of(plain);
    if (!per) return;
    const { seen, settings } = plain;
    const context = previous ? { seen, trigger: seen, previous: previous.get(per), settings } : plain;
    const isTrigger = when.matches(context);
    if (heedsOnlyTriggers) return isTrigger ? checker.judge(context, per, true) : undefined;
    checker.judge(context, per, isTrigger);
    if (unless?.matches(context)) {
      checker.forget?.(context, per);
      previous?.delete(per);
    }
    checker.remember?.(context, per, isTrigger);
    if (isTrigger) previous?.set(per, seen);
  }
}
