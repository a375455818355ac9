import type { Transmission } from '../../../decoders/wire/events/transmission.js';
import { J3_2, J7_1 } from '../../../decoders/wire/jseries/types.js';
import { wordsIn } from '../../../decoders/wire/jseries/words.js';
import type { Task } from '../../common/devs/planner.js';
import type { Fix } from '../../common/geometry/fix.js';
import { PairCondition } from '../../common/picture/pair-condition.js';
import { fixOf } from '../../common/picture/vocabulary.js';
import type { OwnTrack } from './own-tracks.js';
import { TrackKeeper } from './track-keeper.js';

export interface RemoteReport {
  message: Transmission;
  unit: number;
  number: number;
  fix: Fix | undefined;
  quality: number;
  simulated: number;
}

/** A unit that keeps the rules of docs/rules.md. It shares no decision with the detectors, so each checks the other. */
export class ReferenceUnit extends TrackKeeper {
  protected reportsToCorrelate = 2;
  protected reportsToDecorrelate = 2;
  protected decorrelationDistance = this.settings.window * this.settings.decorrelation_factor;
  protected marginToClaim = this.settings.quality_margin;
  private readonly condition = PairCondition.of(this.settings, this.vocabulary.dictionary);
  /** The J7.2s that we are about to send. */
  private readonly requests = new Set<{ own: OwnTrack; remote: number; task: Task }>();

  protected receive(message: Transmission): void {
    if (!this.isOn) return;
    const { vocabulary } = this;
    const { unit, type } = message;
    const number = vocabulary.reportedTrack(message);
    if (type === J3_2 && !Number.isNaN(number)) {
      const gauges = vocabulary.gauges(J3_2);
      const [quality, simulated] = [gauges.quality.read(message), gauges.simulated.read(message)];
      return this.hearReport({ message, unit, number, fix: fixOf(vocabulary, message, this.now), quality, simulated });
    }
    if (type === J7_1) return this.answerRequest(vocabulary.dictionary.tracksOf(message).at(0) ?? NaN);
    const correlation = vocabulary.correlation(message);
    if (correlation) this.obeyCorrelation(correlation.retained, correlation.dropped, unit);
    else this.hearDrop(vocabulary.droppedTrack(message), unit);
  }

  protected hearReport(report: RemoteReport): void {
    this.numbers.noteReport(report.number, this.now);
    for (const own of this.tracks.numbered(report.number)) {
      if (own.isHeld) this.answerClaim(own, report);
      else this.followHolder(own, report);
    }
    this.considerCorrelation(report);
  }

  protected hearDrop(number: number, unit: number): void {
    this.numbers.noteDrop(number, this.now);
    this.withdrawRequests(({ remote }) => remote === number);
    this.tracks.endStreaks(number);
    for (const own of this.tracks.numbered(number)) {
      const mayAdopt = this.options.habits && !this.tracks.holds(number) && !this.numbers.isResting(number, this.now);
      if (own.holder === unit) this.takeUp(own, mayAdopt ? number : this.numberToResume(own), this.reaction());
    }
  }

  protected answerRequest(number: number): void {
    const own = this.tracks.numbered(number).find(({ isHeld, said }) => isHeld && said);
    if (!own) return;
    this.cancel(own.next);
    own.next = this.plan(this.reaction(), () => this.report(own));
  }

  // Auto-correlation: two consecutive reports inside the window bring a J7.2, and the higher number is dropped.

  private considerCorrelation(report: RemoteReport): void {
    const { tracks, now } = this;
    const { number, fix } = report;
    const near = fix && !tracks.reports(number) ? tracks.near(fix) : [];
    const beside = near.filter((own) => fix && this.isInWindow(own, fix) && this.meetsCondition(own, report));
    tracks.endStreaks(number, beside);
    for (const own of beside)
      if (tracks.extendStreak(own, number, now, this.settings.track_timeout) === this.reportsToCorrelate)
        this.planRequest(own, report);
  }

  protected isInWindow(own: OwnTrack, fix: Fix): boolean {
    const position = this.options.habits ? this.sense(own) : own.said?.fix;
    const isStacked = Math.abs(Number(position?.altitude) - fix.altitude) > this.settings.altitude_window;
    return Number(position?.distanceAt(fix)) <= this.settings.window && !isStacked;
  }

  protected meetsCondition(own: OwnTrack, { message, fix }: RemoteReport): boolean {
    const { condition } = this;
    if (!condition || !fix) return true;
    const local = condition.read(wordsIn(this.encodeReport(own, this.qualityOf(own))));
    return condition.holds({ local, remote: condition.read(message), distance: this.sense(own).distanceAt(fix) });
  }

