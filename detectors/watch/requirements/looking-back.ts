import { detach } from '../../../decoders/wire/events/message.js';
import type { Group } from './groups.js';
import type { Checker, RequirementModel } from './model.js';
import { Pairing } from './pairing.js';
import type { Pattern } from './pattern.js';
import type { Demand } from './requirement.js';
import type { Context, Seen } from './scope.js';
import { Column, MAX_ENTRIES, Sweeps, Table } from './table.js';

/** `require`: a condition on each trigger. */
export class RequireChecker implements Checker {
  constructor(
    private readonly demand: Extract<Demand, { kind: 'require' }>,
    private readonly model: RequirementModel,
  ) {}

  judge(context: Context, per: Group, isTrigger: boolean): void {
    if (!isTrigger) return;
    const { ledger } = this.model;
    const { unit } = context.seen.message;
    const truth = this.demand.truth(context);
    if (truth === undefined) return void (ledger.of(unit).skipped += 1);
    ledger.of(unit).checked += 1;
    if (truth) ledger.noteCompliance(unit, per.key);
    else this.allegeViolated(context, per);
  }

  private allegeViolated(context: Context, per: Group): void {
    const { model, demand } = this;
    model.allege(per, () => model.violations.violated(context, demand));
  }
}

interface Earlier {
  /** Undefined where any message of the group will do, so that the latest is enough. */
  seen: Seen | undefined;
  per: Group;
  group: Group;
}

/** `preceded_by`: an earlier message for each trigger. */
export class PrecededChecker implements Checker {
  private readonly pairing: Pairing;
  private readonly byGroup: Table<Earlier>;
  private readonly byPer: Table<Earlier>;
  /** Kept apart, so that each message need not fetch its group's entry. */
  private readonly latest: Column<Seen>;
  /** Oldest first. */
  private readonly all = new Set<Earlier>();
  private readonly sweeps = new Sweeps();

  constructor(
    private readonly pattern: Pattern,
    private readonly model: RequirementModel,
  ) {
    this.pairing = new Pairing(pattern, model.grouping);
    this.byGroup = new Table(this.pairing.grouping);
    this.byPer = new Table(model.grouping);
    this.latest = new Column(this.pairing.grouping, () => model.overflow());
  }

  judge(context: Context, per: Group, isTrigger: boolean): void {
    if (isTrigger) this.judgeTrigger(context, per);
  }

  forget(_: Context, per: Group): void {
    for (const earlier of this.byPer.at(per)) this.drop(earlier);
  }

  remember(context: Context, per: Group): void {
    const { seen } = context;
    if (this.sweeps.isDue(this.all.size)) this.sweep(seen.time);
    const group = this.pairing.ofMessage(context, per);
    if (!group) return;
    this.model.blindSpots.noteServed(seen.message.unit, seen.time, seen.time + this.model.within);
    const { needsEachTrigger } = this.pattern;
    if (!needsEachTrigger && this.byGroup.has(group)) return this.latest.set(group, seen);
    if (this.all.size >= MAX_ENTRIES) this.prune(seen.time);
    if (!needsEachTrigger) this.latest.set(group, seen);
    const earlier = { seen: needsEachTrigger ? seen : undefined, per, group };
    this.all.add(earlier);
    this.byGroup.add(group, earlier);
    if (this.model.requirement.unless) this.byPer.add(per, earlier);
  }

  private judgeTrigger(context: Context, per: Group): void {
    const { pattern, model } = this;
    const { ledger, within } = model;
    const { unit } = context.seen.message;
    let isPreceded = false;
    for (const earlier of this.byGroup.at(this.pairing.ofTrigger(context, per))) {
      const seen = this.seenOf(earlier);
      const age = context.seen.time - seen.time;
      if (age > model.longestWithin) this.drop(earlier);
      else if (age <= within && (isPreceded = pattern.matchesWith({ ...context, seen }))) break;
    }
    if (!isPreceded && pattern.lacksValueOf(context)) return void (ledger.of(unit).skipped += 1);
    ledger.of(unit).checked += 1;
    if (isPreceded) ledger.noteCompliance(unit, per.key);
    else model.allege(per, () => model.violations.unprompted(context, pattern, within));
  }

  private sweep(now: number): void {
    for (const earlier of this.all) {
      const { time, message } = this.seenOf(earlier);
      if (now - time > this.model.longestWithin) this.drop(earlier);
      else detach(message);
    }
  }

  private seenOf({ seen, group }: Earlier): Seen {
    return seen ?? (this.latest.get(group) as Seen);
  }

  private prune(now: number): void {
    this.sweep(now);
    if (this.all.size < MAX_ENTRIES * 0.75) return;
    this.model.overflow();
    for (const earlier of [...this.all].slice(0, MAX_ENTRIES / 4)) this.drop(earlier);
    this.model.violations.hasForgotten = true;
  }

  private drop(earlier: Earlier): void {
    this.all.delete(earlier);
    this.byGroup.delete(earlier.group, earlier);
    this.byPer.delete(earlier.per, earlier);
    this.latest.delete(earlier.group);
  }
}

/** The times and frames of the latest triggers, as many as the limit, in a ring. */
interface Ring {
  times: number[];
  frames: number[];
  total: number;
  /** How many of the `total` lie `within` or more behind, or have left the ring. */
  past: number;
}

/** `at_most`: a limit on the triggers in any span of time. */
export class CountChecker implements Checker {
  private readonly recent: Column<Ring>;

  constructor(
    private readonly limit: number,
    private readonly model: RequirementModel,
  ) {
    this.recent = new Column(model.grouping, () => model.overflow());
  }

  judge(context: Context, per: Group, isTrigger: boolean): void {
    if (!isTrigger) return;
    const { limit } = this;
    const { ledger, within, blindSpots } = this.model;
    const { time, message } = context.seen;
    const ring = this.recent.get(per);
    if (ring && this.model.requirement.within.varies) ring.past = Math.max(0, ring.total - limit);
    while (ring && ring.past < ring.total && time - ring.times[ring.past % limit] >= within) ring.past += 1;
    const room = limit - (ring ? ring.total - ring.past : 0);
    ledger.of(message.unit).checked += 1;
    if (room > 0) {
      ledger.noteCompliance(message.unit, per.key);
      blindSpots.noteLoad(message.unit, time, room);
    } else if (!ring) this.allegeTooMany(context, per, { time, frame: message.frame });
    else
      this.allegeTooMany(context, per, { time: ring.times[ring.past % limit], frame: ring.frames[ring.past % limit] });
  }

  forget(_: Context, per: Group): void {
    this.recent.delete(per);
  }

  remember({ seen }: Context, per: Group, isTrigger: boolean): void {
    const { limit } = this;
    if (!isTrigger || limit === 0) return;
    let ring = this.recent.get(per);
    if (!ring) this.recent.set(per, (ring = { times: [], frames: [], total: 0, past: 0 }));
    ring.times[ring.total % limit] = seen.time;
    ring.frames[ring.total % limit] = seen.message.frame;
    ring.past = Math.max(ring.past, ++ring.total - limit);
  }

  repeat(context: Context, per: Group, isTrigger: boolean): void {
    this.judge(context, per, isTrigger);
    this.remember(context, per, isTrigger);
  }

  private allegeTooMany(context: Context, per: Group, first: { time: number; frame: number }): void {
    const { model, limit } = this;
    const { within } = model;
    model.allege(per, () => model.violations.tooMany(context, first, limit, within));
  }
}
