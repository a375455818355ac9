import type { Binding } from '../../decoders/text/expression/compile.js';
import { MAX_ENTRIES, RequirementModel } from './model.js';
import type { Key, Pattern } from './pattern.js';
import type { Demand } from './requirement.js';
import type { Context, Seen } from './scope.js';
import { Table } from './table.js';

/** `require`: a condition on each trigger. */
export class RequireModel extends RequirementModel {
  private readonly needed: Binding<Context>[];
  private readonly speaksOfNull: boolean;

  constructor(
    private readonly demand: Extract<Demand, { kind: 'require' }>,
    ...rest: ConstructorParameters<typeof RequirementModel>
  ) {
    super(...rest);
    this.needed = [...demand.usage.bindings.values()];
    this.speaksOfNull = /\bnull\b/i.test(demand.text);
  }

  protected judge(context: Context, per: Key, isTrigger: boolean): void {
    if (!isTrigger) return;
    for (const { read } of this.needed) {
      const value = read(context);
      if (value === undefined || (value === null && !this.speaksOfNull)) return;
    }
    const { holds, text, usage } = this.demand;
    const { unit } = context.seen.message;
    const isMet = holds(context);
    this.ledger.of(unit).checked += 1;
    if (isMet) this.ledger.noteCompliance(unit, per);
    else this.allege(per, () => this.violations.violated(context, text, usage));
  }
}

interface Earlier {
  seen: Seen;
  per: Key;
  key: Key;
}

/** `preceded_by`: an earlier message for each trigger. */
export class PrecededModel extends RequirementModel {
  private readonly byKey = new Table<Earlier>();
  private readonly byPer = new Table<Earlier>();
  /** Oldest first. */
  private readonly all = new Set<Earlier>();

  constructor(
    private readonly pattern: Pattern,
    ...rest: ConstructorParameters<typeof RequirementModel>
  ) {
    super(...rest);
  }

  protected judge(context: Context, per: Key, isTrigger: boolean): void {
    if (!isTrigger) return;
    const { pattern, within } = this;
    const { unit } = context.seen.message;
    this.ledger.of(unit).checked += 1;
    for (const earlier of this.byKey.at(pattern.keyOf('trigger', context, per))) {
      if (this.now - earlier.seen.time > within) this.drop(earlier);
      else if (pattern.matchesWith({ ...context, seen: earlier.seen })) return this.ledger.noteCompliance(unit, per);
    }
    this.allege(per, () => this.violations.unprompted(context, pattern, within));
  }

  protected override forget(_: Context, per: Key): void {
    for (const earlier of this.byPer.at(per)) this.drop(earlier);
  }

  protected override remember(context: Context, per: Key): void {
    const { pattern, all } = this;
    const key = pattern.matches(context) ? pattern.keyOf('own', context, per) : undefined;
    if (key === undefined) return;
    // Where any message of the key will do, the latest is enough.
    if (!pattern.needsEachTrigger) for (const earlier of this.byKey.at(key)) return void (earlier.seen = context.seen);
    if (all.size >= MAX_ENTRIES) this.prune();
    const earlier = { seen: context.seen, per, key };
    all.add(earlier);
    this.byKey.add(key, earlier);
    if (this.requirement.unless) this.byPer.add(per, earlier);
  }

  private prune(): void {
    for (const earlier of this.all) if (this.now - earlier.seen.time > this.within) this.drop(earlier);
    if (this.all.size < MAX_ENTRIES * 0.75) return;
    this.overflow();
    for (const earlier of [...this.all].slice(0, MAX_ENTRIES / 4)) this.drop(earlier);
    this.violations.hasForgotten = true;
  }

  private drop(earlier: Earlier): void {
    this.all.delete(earlier);
    this.byKey.delete(earlier.key, earlier);
    this.byPer.delete(earlier.per, earlier);
  }
}

/** `at_most`: a limit on the triggers in any span of time. */
export class CountModel extends RequirementModel {
  /** By `per` value, the times and frames of the latest triggers, as many as the limit, in a ring. */
  private readonly recent = new Map<Key, { times: number[]; frames: number[]; total: number }>();

  constructor(
    private readonly limit: number,
    ...rest: ConstructorParameters<typeof RequirementModel>
  ) {
    super(...rest);
  }

  protected judge(context: Context, per: Key, isTrigger: boolean): void {
    if (!isTrigger) return;
    const { limit, within, now } = this;
    const { unit, frame } = context.seen.message;
    let ring = this.recent.get(per);
    if (!ring) {
      this.makeRoom(this.recent);
      this.recent.set(per, (ring = { times: [], frames: [], total: 0 }));
    }
    const slot = ring.total++ % (limit || 1);
    const isTooMany = limit === 0 || (ring.total > limit && now - ring.times[slot] < within);
    const first =
      isTooMany && (limit === 0 ? { time: now, frame } : { time: ring.times[slot], frame: ring.frames[slot] });
    ring.times[slot] = now;
    ring.frames[slot] = frame;
    this.ledger.of(unit).checked += 1;
    if (first) this.allege(per, () => this.violations.tooMany(context, first, limit, within));
    else this.ledger.noteCompliance(unit, per);
  }
}
