import type { NodeStatus } from '../../../decoders/wire/events/events.js';
import type { JMessage } from '../../../decoders/wire/events/message.js';
import type { Settings } from '../settings/settings.js';
import type { Absence } from '../verdict/verdict.js';
import { hasRoomFor, isSpecific, MAX_ACCOUNTED, mayConcern, type Skip } from './gap-accounting.js';
import { hides, type Loss, LossLedger } from './loss-ledger.js';

const SEQUENCE_GAP = 'simple.sequence-gap';
const SKIPPED_REPORTS = 'skipped reports';
const SKIPS_KEPT = 256;
/** Loss among units without sequence numbers is taken to go on, unseen, for this many track timeouts either way. */
const TIMEOUTS_OF_LOSS = { least: 5, most: 30 };
/** Below this share of skipped reports, each skip excuses only its own time. */
const STEADY_LOSS = 0.002;
/** A unit has shown that it loses less than the others once it should have skipped this many reports, and has not. */
const SKIPS_AVOIDED = 7;

class Sender {
  messages = 0;
  lost = 0;
  /** When it was last heard, if its sequence numbers would show a loss. */
  numberedAt = Infinity;
  /** A lost packet of a unit that bundles messages may have held any number of them. */
  bundles = false;
  /** Its messages in the latest frame, and the most in any. */
  inFrame = 0;
  mostInFrame = 1;
  lastFrame = 0;
  lastSequence = -1;
  /** The periodic reports that were due from it, those that it skipped, and those due since the last skip. */
  due = 0;
  skipped = 0;
  dueSinceSkip = 0;
  skips: Skip[] = [];
  /** When it last skipped a report although no packet was lost. */
  skippedFreelyAt = -Infinity;
  /** How far ahead its unseen loss has been recorded. */
  lossyUntil = -Infinity;
}

/** What the monitor missed: the losses that anomalies show, and those that only skipped reports do. */
export class Losses {
  private readonly ledger = new LossLedger();
  private readonly senders = new Map<number, Sender>();
  private readonly unwatched = new Map<number, Loss>();
  /** Packets that the capture dropped, of anyone. */
  private dropped = 0;
  private firstHeardAt = Infinity;

  constructor(
    private readonly settings: Settings,
    private readonly onLoss: (loss: Loss) => void,
  ) {}

  /** The most messages that all the losses so far can have held. */
  get total(): number {
    const all = [...this.hiding({ from: -Infinity, to: Infinity, senders: [], isAnyones: true })];
    return all.reduce((sum, loss) => sum + (isAllFound(loss) ? 0 : this.mostMessagesIn(loss)), 0);
  }

  record(loss: Loss): void {
    if (!loss.units) this.dropped += loss.count ?? 0;
    for (const unit of loss.units ?? []) this.sender(unit).lost += (loss.count ?? 0) / (loss.units?.length ?? 1);
    this.ledger.record(loss);
    this.onLoss(loss);
  }

  /** From now on nothing listens to the units of `loss`, until each is heard again. */
  loseSight(loss: Loss): void {
    for (const unit of loss.units ?? [])
      if (!this.unwatched.has(unit)) this.unwatched.set(unit, { ...loss, to: Infinity, units: [unit] });
  }

  /** A packet has come; any gap before it has been recorded. */
  hear(packet: JMessage | NodeStatus, now: number): void {
    const { unit, frame } = packet;
    const sequence = packet.kind === 'message' ? packet.sequence : -1;
    const sender = this.sender(unit);
    if (sender.messages++ === 0) this.firstHeardAt = Math.min(this.firstHeardAt, now);
    if (packet.sequenced) sender.numberedAt = now;
    if (frame === sender.lastFrame && sequence === sender.lastSequence) sender.bundles = true;
    sender.inFrame = frame === sender.lastFrame ? sender.inFrame + 1 : 1;
    if (sender.inFrame > sender.mostInFrame) sender.mostInFrame = sender.inFrame;
    sender.lastFrame = frame;
    sender.lastSequence = sequence;
    const blindness = this.unwatched.size > 0 ? this.unwatched.get(unit) : undefined;
    if (blindness && this.unwatched.delete(unit)) this.record({ ...blindness, to: now });
  }

