import { formatUnit } from '../../decoders/jseries/numbers.js';
import { Episode } from '../verdict/episode.js';
import { hides, type Loss, LossLedger } from './loss-ledger.js';
import type { Absence, Finding } from '../verdict/verdict.js';

/** How many of the latest verdicts can still be revised by a loss that comes to light late. */
export const MAX_REVISABLE = 10_000;

type Doubtful = Finding & { absence: Absence };

interface Host {
  readonly now: number;
  readonly longestHold: number;
  open(hold: Hold, onClose: (findings: readonly Finding[]) => void): void;
  tell(hold: Hold, news: number | Loss): void;
  /** Gives the verdict and returns its id; with `id`, replaces that one. */
  publish(finding: Finding, id?: number): number;
}

/**
 * Keeps a unit from being blamed for what the monitor missed. A gap shows only at the sender's next packet, so a
 * finding that rests on a missing message waits for that packet.
 */
export class LossReview {
  private readonly ledger = new LossLedger();
  /** For each unit, when it was last heard, if its sequence numbers would show a loss. */
  private readonly heard = new Float64Array(1 << 15).fill(Infinity);
  private readonly unwatched = new Map<number, Loss>();
  private readonly holds = new Set<Hold>();
  private readonly holdsByUnit = new Map<number, Set<Hold>>();
  private revisable: { id: number; finding: Doubtful }[] = [];
  private latestRevisable = -Infinity;

  constructor(private readonly host: Host) {}

  submit(finding: Finding): void {
    if (!isDoubtful(finding)) return void this.host.publish(finding);
    const { senders, to } = finding.absence;
    const loss =
      this.ledger.find(finding.absence) ??
      [...this.unwatched.values()].find((blindness) => hides(blindness, finding.absence));
    const unheard = [...new Set(senders)].filter((unit) => this.heard[unit] < to);
    if (loss || unheard.length === 0) return this.release(loss ? excused(finding, loss) : finding);
    const hold = new Hold(finding, new Set(unheard), to + this.host.longestHold);
    this.holds.add(hold);
    for (const unit of unheard) {
      this.holdsByUnit.set(unit, (this.holdsByUnit.get(unit) ?? new Set<Hold>()).add(hold));
    }
    this.host.open(hold, (findings) => {
      this.holds.delete(hold);
      for (const unit of unheard) this.holdsByUnit.get(unit)?.delete(hold);
      for (const released of findings) this.release(released);
    });
  }

  /** A packet of `unit` has come; any gap before it has been recorded. */
  hear(unit: number, isSequenced: boolean): void {
    if (isSequenced) this.heard[unit] = this.host.now;
    const blindness = this.unwatched.size > 0 ? this.unwatched.get(unit) : undefined;
    if (blindness && this.unwatched.delete(unit)) this.record({ ...blindness, to: this.host.now });
    const holds = this.holdsByUnit.size > 0 ? this.holdsByUnit.get(unit) : undefined;
    if (!holds) return;
    this.holdsByUnit.delete(unit);
    for (const hold of holds) if (hold.isOpen) this.host.tell(hold, unit);
  }

  /** From now on nothing listens to the units of `loss`, until each is heard again. */
  loseSight(loss: Loss): void {
    for (const unit of loss.units ?? [])
      if (!this.unwatched.has(unit)) this.unwatched.set(unit, { ...loss, to: Infinity, units: [unit] });
  }

  record(loss: Loss): void {
    this.ledger.record(loss);
    for (const hold of this.holds) if (hides(loss, hold.finding.absence)) this.host.tell(hold, loss);
    if (loss.from > this.latestRevisable) return;
    this.revisable = this.revisable.filter(({ id, finding }) => {
      if (hides(loss, finding.absence)) this.host.publish(excused(finding, loss), id);
      return !hides(loss, finding.absence);
    });
  }

  private release(finding: Finding): void {
    const id = this.host.publish(finding);
    if (!isDoubtful(finding)) return;
    this.latestRevisable = Math.max(this.latestRevisable, finding.absence.to);
    if (this.revisable.push({ id, finding }) > MAX_REVISABLE * 2) this.revisable.splice(0, MAX_REVISABLE);
  }
}

/** Holds one finding until each sender has been heard again, a loss shows, or the longest hold is over. */
export class Hold extends Episode<number | Loss> {
  constructor(
    readonly finding: Doubtful,
    private readonly unheard: Set<number>,
    until: number,
  ) {
    super('hold');
    this.deadline = until;
  }

  protected override receive(news: number | Loss): void {
    if (typeof news !== 'number') return this.conclude(excused(this.finding, news));
    this.unheard.delete(news);
    if (this.unheard.size === 0) this.conclude(this.finding);
  }

  protected override expire(): void {
    this.conclude(this.finding);
  }

  override cutShort(reason: string, time: number): Finding[] {
    const [sender] = this.finding.absence.senders;
    const why = `unit ${formatUnit(sender)} was not heard again, so a loss cannot be ruled out`;
    this.conclude(this.unheard.has(sender) ? undecided(this.finding, reason, why) : this.finding);
    return super.cutShort(reason, time);
  }
}

function isDoubtful(finding: Finding): finding is Doubtful {
  return finding.absence !== undefined;
}

function excused(finding: Finding, { cause, frame }: Loss): Finding {
  const shown = `the monitor may have missed a message (${cause}${frame > 0 ? ` at frame ${frame}` : ''})`;
  return undecided(finding, 'loss', shown);
}

function undecided(finding: Finding, reason: string, why: string): Finding {
  const detail = `${finding.detail.replace(/\.$/, '')}; but ${why}.`;
  return { ...finding, verdict: 'inconclusive', reason, detail, absence: undefined };
}
