import { InputError, rethrowUnless } from '../../decoders/common/input-error.js';
import { Atomic } from '../devs/model.js';
import { type Allegation, withHindsight } from '../doubt/premise.js';
import type { Court } from '../judge/detector.js';
import type { Ledger } from './ledger.js';
import { type Key, keyOf } from './pattern.js';
import type { CompiledRequirement } from './requirement.js';
import type { Context, Seen } from './scope.js';
import { Violations } from './violations.js';

/** The most entries that one requirement keeps in any of its tables. */
export const MAX_ENTRIES = 200_000;

/**
 * One requirement as a DEVS model. A message is first judged against what came before it, then may end or forget that as
 * `unless`, and then is remembered itself. Each kind of demand fills in those three steps.
 */
export abstract class RequirementModel extends Atomic {
  readonly in = this.input<Seen>('in');
  readonly findings = this.output<readonly Allegation[]>('findings');
  protected readonly violations: Violations;
  protected readonly within: number;
  private readonly reads: CompiledRequirement['per'][number]['read'][];
  private readonly previous = new Map<Key, Seen>();
  private outbox: Allegation[] = [];

  constructor(
    readonly requirement: CompiledRequirement,
    protected readonly court: Court,
    readonly ledger: Ledger,
  ) {
    super(requirement.id);
    this.violations = new Violations(requirement, court);
    this.within = requirement.within(court.settings);
    this.reads = requirement.per.map(({ read }) => read);
  }

  protected abstract judge(context: Context, per: Key, isTrigger: boolean): void;
  protected forget?(context: Context, per: Key): void;
  protected remember?(context: Context, per: Key, isTrigger: boolean): void;
  /** When the oldest entry runs out, and what then happens to it. */
  protected get deadline(): number {
    return Infinity;
  }
  protected expire?(): void;
  /** The input has ended. */
  end?(): void;

  timeAdvance(): number {
    return this.outbox.length > 0 ? 0 : Math.max(0, this.deadline + 1 - this.now);
  }

  produce(): void {
    if (this.outbox.length > 0) this.send(this.findings, this.outbox);
  }

  internal(): void {
    if (this.outbox.length > 0) this.outbox = [];
    while (this.deadline < this.now) this.expire?.();
  }

  external(): void {
    for (const seen of this.in.bag) {
      try {
        this.take(seen);
      } catch (error) {
        // A value that cannot be worked out, such as a track number beyond the last, decides nothing.
        rethrowUnless(error, InputError);
        this.ledger.of(seen.message.unit).checked += 1;
        this.ledger.of(seen.message.unit).undecided += 1;
      }
    }
  }

  protected allege(per: Key, allegation: () => Allegation, then?: () => void): void {
    const [first] = withHindsight(allegation);
    const settle = this.ledger.settlement(first.unit, per);
    first.onSettled = (finding) => {
      then?.();
      return settle?.(finding);
    };
    this.outbox.push(first);
  }

  /** Counts as a loss, so that what is forgotten blames nobody. */
  protected overflow(): void {
    const detail = `${this.requirement.id} has over ${MAX_ENTRIES} entries; the oldest were forgotten`;
    this.court.overflow({ name: 'limit.triggers', detail });
  }

  /** Forgets the oldest part of a table that is full. */
  protected makeRoom(table: Map<Key, unknown>): void {
    if (table.size < MAX_ENTRIES) return;
    this.overflow();
    for (const key of [...table.keys()].slice(0, MAX_ENTRIES / 4)) table.delete(key);
  }

  private take(seen: Seen): void {
    const { when, unless, usesPrevious } = this.requirement;
    const context: Context = { seen, trigger: seen, previous: undefined, settings: this.court.settings };
    const per = keyOf(this.reads, context);
    if (per === undefined) return;
    if (usesPrevious) context.previous = this.previous.get(per);
    const isTrigger = when.matches(context);
    this.judge(context, per, isTrigger);
    if (unless?.matches(context)) {
      this.forget?.(context, per);
      this.previous.delete(per);
    }
    this.remember?.(context, per, isTrigger);
    if (!isTrigger || !usesPrevious) return;
    this.makeRoom(this.previous);
    this.previous.set(per, seen);
  }
}