  protected planRequest(own: OwnTrack, report: RemoteReport, delay = this.reaction()): void {
    const task = this.plan(delay, () => {
      this.requests.delete(request);
      if (this.tracks.reports(report.number)) return;
      this.request(own, report, Math.min(own.number, report.number), Math.max(own.number, report.number));
    });
    const request = { own, remote: report.number, task };
    this.requests.add(request);
  }

  protected request(_: OwnTrack, report: RemoteReport, retained: number, dropped: number): void {
    this.transmit(this.vocabulary.encodeCorrelation(retained, dropped));
    this.obeyCorrelation(retained, dropped, report.unit);
  }

  protected obeyCorrelation(retained: number, dropped: number, otherUnit: number): void {
    this.withdrawRequests(({ remote }) => remote === dropped);
    for (const own of this.tracks.numbered(dropped)) {
      if (own.isHeld && own.said) {
        this.dropSoon(dropped, own.next?.due);
        own.givenUpAt = this.now;
      }
      this.giveWay(own, retained, otherUnit);
    }
  }

  // Decorrelation and R2 shift: is the holder's track still the same thing as ours, and do we see it better?

  private followHolder(own: OwnTrack, report: RemoteReport): void {
    if (own.shift?.from === report.unit && this.now - own.shift.time <= this.settings.crossing) return;
    if (report.unit !== own.holder) own.shift = { from: own.holder, time: this.now };
    const outside = this.countOutside(own, report);
    this.giveWay(own, own.number, report.unit);
    own.reportsOutside = outside;
    const isBetter = this.qualityOf(own) >= report.quality + this.marginToClaim;
    if (outside >= this.reportsToDecorrelate) this.decorrelate(own);
    else if (outside === 0 && isBetter && !this.tracks.holds(own.number)) this.claim(own, report);
  }

  /** How many reports in a row have lain beyond the decorrelation distance. */
  protected countOutside(own: OwnTrack, { fix }: RemoteReport): number {
    return fix && this.sense(own).distanceAt(fix) > this.decorrelationDistance ? own.reportsOutside + 1 : 0;
  }

  protected decorrelate(own: OwnTrack): void {
    this.takeUp(own, (own.ownNumber = this.freshNumber()), this.reaction());
  }

  protected claim(own: OwnTrack, report: RemoteReport): void {
    this.takeUp(own, own.number, this.reaction(), report.unit, this.qualityOf(own));
  }

  private isOutranked(own: OwnTrack, { quality, unit }: RemoteReport): boolean {
    const { quality_margin } = this.settings;
    const crossing = this.settings.crossing + (this.options.habits?.slot?.period ?? 0);
    const ours = own.said?.quality ?? own.claim?.quality ?? this.qualityOf(own);
    const hasCrossed = own.claim && this.options.habits && this.now - own.claim.time <= crossing;
    // A claim that is yet to be made, or that crossed the holder's own report, needs its margin afresh.
    if (!own.said || (hasCrossed && unit === own.claim?.from)) return ours < quality + this.marginToClaim;
    if (hasCrossed) return quality > ours || (quality === ours && unit > this.options.unit);
    return quality >= ours + quality_margin;
  }

  // Drop track: a change of the simulated flag, in another unit's claim or in our own report, brings a drop.

  protected answerClaim(own: OwnTrack, claim: RemoteReport): void {
    const changesFlag = own.said !== undefined && claim.simulated === Number(!own.said.simulated);
    if (changesFlag) this.dropSoon(own.number);
    if (changesFlag || this.isOutranked(own, claim)) this.giveWay(own, own.number, claim.unit);
    // Our claim stands on the quality of this moment, which may be lower by the time that it is made.
    else if (own.claim && !own.said) own.claim.quality ??= this.qualityOf(own);
  }

  protected flagChanged(own: OwnTrack): void {
    this.sendOwedRequests(own);
    if (!own.isHeld) return;
    this.dropSoon(own.number);
    this.takeUp(own, (own.ownNumber = this.freshNumber()), this.options.period);
  }

  // A J7.2 is owed even for a track that is about to be dropped, unless a tracker has lost it or it has changed hands.

  protected override lose(own: OwnTrack): void {
    if (!own.sensor.plottedAt) this.sendOwedRequests(own);
    super.lose(own);
  }

  protected override retire(own: OwnTrack): void {
    this.withdrawRequests((request) => request.own === own);
    super.retire(own);
  }

  private sendOwedRequests(own: OwnTrack): void {
    for (const { own: other, task } of this.requests) {
      if (other !== own) continue;
      this.cancel(task);
      task.action();
    }
  }

  private withdrawRequests(isMoot: (request: { own: OwnTrack; remote: number }) => boolean): void {
    for (const request of this.requests)
      if (isMoot(request) && this.requests.delete(request)) this.cancel(request.task);
  }
}
