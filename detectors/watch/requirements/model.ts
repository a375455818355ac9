import { InputError, rethrowUnless, unlessRefused } from '../../../decoders/common/input-error.js';
import { detach } from '../../../decoders/wire/events/message.js';
import { Atomic } from '../../common/devs/model.js';
import { type Allegation, withHindsight } from '../../common/verdict/premise.js';
import type { Court } from '../../common/judge/detector.js';
import { NO_TRUTH } from '../../common/truth/truth.js';
import { BlindSpots } from './blind-spots.js';
import type { Group, Grouping } from './groups.js';
import { Ledger } from './ledger.js';
import type { CompiledRequirement } from './requirement.js';
import { blankContext, type Context, type Seen } from './scope.js';
import { Column, MAX_ENTRIES, Sweeps } from './table.js';
import { Violations } from './violations.js';
import { unit as unitName } from '../../common/verdict/wording.js';
import { Untold, verdictOnShare } from './share.js';

/** A pass is not earned if more than this share of a unit's reports had no ground truth. */
const MOST_WITHOUT_TRUTH = 0.2;

/**
 * One kind of demand. A message is first judged against what came before it, then may end or forget that as `unless`,
 * and then is remembered itself.
 */
export interface Checker {
  judge(context: Context, per: Group, isTrigger: boolean): void;
  forget?(context: Context, per: Group): void;
  remember?(context: Context, per: Group, isTrigger: boolean): void;
  /** In place of all that, for a packet that its sender has sent again under the same number. */
  repeat?(context: Context, per: Group, isTrigger: boolean): void;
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
  readonly blindSpots: BlindSpots;
  /** That of the latest trigger, where it varies. */
  within: number;
  /** The most that `within` can be. */
  readonly longestWithin: number;
  needsWaking = false;
  private readonly checker: Checker;
  private readonly previous: Column<Seen> | undefined;
  /** Whether a message that is no trigger changes nothing. */
  private readonly heedsOnlyTriggers: boolean;
  private readonly canTrigger: boolean[] = [];
  private readonly sweeps = new Sweeps();
  /** For each unit, how many of its triggers had no ground truth. */
  private readonly withoutTruth = new Map<number, number>();
  private outbox: Allegation[] = [];

