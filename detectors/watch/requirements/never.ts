import type { Group } from './groups.js';
import type { Checker } from './model.js';
import { beside, deadlineOf, OpenTriggers } from './open-triggers.js';
import type { Context } from './scope.js';
import type { Trigger } from './violations.js';

/** Triggers that differ only in their time, and by less than this share of `within`, are watched as one. */
const FOLDED_SHARE = 1 / 16;

/** The time in which a trigger forbids. */
interface Window {
  from: number;
  /** Counts the messages, to tell which came after it. */
  order: number;
  triggers: number;
  /** Shared with the windows that overlap it and forbid the same. */
  chain: { endedAt: number; breaches: Map<number, number> };
}

/** `never`: no such message after a trigger. Each window is a check of every unit that could have sent one. */
export class NeverChecker extends OpenTriggers implements Checker {
  private readonly windows = new WeakMap<Trigger, Window>();
  /** By unit, the windows that it has not been heard after. It may have died in them, and a gap may be yet to show. */
  private readonly unconfirmed = new Map<number, { checks: number; until: number }>();
  private order = 0;

  judge(context: Context, per: Group): void {
    const { model, pattern } = this;
    const { message, time } = context.seen;
    const group = this.target.ofMessage(context, per);
    if (!group && this.mayBeForbidden(context, per)) model.ledger.of(message.unit).skipped += 1;
    if (!group) return;
    model.blindSpots.noteForbiddable(message.unit, time);
    let latest: Trigger | undefined;
    if (!this.byTarget.has(group)) return model.ledger.noteCompliance(message.unit, per.key);
    for (const trigger of this.byTarget.at(group)) {
      if (pattern.needsEachTrigger && !pattern.matchesWith(beside(context, trigger))) continue;
      this.windows.get((latest = trigger))?.chain.breaches.set(message.unit, ++this.order);
    }
    if (!latest) return model.ledger.noteCompliance(message.unit, per.key);
    model.ledger.of(message.unit).checked += 1;
    this.allegeForbidden(beside(context, latest), per, latest.within);
  }

  remember(context: Context, per: Group, isTrigger: boolean): void {
    if (isTrigger) this.openWindow(context, per);
  }

  private openWindow(context: Context, per: Group): void {
    const { within, requirement } = this.model;
    const { time, message } = context.seen;
    const trigger = this.open(context, per, message.unit);
    const isPlain = !(
      this.pattern.needsEachTrigger ||
      requirement.unless?.needsEachTrigger ||
      requirement.within.varies
    );
    // Where triggers differ only in their time, the latest forbids all that the others do.
    const alike = isPlain ? [...this.byTarget.at(trigger.target)] : [];
    const older = alike.find((other) => other !== trigger && other.ending === trigger.ending);
    const before = older && this.windows.get(older);
    const chain = before?.chain ?? { endedAt: Infinity, breaches: new Map<number, number>() };
    const isFolded = before !== undefined && time - before.from < within * FOLDED_SHARE;
    if (older && isFolded) this.close(older);
    else if (older) this.unlist(older);
    this.windows.set(
      trigger,
      isFolded ? { ...before, triggers: before.triggers + 1 } : { from: time, order: ++this.order, triggers: 1, chain },
    );
  }

  override end(): void {
    super.end();
    for (const unit of this.unconfirmed.keys()) this.confirm(unit);
  }

  protected lapse(trigger: Trigger): void {
    this.count(trigger, deadlineOf(trigger), () => true);
  }

  protected ended(trigger: Trigger): void {
    const window = this.windows.get(trigger);
    if (window) window.chain.endedAt = this.model.court.now;
    this.lapse(trigger);
  }

  /** A window without `within` lasts to the end of the input, and counts for the units that were there until then. */
  protected leaveUndecided(trigger: Trigger): void {
    const { within } = trigger;
    const { now, knowledge, settings } = this.model.court;
    const { from = now, chain } = this.windows.get(trigger) ?? {};
    if ((chain && chain.endedAt < Infinity) || trigger.seen.time + within <= now) return this.lapse(trigger);
    const { presence } = knowledge;
    const hasStayed = (unit: number): boolean =>
      now - presence.lastHeard(unit) <= Math.max(knowledge.patience(unit), presence.longestUsualSilence(unit));
    this.count(trigger, now, (unit) => within === Infinity && hasStayed(unit), from + settings.response);
  }

  private allegeForbidden(breach: Context, per: Group, within: number): void {
    this.model.allege(per, () => this.model.violations.forbidden(breach, within));
  }

  /** The window has ended `at` the latest. It counts for a unit that `isWatched`, once that is heard at `heardAt`. */
  private count(trigger: Trigger, at: number, isWatched: (unit: number) => boolean, heardAt?: number): void {
    const { ledger, blindSpots, violations, court } = this.model;
    const window = this.windows.get(trigger);
    if (!window) return;
    const { from, order, triggers, chain } = window;
    const to = Math.min(at, chain.endedAt);
    const context = beside({ seen: trigger.seen, settings: court.settings }, trigger);
    if (this.pattern.lacksValueOf(context)) return void (ledger.of(trigger.unit).skipped += triggers);
    for (const unit of this.couldBreak(context)) {
      if ((chain.breaches.get(unit) ?? 0) > order) continue;
      const counts = ledger.of(unit);
      this.confirm(unit);
      counts.checked += triggers;
      counts.undecided += triggers;
      ledger.noteCompliance(unit, trigger.per.key);
      blindSpots.noteWindow(unit, from, to, violations.tracksBehind(trigger.seen));
      if (!isWatched(unit)) continue;
      const { checks = 0, until = -Infinity } = this.unconfirmed.get(unit) ?? {};
      this.unconfirmed.set(unit, { checks: checks + triggers, until: Math.max(until, heardAt ?? to) });
    }
  }

  /** Whether a message in an open window lacks the value that would tell. */
  private mayBeForbidden(context: Context, per: Group): boolean {
    const { pattern } = this;
    const isPlain = pattern.type !== undefined && pattern.joins.length === 0;
    return isPlain && this.byTarget.has(per) && pattern.truthOf(context) === undefined;
  }

  private couldBreak(context: Context): number[] {
    const { court, requirement } = this.model;
    const { presence } = court.knowledge;
    const { time, message } = context.trigger;
    const isThere = (unit: number): boolean => presence.lastHeard(unit) >= time - court.settings.track_timeout;
    const units = requirement.per.some(({ name }) => name === 'unit') ? [message.unit] : presence.units.filter(isThere);
    return units.filter((unit) => this.pattern.mayBeFrom(unit, context, true));
  }

  private confirm(unit: number): void {
    const { ledger, court } = this.model;
    const waiting = this.unconfirmed.get(unit);
    if (!waiting || court.knowledge.presence.lastHeard(unit) < waiting.until) return;
    ledger.of(unit).undecided -= waiting.checks;
    this.unconfirmed.delete(unit);
  }
}
