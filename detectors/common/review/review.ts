import { MEMORY_SPAN } from '../../../decoders/wire/simple/sequence.js';
import { formatUnit } from '../../../decoders/wire/jseries/numbers.js';
import { formatType } from '../../../decoders/wire/jseries/types.js';
import type { FieldDoubt } from '../dictionary-check/diagnosis.js';
import type { DictionaryCheck } from '../dictionary-check/dictionary-check.js';
import type { TypedField } from '../dictionary-check/reading.js';
import { Episode } from '../verdict/episode.js';
import { limitOf, type Settings } from '../settings/settings.js';
import { type Absence, essenceOf, type Finding } from '../verdict/verdict.js';
import { Excerpts } from './excerpts.js';
import { Excuses, type Plea } from './excuses.js';
import { isSpecific } from '../loss/gap-accounting.js';
import { hides, type Loss } from '../loss/loss-ledger.js';
import { Losses } from '../loss/losses.js';
import { type Allegation, type Doubt, restsOnFields } from '../verdict/premise.js';
import { type Publish, type Ruling, Rulings } from './rulings.js';
import { Standstills } from './standstills.js';
import { Suspects } from './suspects.js';

/** A finding that waits for hindsight is looked at this often in each `response`. */
const LOOKS_PER_RESPONSE = 4;
/** Beyond this many waiting findings, each is looked at less often, which keeps a flood of fails cheap. */
const FEW_HOLDS = 250;
const RAREST_LOOK_IN_RESPONSES = 2;

interface ReviewHost {
  readonly clock: { readonly now: number; readonly correction: number };
  readonly settings: Settings;
  readonly dictionaryCheck: DictionaryCheck;
  /** How long the unit's next periodic report may take, and so a skipped one to show. */
  patience(unit: number): number;
  decisiveFrames(unit: number, until: number, isAtFault: () => boolean): number[];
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
 * come. It stays a fail, or a pass, only if none of its premises or fields is in doubt, and no loss could have hidden what
 * it takes to be absent.
 */
export class Review {
  readonly losses: Losses;
  readonly excerpts: Excerpts;
  readonly standstills: Standstills;
  readonly suspects = new Suspects((unit) => this.losses.share(unit) + limitOf(this.host.settings, 'link_loss'));
  private readonly holdsByUnit = new Map<number, Set<Hold>>();
  private readonly excuses: Excuses;
  private readonly rulings = new Rulings();
  private holds = 0;

  constructor(private readonly host: ReviewHost) {
    this.losses = new Losses(host.settings, (loss) => this.revise(loss));
    this.excuses = new Excuses(this.losses);
    this.excerpts = new Excerpts(host.settings);
    this.standstills = new Standstills(host.settings, this.losses);
  }