  constructor(
    readonly requirement: CompiledRequirement,
    readonly court: Court,
    readonly grouping: Grouping,
    checkerOf: (model: RequirementModel) => Checker,
  ) {
    super(requirement.id);
    const { demand, unless, usesPrevious } = requirement;
    this.violations = new Violations(requirement, court);
    const { varies, read } = requirement.within;
    this.within = this.longestWithin = varies ? Infinity : read(blankContext(court.settings));
    this.blindSpots = new BlindSpots(requirement, this.longestWithin, court.now);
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
      this.ledger.of(context.seen.message.unit).skipped += 1;
    }
  }

  end(): void {
    this.checker.end?.();
  }

  /**
   * For each unit without a violation, a pass if it complied in a check. `reason` is why the checking has stopped.
   * The review takes the pass back if a violation could have been lost.
   */
  sumUp(reason: string, time: number): Allegation[] {
    const { name: id } = this;
    const { usesTruth, share } = this.requirement;
    const sample = blankContext(this.court.settings);
    const fitting = usesTruth ? [{ ...this.court.truth.fits(), isPending: false }] : [];
    return [...this.ledger.units].flatMap(([unit, counts]): Allegation[] => {
      const { checked, undecided, skipped, alleged } = counts;
      const unchecked = this.withoutTruth.get(unit) ?? 0;
      const lacksTruth =
        usesTruth && (checked === 0 ? skipped > 0 : unchecked > MOST_WITHOUT_TRUTH * (checked + unchecked));
      if ((alleged > 0 && share === undefined) || (checked === 0 && !lacksTruth)) return [];
      const rest = [
        undecided > 0 && 'the rest are undecided',
        skipped > 0 && `${skipped} more were skipped for want of a value`,
      ];
      const detail = `${[`${id}: ${unitName(unit)} complied in ${checked - undecided} of ${checked} checks`, ...rest].filter(Boolean).join(', and ')}.`;
      const about = {
        test: id,
        source: 'requirement' as const,
        unit,
        tracks: [],
        frames: [],
        time,
        requirements: [id],
        detail,
      };
      if (lacksTruth) {
        const why = `${id}: ${unitName(unit)} was not checked, since there was no ground truth for ${checked === 0 ? `any of its ${skipped}` : `${unchecked} of its ${checked + skipped}`} messages.`;
        return [{ ...about, verdict: 'inconclusive', reason: 'truth', detail: why }];
      }
      if (checked === undecided) return [{ ...about, verdict: 'inconclusive', reason: counts.doubt ?? reason }];
      if (share !== undefined) {
        const given = verdictOnShare(share, counts, about, this.blindSpots.of(unit, time, sample), reason);
        return [{ ...given, premises: [...(given.premises ?? []), ...fitting] }];
      }
      return [
        {
          ...about,
          verdict: 'pass',
          reason: null,
          premises: [{ absences: this.blindSpots.of(unit, time, sample) }, ...fitting],
        },
      ];
    });
  }

  /** An entry has been made that runs out at `deadline`. */
  noteDeadline(deadline: number): void {
    if (deadline + 1 < this.due) this.needsWaking = true;
  }

  allege(per: Group, allegation: () => Allegation, then?: () => void): void {
    const [first] = withHindsight(allegation);
    const { series, onSettled } = this.ledger.noteViolation(first.unit, per.key);
    first.series = this.requirement.share === undefined ? series : new Untold();
    // The picture is of tracks, whatever the `per`.
    first.subjects = [`per ${per.key}`, ...(this.requirement.usesPicture ? first.tracks : [])];
    first.onSettled = (finding, before) => {
      then?.();
      onSettled(finding, before);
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
    const { seen, settings } = plain;
    const isRepeat = seen.message.repeat;
    if (isRepeat && !checker.repeat) return;
    const per = this.grouping.of(plain);
    const context = previous && per ? { seen, trigger: seen, previous: previous.get(per), settings } : plain;
    const truth = when.truthOf(context);
    if (truth === undefined || (truth && !per)) this.skip(seen);
    const lacksTruth = truth === true && this.requirement.usesTruth && seen.truth === NO_TRUTH;
    if (lacksTruth) this.withoutTruth.set(seen.message.unit, (this.withoutTruth.get(seen.message.unit) ?? 0) + 1);
    if (lacksTruth) this.skip(seen);
    const isTrigger =
      truth === true && !lacksTruth && per !== undefined && (!this.requirement.within.varies || this.isTimed(context));
    if (!per || (heedsOnlyTriggers && !isTrigger)) return;
    if (isRepeat) return checker.repeat?.(context, per, isTrigger);
    checker.judge(context, per, isTrigger);
    if (unless?.matches(context)) {
      checker.forget?.(context, per);
      previous?.delete(per);
    }
    checker.remember?.(context, per, isTrigger);
    if (!previous || !(when.usage.previous ? when.mayBePrevious(context) : isTrigger)) return;
    previous.set(per, seen);
    // The last message of a track that has ended stays for good.
    if (this.sweeps.isDue(previous.size)) for (const { message } of previous.values()) detach(message);
  }

  /** A trigger that names no time is skipped. */
  private isTimed(context: Context): boolean {
    const within = unlessRefused(() => this.requirement.within.read(context)) ?? NaN;
    if (Number.isNaN(within)) this.skip(context.seen);
    else this.within = within;
    return !Number.isNaN(within);
  }

  /** A message of a type that lacks the fields altogether was never meant. */
  private skip({ message: { type, unit } }: Seen): void {
    if ((this.canTrigger[type] ??= this.requirement.canTrigger(type))) this.ledger.of(unit).skipped += 1;
  }
}