  /** Before `hear`: a packet that the gap at `gapTime` was missing has come after all. */
  noteFound(packet: JMessage | NodeStatus, gapTime: number, tracks: number[]): void {
    const sender = this.sender(packet.unit);
    const gap = this.ledger
      .overlapping({ from: gapTime, to: gapTime, senders: [packet.unit] })
      .find(({ cause, to }) => cause === SEQUENCE_GAP && to === gapTime);
    if (!gap) return;
    const found = (gap.found ??= []);
    const isMore =
      packet.kind === 'message' && packet.frame === sender.lastFrame && packet.sequence === sender.lastSequence;
    if (!isMore) found.push({ types: [], tracks: [] });
    if (!isMore) sender.lost = Math.max(0, sender.lost - 1);
    if (packet.kind === 'message') found.at(-1)?.types.push(packet.type);
    found.at(-1)?.tracks.push(...tracks);
  }

  /** These units have turned out to count in another way, so the gaps that they have shown were none. */
  withdrawGaps(units: readonly number[]): void {
    this.ledger.withdraw((loss) => loss.cause === SEQUENCE_GAP && !!loss.units?.every((unit) => units.includes(unit)));
    for (const unit of units) this.sender(unit).lost = 0;
  }

  isNumbered(unit: number): boolean {
    return (this.senders.get(unit)?.numberedAt ?? Infinity) < Infinity;
  }

  /** Whether a gap in the unit's sequence numbers before `time` could yet come to light. */
  isUnheardSince(unit: number, time: number): boolean {
    return (this.senders.get(unit)?.numberedAt ?? Infinity) < time;
  }

  /** A periodic report has come on time. */
  noteReport(unit: number): void {
    const sender = this.sender(unit);
    sender.due += 1;
    sender.dueSinceSkip += 1;
  }

  /** A periodic report has not come. */
  noteSkip(unit: number, skip: Skip, now: number, frame: number): void {
    const sender = this.sender(unit);
    sender.due += 1;
    sender.skipped += 1;
    sender.dueSinceSkip = 0;
    if (sender.numberedAt === Infinity) this.noteUnnumberedLoss(unit, skip, now, frame);
    else this.noteLikelySkip(unit, skip, now);
  }

  /** A skip that is no proof of loss, but may say what a sequence gap held. A gap must then bear it out. */
  noteLikelySkip(unit: number, skip: Skip, now: number): void {
    const sender = this.sender(unit);
    if (sender.numberedAt === Infinity) return;
    if (sender.skips.push(skip) > SKIPS_KEPT) sender.skips.shift();
    if (this.ledger.overlapping({ ...skip, senders: [unit] }).length === 0) sender.skippedFreelyAt = now;
  }

  /** The losses that could have been the absent message, the latest first. */
  *hiding(absence: Absence): Generator<Loss, undefined> {
    for (const loss of this.ledger.overlapping(absence).reverse()) if (!this.isAccountedFor(loss, absence)) yield loss;
    for (const blindness of this.unwatched.values()) if (hides(blindness, absence)) yield blindness;
  }

  /** A loss in which messages could lie that a pass takes not to have been sent. */
  hidingFromPass(absence: Absence): Loss | undefined {
    if (absence.alongWith && !this.hidingFromPass(absence.alongWith)) return undefined;
    const { messages, span } = absence.atLeast ?? { messages: 1, span: 0 };
    // Accounting is slow, and seldom decides whether many were lost.
    const some =
      messages > 2
        ? this.hiding({ ...absence, tracks: undefined, couldBe: undefined, isAnyones: true })
        : this.hiding(absence);
    let near: Loss[] = [];
    for (const loss of some) {
      if (isAllFound(loss) || !hides(loss, absence)) continue;
      near = [loss, ...near.filter(({ from }) => from - span <= loss.to)];
      // Skipped reports are the only measure that there is of such a unit's loss.
      const sizes = near.map((one) => (one.cause === SKIPPED_REPORTS ? 1 : this.mostMessagesIn(one)));
      if (sizes.reduce((sum, size) => sum + size) >= messages) return loss;
    }
    return undefined;
  }

  /** Infinity for a loss of unknown size. A lost packet may be larger than any that was seen of a unit that bundles. */
  mostMessagesIn({ count = Infinity, messages, units }: Loss): number {
    if (messages !== undefined) return messages;
    const senders = units?.map((unit) => this.sender(unit)) ?? [...this.senders.values()];
    const most = senders.reduce((largest, { mostInFrame }) => Math.max(largest, mostInFrame), 1);
    return count * (most > 1 ? 2 * most : 1);
  }