  submit(allegation: Allegation, restsOn: Case['restsOn'], publish: Publish): void {
    const { now, correction } = this.host.clock;
    const review: Case = { allegation, restsOn, publish, opened: now, correction };
    if (this.decide(review)) return;
    const responses = Math.min(RAREST_LOOK_IN_RESPONSES, Math.ceil(++this.holds / FEW_HOLDS) / LOOKS_PER_RESPONSE);
    const hold = new Hold(now, this.host.settings.response * responses, (endedBy) => this.reconsider(review, endedBy));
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

  /** Takes back the verdicts that rest on a field which has come into doubt, and restores those whose field is cleared. */
  reviseFields(): void {
    this.rulings.revise((ruling) => (ruling.doubt = this.doubtOfFields(ruling)));
  }

  private reconsider(review: Case, endedBy: string | undefined): boolean {
    const { reconsider, isRetrial, series, subjects, onSettled } = review.allegation;
    const allegation = reconsider ? reconsider() : review.allegation;
    if (!allegation) {
      onSettled?.(undefined);
      return true;
    }
    review.allegation = Object.assign(allegation, {
      reconsider,
      isRetrial,
      series: series ?? allegation.series,
      subjects,
      onSettled,
    });
    return this.decide(review, endedBy);
  }

  /** Gives the verdict, unless there is more to wait for. `endedBy` is the reason why waiting has to stop. */
  private decide(review: Case, endedBy?: string): boolean {
    const { allegation } = review;
    const { premises = [] } = allegation;
    const [{ now }, { settings }] = [this.host.clock, this.host];
    const mayWait = endedBy === undefined && now < review.opened + settings.track_timeout;
    if (isPending(allegation) && mayWait) return false;
    const doubt = premises.find((premise) => premise.doubt)?.doubt;
    const plea = pleaOf(allegation);
    const { absences } = plea;
    // A unit also seems silent when it is we who have stopped hearing.
    const deafness = doubt?.reason === 'silent' ? absences.map((absence) => this.latestHiding(absence)) : [];
    const outage = deafness.find((loss) => loss && !this.losses.isMeasured(loss));
    if (doubt) return this.give(review, plea, outage ? missed(outage) : doubt);
    if (endedBy === 'limit' && isPending(allegation))
      return this.give(review, plea, { reason: endedBy, why: 'too many were waiting' });

    const unheardFrame = this.mayNotHaveHeard(allegation);
    if (unheardFrame !== undefined) {
      if (!allegation.isRetrial) this.suspects.countExcused(allegation);
      return this.give(review, plea, {
        reason: 'loss',
        why: `${allegation.source === 'detector' ? `frame ${unheardFrame}` : 'a message'} may not have reached it (link_loss)`,
      });
    }

    const first = absences.find((absence) => this.latestHiding(absence));
    if (first && mayWait && this.mayYetBeAccountedFor(first)) return false;
    const loss = first && this.lossAgainst(plea);
    if (loss && !allegation.isRetrial) this.countExcused(allegation, loss);
    if (loss) return this.give(review, plea, missed(loss));
    for (const absence of absences) {
      const unheard = this.unheard([absence]);
      if (unheard.length === 0) continue;
      if (endedBy === undefined && now <= absence.to + settings.response) return false;
      if (unheard[0] !== absence.senders[0]) continue;
      // The last packets of a unit that has left can be lost without a gap ever showing.
      const reason = endedBy ?? (absence.tracks && this.losses.share(unheard[0]) > 0 ? 'loss' : undefined);
      const why = `unit ${formatUnit(unheard[0])} was not heard again, so a loss cannot be ruled out`;
      if (reason) return this.give(review, plea, { reason, why });
    }
    // An excerpt falls silent wherever it was cut.
    const isCut = this.excerpts.covers(allegation.time - review.correction);
    const standstill = isCut ? undefined : this.standstills.doubtOf(plea);
    // An answer that is still missing may yet be late by more than the standstill took.
    if (standstill && mayWait && absences.some(({ lastsUntil }) => lastsUntil === now)) return false;
    if (standstill) return this.give(review, plea, standstill);
    if (first && takesOneMessage(plea))
      plea.finding.detail += ' Too few packets were lost then to explain both this and the others like it.';
    return this.give(review, plea);
  }

  /** A frame whose loss on the way to the unit would explain its fault, and every earlier showing of that fault too. */
  private mayNotHaveHeard(allegation: Allegation): number | undefined {
    const { verdict, source, unit, time, premises = [], reconsider, series } = allegation;
    const { settings } = this.host;
    if (verdict !== 'fail' || limitOf(settings, 'link_loss') === 0) return undefined;
    const isAtFault = (): boolean => {
      const again = reconsider?.();
      if (again?.verdict === 'inconclusive') return true;
      return again?.verdict === 'fail' && !again.premises?.some(({ doubt }) => doubt);
    };
    const frames = [
      ...premises.flatMap(({ heard = [] }) => heard),
      ...(source === 'detector' && reconsider
        ? this.host.decisiveFrames(unit, time + settings.crossing, isAtFault)
        : []),
    ];
    if (source !== 'detector' || !series) return frames.at(0);
    series.unheard = series.unheard?.filter((frame) => frames.includes(frame)) ?? frames;
    return series.unheard.at(0);
  }

  private latestHiding(absence: Absence): Loss | undefined {
    return this.losses.hiding(absence).next().value;
  }

  /** One lost packet excuses one fault. It puts every pass in doubt that it could have spoilt, since any may be the one. */
  private lossAgainst(plea: Plea): Loss | undefined {
    if (takesOneMessage(plea)) return this.excuses.grant(plea);
    for (const absence of plea.absences) {
      const loss = this.losses.hidingFromPass(absence);
      if (loss) return loss;
    }
    return undefined;
  }

  /** The packets of a gap may only have been overtaken, or may show to be reports that were due. */
  private mayYetBeAccountedFor(absence: Absence): boolean {
    const { count, units, to = 0 } = this.latestHiding(absence) ?? {};
    if (count === undefined || !units) return false;
    const wait = units.length === 1 && isSpecific(absence) ? this.host.patience(units[0]) : MEMORY_SPAN;
    return this.host.clock.now < to + wait;
  }

  private unheard(absences: readonly Absence[]): number[] {
    return absences.flatMap(({ senders, to }) => senders.filter((unit) => this.losses.isUnheardSince(unit, to)));
  }

  private give({ allegation, restsOn, publish, correction }: Case, plea: Plea, certainDoubt?: Doubt): true {
    const { finding, absences, subjects } = plea;
    const { isRetrial, series, onSettled } = allegation;
    const mayBeMisread = !certainDoubt && restsOnFields(finding);
    if (mayBeMisread) this.host.dictionaryCheck.refresh();
    const ofFields = mayBeMisread ? this.doubtOfFields({ finding, restsOn }) : undefined;
    const lasting = certainDoubt ?? this.excerpts.doubtOf(finding, absences.length > 0, correction);
    const isFinal = lasting !== undefined || (absences.length === 0 && !mayBeMisread);
    const doubt = ofFields ?? lasting;
    const isArtefact = (outcome: Finding): boolean => this.excerpts.isArtefact(outcome, correction);
    this.rulings.add({
      finding,
      absences,
      subjects,
      isRetrial,
      series,
      onSettled,
      doubt,
      isFinal,
      restsOn,
      publish,
      isArtefact,
    });
    return true;
  }

  private doubtOfFields({ finding, restsOn }: Pick<Ruling, 'finding' | 'restsOn'>): Doubt | undefined {
    const doubts = restsOnFields(finding) ? this.host.dictionaryCheck.doubtsOf(finding) : [];
    const doubt = doubts.find(restsOn);
    return doubt && misread(doubt);
  }

  private revise(late: Loss): void {
    this.rulings.revise((ruling) => {
      const loss = ruling.absences.some((absence) => hides(late, absence)) && this.lossAgainst(ruling);
      if (!loss) return;
      if (!ruling.doubt) this.countExcused(ruling.finding, loss);
      ruling.doubt = missed(loss);
      ruling.isFinal = true;
    }, late.from);
  }

  private countExcused(finding: Finding, loss: Loss): void {
    if (this.losses.isMeasured(loss)) this.suspects.countExcused(finding);
  }
}

/**
 * Has a finding looked at again, from time to time and when woken, until it is decided. No look can be spared while its
 * own tracks are silent, since the estimates of a unit's noise and habits move with all its others.
 */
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

function isPending({ premises = [] }: Allegation): boolean {
  return premises.some((premise) => premise.isPending);
}

function absencesOf({ absence, premises = [] }: Allegation): Absence[] {
  const all = absence ? [absence] : [];
  for (const { absences } of premises) for (const one of absences ?? []) all.push(one);
  return all;
}

/** A pass, and a fail for too small a share, sum up many checks. Any other fail is of one. */
function takesOneMessage({ finding, absences }: Plea): boolean {
  return finding.verdict === 'fail' && !absences.some(({ atLeast }) => atLeast);
}

function pleaOf(allegation: Allegation): Plea {
  const absences = absencesOf(allegation);
  const subjects = allegation.subjects ?? allegation.tracks;
  return { finding: findingOf(allegation), absences, subjects };
}

/** With the evidence of its premises. */
function findingOf(allegation: Allegation): Finding {
  const { premises = [] } = allegation;
  const finding = essenceOf(allegation);
  for (const { frames, ranges } of premises) {
    if (frames) finding.frames = finding.frames.concat(frames);
    finding.ranges ??= ranges;
  }
  return finding;
}

function missed({ cause, frame }: Loss): Doubt {
  const why = `the monitor may have missed a message (${cause}${frame > 0 ? ` at frame ${frame}` : ''})`;
  return { reason: 'loss', why };
}

function misread({ type, field, pace }: FieldDoubt): Doubt {
  if (pace) return { reason: 'pace', why: `the traffic seems to be replayed at ${pace} times its speed` };
  const why = `the traffic does not bear out the dictionary's ${formatType(type)} ${field.label} (row ${field.pieces[0].row})`;
  return { reason: 'dictionary', why };
}
