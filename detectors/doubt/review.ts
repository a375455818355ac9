import { formatUnit } from '../../decoders/wire/jseries/numbers.js';
import { formatType } from '../../decoders/wire/jseries/types.js';
import type { FieldDoubt } from '../fit/diagnosis.js';
import type { DictionaryCheck } from '../fit/dictionary-check.js';
import type { TypedField } from '../fit/reading.js';
import { Episode } from '../verdict/episode.js';
import type { Settings } from '../verdict/settings.js';
import type { Absence, Finding } from '../verdict/verdict.js';
import { Excerpts } from './excerpts.js';
import { hides, type Loss } from './loss-ledger.js';
import { Losses } from './losses.js';
import { type Allegation, type Doubt, WITHHELD } from './premise.js';
import { Suspects } from './suspects.js';

/** How many of the latest verdicts can still be revised by a loss that comes to light late. */
export const MAX_REVISABLE = 10_000;
/** A finding that waits for hindsight is looked at this often in each `response`. */
const LOOKS_PER_RESPONSE = 4;
/** Beyond this many waiting findings, each is looked at less often, which keeps a flood of fails cheap. */
const FEW_HOLDS = 250;
const RAREST_LOOK_IN_RESPONSES = 2;

/** Gives the verdict and returns its id, if it is one that was asked for; with `id`, replaces that one. */
type Publish = (finding: Finding, id?: number) => number | undefined;

interface ReviewHost {
  readonly now: number;
  readonly settings: Settings;
  readonly dictionaryCheck: DictionaryCheck;
  /** What has been added to captured times, to make up for the clock stepping back. */
  correction(): number;
  /** How long the unit's next periodic report may take, and so a skipped one to show. */
  patience(unit: number): number;
  open(hold: Hold, onClose: () => void): void;
  wake(hold: Hold): void;
}

/** A finding under review. */
interface Case {
  allegation: Allegation;
  restsOn: (field: TypedField) => boolean;
  publish: Publish;
  opened: number;
  correction: number;
}

/**
 * The one place where doubt is settled. A finding waits here until the messages that could clear it have had time to
 * come. It stays a fail only if none of its premises or fields is in doubt, and no loss could have hidden what it takes to be
 * absent.
 */
export class Review {
  readonly losses: Losses;
  readonly excerpts: Excerpts;
  readonly suspects = new Suspects((unit) => this.losses.share(unit));
  private readonly holdsByUnit = new Map<number, Set<Hold>>();
  private revisable: {
    id: number;
    finding: Finding;
    absences: Absence[];
    review: Pick<Case, 'restsOn' | 'publish'>;
  }[] = [];
  private holds = 0;
  private latestRevisable = -Infinity;

  constructor(private readonly host: ReviewHost) {
    this.losses = new Losses(host.settings, (loss) => this.revise(loss));
    this.excerpts = new Excerpts(host.settings);
  }

  submit(allegation: Allegation, restsOn: Case['restsOn'], publish: Publish): void {
    const review: Case = { allegation, restsOn, publish, opened: this.host.now, correction: this.host.correction() };
    if (this.decide(review)) return;
    const responses = Math.min(RAREST_LOOK_IN_RESPONSES, Math.ceil(++this.holds / FEW_HOLDS) / LOOKS_PER_RESPONSE);
    const hold = new Hold(this.host.now, this.host.settings.response * responses, (endedBy) => {
      return this.reconsider(review, endedBy);
    });
    const unheard = this.unheard(absencesOf(allegation));
    for (const unit of unheard) this.holdsByUnit.set(unit, (this.holdsByUnit.get(unit) ?? new Set<Hold>()).add(hold));
    this.host.open(hold, () => {
      this.holds -= 1;
      for (const unit of unheard) this.holdsByUnit.get(unit)?.delete(hold);
    });
  }

  /** A gap shows only at the sender's next packet, which may be all that a finding waits for. */
  hear(unit: number): void {
    const holds = this.holdsByUnit.size > 0 ? this.holdsByUnit.get(unit) : undefined;
    if (!holds) return;
    this.holdsByUnit.delete(unit);
    for (const hold of holds) if (hold.isOpen) this.host.wake(hold);
  }

  /** Takes back the fails that rest on a field which has come into doubt. */
  doubtField(doubt: FieldDoubt): void {
    this.revisable = this.revisable.filter(({ id, finding, review }) => {
      if (finding.verdict !== 'fail' || !review.restsOn(doubt)) return true;
      review.publish(undecided(finding, misread(doubt)), id);
      return false;
    });
  }

  private reconsider(review: Case, endedBy: string | undefined): boolean {
    const { reconsider, isRetrial, onSettled } = review.allegation;
    const allegation = reconsider ? reconsider() : review.allegation;
    if (!allegation) {
      onSettled?.(undefined);
      return true;
    }
    review.allegation = Object.assign(allegation, { reconsider, isRetrial, onSettled });
    return this.decide(review, endedBy);
  }