  /** The share of the unit's packets that were lost, or of all units' if that is more. */
  share(unit: number): number {
    const all = [...this.senders.values()];
    const messages = all.reduce((sum, sender) => sum + sender.messages, 0);
    return Math.max(lostShare([this.sender(unit)]), lostShare(all)) + this.dropped / (messages + this.dropped || 1);
  }

  /** Whether a loss is of a known size, and so counts in `share`. */
  isMeasured({ count, cause }: Loss): boolean {
    return count !== undefined || cause === SKIPPED_REPORTS;
  }

  /** A lost J7.0 or J7.2 of such a unit leaves no trace, so steady loss among its reports excuses any absence. */
  private noteUnnumberedLoss(unit: number, { from, to }: Skip, now: number, frame: number): void {
    this.record({ from, to, units: [unit], cause: SKIPPED_REPORTS, frame });
    const unnumbered = [...this.senders].filter(([, sender]) => sender.numberedAt === Infinity);
    const senders = unnumbered.map(([, sender]) => sender);
    const share = lostShare(senders);
    if (share < STEADY_LOSS || senders.reduce((sum, { skipped }) => sum + skipped, 0) < 2) return;
    // Where few reports are periodic, it takes longer to show that the loss has ended.
    const dueInterval = (now - this.firstHeardAt) / senders.reduce((sum, { due }) => sum + due, 0);
    const timeouts = (dueInterval * SKIPS_AVOIDED) / share / this.settings.track_timeout;
    const span =
      Math.min(Math.max(TIMEOUTS_OF_LOSS.least, timeouts), TIMEOUTS_OF_LOSS.most) * this.settings.track_timeout;
    const lossy = unnumbered.filter(
      ([, sender]) => sender.dueSinceSkip * share < SKIPS_AVOIDED && sender.lossyUntil < now + span / 2,
    );
    if (lossy.length === 0) return;
    for (const [, sender] of lossy) sender.lossyUntil = now + span;
    const units = lossy.map(([number]) => number);
    this.record({ from: now - span, to: now + span, units, cause: SKIPPED_REPORTS, frame });
  }

  /** Whether the packets of a sequence gap are known to have been other messages than the absent ones. */
  private isAccountedFor(gap: Loss, absence: Absence): boolean {
    if (isAllFound(gap)) return !gap.found?.some((packet) => mayConcern(packet, absence));
    if (!isSpecific(absence) || !isGapOfOneUnit(gap)) return false;
    const sender = this.sender(gap.units[0]);
    const { track_timeout } = this.settings;
    if (sender.bundles || sender.skippedFreelyAt > gap.from - TIMEOUTS_OF_LOSS.least * track_timeout) return false;
    const skips = sender.skips.filter(({ from, to }) => from < gap.to + track_timeout && to > gap.from - track_timeout);
    const from = Math.min(gap.from, ...skips.map((skip) => skip.from));
    const to = Math.max(gap.to, ...skips.map((skip) => skip.to));
    const losses = this.ledger.overlapping({ from, to, senders: [...gap.units] });
    const gaps = losses.filter(isGapOfOneUnit);
    // A loss of unknown size could have taken any of the reports that were due in it.
    const unknown = losses.filter((loss) => !isGapOfOneUnit(loss));
    const certain = skips.filter((skip) => !unknown.some((loss) => loss.from <= skip.to && loss.to >= skip.from));
    const packets = gaps.reduce((sum, { count }) => sum + count, 0);
    return packets <= MAX_ACCOUNTED && !hasRoomFor(absence, gap, gaps, certain);
  }

  private sender(unit: number): Sender {
    let sender = this.senders.get(unit);
    if (!sender) this.senders.set(unit, (sender = new Sender()));
    return sender;
  }
}

function isGapOfOneUnit(loss: Loss): loss is Loss & { units: readonly number[]; count: number } {
  return loss.cause === SEQUENCE_GAP && loss.units?.length === 1 && loss.count !== undefined;
}

function isAllFound({ found = [], count = Infinity }: Loss): boolean {
  return found.length >= count;
}

function lostShare(senders: readonly Sender[]): number {
  let [lost, sent] = [0, 0];
  for (const sender of senders) {
    const isNumbered = sender.numberedAt < Infinity;
    lost += isNumbered ? sender.lost : sender.skipped;
    sent += isNumbered ? sender.lost + sender.messages : sender.due;
  }
  return lost / (sent || 1);
}