  /** Gives the verdict, unless there is more to wait for. `endedBy` is the reason why waiting has to stop. */
  private decide(review: Case, endedBy?: string): boolean {
    const { allegation } = review;
    const { premises = [] } = allegation;
    const { now, settings } = this.host;
    const mayWait = endedBy === undefined && now < review.opened + settings.track_timeout;
    const isPending = premises.some((premise) => premise.isPending);
    if (isPending && mayWait) return false;
    const doubt = premises.find((premise) => premise.doubt)?.doubt;
    const absences = absencesOf(allegation);
    // A unit also seems silent when it is we who have stopped hearing.
    const deafness = doubt?.reason === 'silent' ? absences.map((absence) => this.losses.hiding(absence)) : [];
    const outage = deafness.find((loss) => loss && !this.losses.isMeasured(loss));
    if (doubt) return this.give(review, outage ? missed(outage) : doubt);
    if (isPending && endedBy === 'limit') return this.give(review, { reason: endedBy, why: 'too many were waiting' });

    for (const absence of absences) {
      const loss = this.losses.hiding(absence);
      if (!loss) continue;
      if (mayWait && this.mayYetBeAccountedFor(loss, absence)) return false;
      if (this.losses.isMeasured(loss) && !allegation.isRetrial && allegation.source !== 'requirement')
        this.suspects.countExcused(allegation);
      return this.give(review, missed(loss));
    }
    for (const absence of absences) {
      const unheard = this.unheard([absence]);
      if (unheard.length === 0) continue;
      if (endedBy === undefined && now <= absence.to + settings.response) return false;
      if (unheard[0] !== absence.senders[0]) continue;
      // The last packets of a unit that has left can be lost without a gap ever showing.
      const reason = endedBy ?? (absence.tracks && this.losses.share(unheard[0]) > 0 ? 'loss' : undefined);
      const why = `unit ${formatUnit(unheard[0])} was not heard again, so a loss cannot be ruled out`;
      if (reason) return this.give(review, { reason, why });
    }
    return this.give(review);
  }

  private mayYetBeAccountedFor({ count, units, to }: Loss, { tracks }: Absence): boolean {
    return count !== undefined && units?.length === 1 && !!tracks && this.host.now < to + this.host.patience(units[0]);
  }

  private unheard(absences: readonly Absence[]): number[] {
    return absences.flatMap(({ senders, to }) => senders.filter((unit) => this.losses.isUnheardSince(unit, to)));
  }

  private give({ allegation, restsOn, publish, correction }: Case, otherDoubt?: Doubt): true {
    const doubt =
      otherDoubt ??
      (allegation.verdict === 'fail' ? this.doubtOfFields(restsOn) : undefined) ??
      this.excerpts.doubtOf(allegation, absencesOf(allegation).length > 0, correction);
    const finding = doubt ? undecided(findingOf(allegation), doubt) : findingOf(allegation);
    if (allegation.onSettled?.(finding) === WITHHELD) return true;
    if (allegation.isRetrial && finding.verdict === 'inconclusive') return true;
    if (this.excerpts.isArtefact(finding, correction)) return true;
    const id = publish(finding);
    const absences = doubt ? [] : absencesOf(allegation);
    if (id === undefined || (absences.length === 0 && finding.verdict !== 'fail')) return true;
    this.latestRevisable = Math.max(this.latestRevisable, ...absences.map(({ to }) => to));
    if (this.revisable.push({ id, finding, absences, review: { restsOn, publish } }) > MAX_REVISABLE * 2)
      this.revisable.splice(0, MAX_REVISABLE);
    return true;
  }

  private doubtOfFields(restsOn: Case['restsOn']): Doubt | undefined {
    const { dictionaryCheck } = this.host;
    dictionaryCheck.refresh();
    const doubt = dictionaryCheck.doubts.find(restsOn);
    return doubt && misread(doubt);
  }

  private revise(loss: Loss): void {
    if (loss.from > this.latestRevisable) return;
    this.revisable = this.revisable.filter(({ id, finding, absences, review }) => {
      if (!absences.some((absence) => hides(loss, absence))) return true;
      if (this.losses.isMeasured(loss) && finding.source !== 'requirement') this.suspects.countExcused(finding);
      review.publish(undecided(finding, missed(loss)), id);
      return false;
    });
  }
}

/** Has a finding looked at again, from time to time and when woken, until it is decided. */
class Hold extends Episode<null> {
  constructor(
    now: number,
    private readonly pause: number,
    private readonly isDecided: (endedBy?: string) => boolean,
  ) {
    super('hold');
    this.deadline = now + Math.ceil(pause);
  }

  protected override receive(): void {
    if (this.isDecided()) this.conclude();
  }

  protected override expire(): void {
    this.deadline += Math.ceil(this.pause);
    this.receive();
  }

  override cutShort(reason: string, time: number): Finding[] {
    if (this.isOpen) this.isDecided(reason);
    return super.cutShort(reason, time);
  }
}

function absencesOf({ absence, premises = [] }: Allegation): Absence[] {
  return [...(absence ? [absence] : []), ...premises.flatMap(({ absences = [] }) => absences)];
}

/** With the evidence of its premises, and without what would keep them in memory. */
function findingOf(allegation: Allegation): Finding {
  const { test, source, verdict, reason, unit, tracks, time, detail, deadline, step, requirements } = allegation;
  const { premises = [] } = allegation;
  const frames = [...allegation.frames, ...premises.flatMap((premise) => premise.frames ?? [])];
  const ranges = allegation.ranges ?? premises.find((premise) => premise.ranges)?.ranges;
  return {
    test,
    source,
    verdict,
    reason,
    unit,
    tracks,
    time,
    frames,
    detail,
    deadline,
    step,
    requirements,
    ranges,
    measure: allegation.measure,
  };
}

function missed({ cause, frame }: Loss): Doubt {
  const why = `the monitor may have missed a message (${cause}${frame > 0 ? ` at frame ${frame}` : ''})`;
  return { reason: 'loss', why };
}

function misread({ type, field }: FieldDoubt): Doubt {
  const why = `the traffic does not bear out the dictionary's ${formatType(type)} ${field.label} (row ${field.pieces[0].row})`;
  return { reason: 'dictionary', why };
}

function undecided(finding: Finding, { reason, why }: Doubt): Finding {
  return { ...finding, verdict: 'inconclusive', reason, detail: `${finding.detail.replace(/\.$/, '')}; but ${why}.` };
}
