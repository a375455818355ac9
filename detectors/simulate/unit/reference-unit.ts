import { SECOND } from '../../../decoders/common/quantity.js';
import { type Transmission, transmission } from '../../../decoders/wire/events/transmission.js';
import { J2_2, J3_2, J7_1 } from '../../../decoders/wire/jseries/types.js';
import { wordsIn } from '../../../decoders/wire/jseries/words.js';
import { Planner, type Task } from '../../common/devs/planner.js';
import { Fix } from '../../common/geometry/fix.js';
import { PairCondition } from '../../common/picture/pair-condition.js';
import { fixOf, type Vocabulary } from '../../common/picture/vocabulary.js';
import type { Settings } from '../../common/settings/settings.js';
import { LINK_PORTS } from '../../common/judge/hosting.js';
import { OwnTrack, OwnTracks } from './own-tracks.js';
import { Spoiler } from './spoiler.js';
import { TrackNumbers } from './track-numbers.js';
import { type ReferenceUnitOptions, REQUIREMENT_FAULTS, type UnitFault } from './unit-options.js';

/** Metres a second by which a turning aircraft can leave the path that its last report predicts. */
const FASTEST_STRAY = 600;

interface RemoteReport {
  message: Transmission;
  unit: number;
  number: number;
  fix: Fix | undefined;
  quality: number;
  simulated: number;
}

/** A J7.2 that we are about to send. */
interface Request {
  own: OwnTrack;
  remote: number;
  task: Task;
}

/**
 * A unit that keeps the rules, deciding from its own sensor and from what it hears. It shares no decision with the
 * detectors, so that each is a check on the other. A fault makes it break one rule.
 */
export class ReferenceUnit extends Planner<Transmission, Transmission> {
  private readonly tracks: OwnTracks;
  private readonly numbers: TrackNumbers;
  private readonly condition: PairCondition | undefined;
  private readonly requests = new Set<Request>();
  /** Only to tell when a request was premature: the report before it may have come before the track was ours. */
  private readonly lastHeard = new Map<number, Fix | undefined>();
  private readonly spoiler: Spoiler | undefined;
  private start = 0;

  constructor(
    private readonly options: ReferenceUnitOptions,
    private readonly vocabulary: Vocabulary,
    private readonly settings: Settings,
  ) {
    super('reference unit', LINK_PORTS);
    const { period, habits, firstTrack } = options;
    this.tracks = new OwnTracks(settings.window + (habits ? (FASTEST_STRAY * period) / SECOND : 0), period);
    this.numbers = new TrackNumbers(firstTrack, settings, habits !== undefined);
    this.spoiler = options.faults.some((fault) => fault in REQUIREMENT_FAULTS)
      ? new Spoiler(options.faults, vocabulary)
      : undefined;
    this.condition = PairCondition.of(settings, vocabulary.dictionary);
  }

  protected override begin(): void {
    const { from = 0, sensorTracks } = this.options;
    this.start = this.now;
    if (from > 0) this.plan(from, () => this.reportSelf());
    else this.reportSelf();
    for (const sensor of sensorTracks) {
      this.plan(sensor.from, () => {
        const own = new OwnTrack(sensor, this.freshNumber());
        this.takeUp(own, own.ownNumber, 0);
        if (sensor.until < Infinity) this.plan(sensor.until - sensor.from, () => this.lose(own));
      });
    }
  }

  protected receive(message: Transmission): void {
    if (!this.isOn) return;
    const { vocabulary } = this;
    const { unit } = message;
    const number = vocabulary.reportedTrack(message);
    if (message.type === J3_2 && !Number.isNaN(number)) {
      const { quality, simulated } = vocabulary.gauges(J3_2);
      const fix = fixOf(vocabulary, message, this.now);
      return this.hearReport({
        message,
        unit,
        number,
        fix,
        quality: quality.read(message),
        simulated: simulated.read(message),
      });
    }
    if (message.type === J7_1) return this.answerRequest(vocabulary.dictionary.tracksOf(message).at(0) ?? NaN);
    const correlation = vocabulary.correlation(message);
    if (correlation) this.obeyCorrelation(correlation.retained, correlation.dropped, unit);
    else this.hearDrop(vocabulary.droppedTrack(message), unit);
  }

  private answerRequest(number: number): void {
    const own = this.tracks.numbered(number).find(({ isHeld, said }) => isHeld && said);
    if (!own || this.has('no-answer')) return;
    this.cancel(own.next);
    own.next = this.plan(this.reaction(), () => this.report(own));
  }

  private hearReport(report: RemoteReport): void {
    this.numbers.noteReport(report.number, this.now);
    for (const own of this.tracks.numbered(report.number)) {
      if (own.isHeld) this.answerClaim(own, report);
      else this.followHolder(own, report);
    }
    this.considerCorrelation(report);
    if (this.has('premature-request')) this.lastHeard.set(report.number, report.fix);
  }

  private considerCorrelation(report: RemoteReport): void {
    const { number, fix } = report;
    const beside =
      fix && !this.reports(number) ? this.tracks.near(fix).filter((own) => this.isPair(own, report, fix)) : [];
    for (const own of this.tracks.beside(number)) if (!beside.includes(own)) this.tracks.endStreak(own, number);
    for (const own of beside) {
      const known = own.streaks.get(number);
      const isLive = known && this.now - known.time <= this.settings.track_timeout;
      const streak = isLive ? known : this.tracks.startStreak(own, number, this.now);
      streak.time = this.now;
      if (++streak.count !== (this.has('premature-request') ? 1 : 2)) continue;
      const hadGrounds = this.wasInside(own, this.lastHeard.get(number));
      const delay = this.has('no-request') ? this.settings.response : this.reaction();
      const request: Request = {
        own,
        remote: number,
        task: this.plan(delay, () => this.request(request, report, hadGrounds || streak.count > 1)),
      };
      this.requests.add(request);
    }
  }

  private isPair(own: OwnTrack, report: RemoteReport, fix: Fix): boolean {
    const position = this.options.habits ? this.sense(own) : own.said?.fix;
    const isStacked = Math.abs(Number(position?.altitude) - fix.altitude) > this.settings.altitude_window;
    const isInside = Number(position?.distanceAt(fix)) <= this.settings.window && !isStacked;
    return isInside && (this.has('restricted-correlation') || this.meetsCondition(own, report));
  }

  private wasInside(own: OwnTrack, fix: Fix | undefined): boolean {
    const then = fix && Fix.of(fix.time, own.sensor.motion(fix.time - this.start));
    return Number(fix && then?.distanceAt(fix)) <= this.settings.window;
  }

  private meetsCondition(own: OwnTrack, { message, fix }: RemoteReport): boolean {
    const { condition } = this;
    if (!condition || !fix) return true;
    const local = condition.read(wordsIn(this.encodeReport(own, this.qualityOf(own))));
    return condition.holds({ local, remote: condition.read(message), distance: this.sense(own).distanceAt(fix) });
  }

  private request(request: Request, report: RemoteReport, hadGrounds: boolean): void {
    const { own, remote } = request;
    this.requests.delete(request);
    if (this.reports(remote)) return;
    const pair = [Math.min(own.number, remote), Math.max(own.number, remote)];
    if (this.has('no-request')) return this.show('no-request', pair);
    if (!hadGrounds) this.show('premature-request', pair);
    if (this.has('restricted-correlation') && !this.meetsCondition(own, report))
      this.show('restricted-correlation', pair);
    if (this.has('wrong-track-dropped')) this.show('wrong-track-dropped', pair.reverse());
    const [retained, dropped] = pair;
    this.transmit(this.vocabulary.encodeCorrelation(retained, dropped));
    this.obeyCorrelation(retained, dropped, report.unit);
  }

  private obeyCorrelation(retained: number, dropped: number, otherUnit: number): void {
    this.withdrawRequests(({ remote }) => remote === dropped);
    for (const own of this.tracks.numbered(dropped)) {
      if (own.isHeld && own.said) {
        this.dropSoon(dropped, own.next?.due);
        own.givenUpAt = this.now;
      }
      this.giveWay(own, retained, otherUnit);
    }
  }

  /** Another unit reports a track that we hold. */
  private answerClaim(own: OwnTrack, claim: RemoteReport): void {
    const changesStatus = own.said !== undefined && claim.simulated === Number(!own.said.simulated);
    if (changesStatus) this.dropSoon(own.number);
    if (changesStatus || this.isOutranked(own, claim)) this.giveWay(own, own.number, claim.unit);
    // Our claim stands on the quality of this moment, which may be lower by the time that it is made.
    else if (own.claim && !own.said) own.claim.quality ??= this.qualityOf(own);
  }

  private isOutranked(own: OwnTrack, { quality, unit }: RemoteReport): boolean {
    const { quality_margin, crossing } = this.settings;
    const ours = own.said?.quality ?? own.claim?.quality ?? this.qualityOf(own);
    const hasCrossed = own.claim && this.options.habits && this.now - own.claim.time <= crossing;
    // A claim that is yet to be made, or that crossed the holder's own report, needs its margin afresh.
    if (!own.said || (hasCrossed && unit === own.claim?.from)) return ours < quality + this.marginToClaim;
    if (hasCrossed) return quality > ours || (quality === ours && unit > this.options.unit);
    return quality >= ours + quality_margin;
  }

  /** The holder reports a track that we see too: is it still the same thing, and do we see it better? */
  private followHolder(own: OwnTrack, report: RemoteReport): void {
    const { window, decorrelation_factor, quality_margin, track_timeout, crossing } = this.settings;
    if (own.shift?.from === report.unit && this.now - own.shift.time <= crossing) return;
    if (report.unit !== own.holder) own.shift = { from: own.holder, time: this.now };
    const distance = report.fix ? this.sense(own).distanceAt(report.fix) : NaN;
    // Under noise, acting one report early is seldom told from acting on time, so the fault also halves the distance.
    const isHasty = this.options.habits && this.has('premature-decorrelation');
    const outside = distance > window * decorrelation_factor * (isHasty ? 0.5 : 1) ? own.reportsOutside + 1 : 0;
    this.giveWay(own, own.number, report.unit);
    own.reportsOutside = outside;
    const quality = this.qualityOf(own);
    if (outside >= (this.has('premature-decorrelation') ? 1 : 2) && !this.has('never-decorrelates')) {
      const isShown = outside === 1 && this.now - own.givenUpAt <= track_timeout;
      own.ownNumber = this.freshNumber();
      this.takeUp(own, own.ownNumber, this.reaction(), { fault: isShown ? 'premature-decorrelation' : undefined });
    } else if (
      outside === 0 &&
      quality >= report.quality + this.marginToClaim &&
      !this.has('never-shifts') &&
      !this.holds(own.number)
    ) {
      const fault = quality < report.quality + quality_margin ? 'quality-margin' : undefined;
      this.takeUp(own, own.number, this.reaction(), { from: report.unit, quality, fault });
    }
  }

  private hearDrop(number: number, unit: number): void {
    this.numbers.noteDrop(number, this.now);
    this.withdrawRequests(({ remote }) => remote === number);
    for (const own of this.tracks.beside(number)) this.tracks.endStreak(own, number);
    for (const own of this.tracks.numbered(number)) {
      const isAdopted = this.options.habits && !this.holds(number) && !this.numbers.isResting(number, this.now);
      if (own.holder === unit) this.takeUp(own, isAdopted ? number : this.numberToResume(own), this.reaction());
    }
  }

  /** Starts to report a track as `number`. A claim is made with the quality that it was decided on. */
  private takeUp(
    own: OwnTrack,
    number: number,
    delay: number,
    claim: { from?: number; quality?: number; fault?: UnitFault } = {},
  ): void {
    this.renumber(own, number);
    own.holder = undefined;
    own.givenUpAt = -Infinity;
    own.claim = { time: this.now + delay, from: claim.from, quality: claim.quality };
    own.next = this.plan(delay, () => {
      for (const other of this.tracks.beside(number)) this.tracks.endStreak(other, number);
      if (claim.fault) this.show(claim.fault, [number]);
      this.report(own, own.claim?.quality);
    });
  }

  /** Stops reporting a track, until its holder has been silent too long. */
  private giveWay(own: OwnTrack, number: number, holder: number): void {
    this.renumber(own, number);
    own.holder = holder;
    own.next = this.plan(this.settings.track_timeout + this.reaction(), () =>
      this.takeUp(own, this.numberToResume(own), 0),
    );
  }

  private renumber(own: OwnTrack, number: number): void {
    this.retire(own);
    own.number = number;
    own.said = own.claim = undefined;
    own.reportsOutside = 0;
    this.tracks.add(own);
  }

  private retire(own: OwnTrack): void {
    this.cancel(own.next);
    this.withdrawRequests((request) => request.own === own);
    this.tracks.remove(own);
  }

  private lose(own: OwnTrack): void {
    this.sendOwedRequests(own);
    this.retire(own);
    if (own.isHeld && own.said) this.drop(own.number);
  }

  private report(own: OwnTrack, quality = this.qualityOf(own)): void {
    const simulated = own.sensor.simulated(this.age);
    this.transmit(this.encodeReport(own, quality));
    this.numbers.noteReport(own.number, this.now);
    if (own.said?.simulated === !simulated) {
      this.sendOwedRequests(own);
      if (!own.isHeld) return;
      this.dropSoon(own.number);
      return this.takeUp(own, (own.ownNumber = this.freshNumber()), this.options.period);
    }
    own.said = { fix: this.sense(own), quality, simulated };
    this.tracks.place(own, own.said.fix);
    own.next = this.plan(this.options.habits?.interval() ?? this.options.period, () => this.report(own));
  }

  private encodeReport({ number, sensor }: OwnTrack, quality: number): Buffer {
    const { dictionary } = this.vocabulary;
    const stated = { tn: number, quality, simulated: sensor.simulated(this.age) };
    const fields = Object.assign(stated, this.vocabulary.gauges(J3_2).fieldsFor(sensor.motion(this.age)));
    if (sensor.identity === undefined) return dictionary.encode(J3_2, fields);
    const [field] = dictionary.require(J3_2).named('identity');
    return dictionary.encode(
      J3_2,
      field ? { ...fields, identity: field.decode(sensor.identity % 2 ** field.width) } : fields,
    );
  }

  private reportSelf(): void {
    const fields = this.vocabulary.gauges(J2_2).fieldsFor(this.options.position);
    this.transmit(this.vocabulary.dictionary.encode(J2_2, fields));
    this.plan(this.options.heartbeat, () => this.reportSelf());
  }

  /** A J7.2 is owed even for a track that is about to be dropped. */
  private sendOwedRequests(own: OwnTrack): void {
    for (const request of this.requests) {
      if (request.own !== own) continue;
      this.cancel(request.task);
      request.task.action();
    }
  }

  private withdrawRequests(isMoot: (request: Request) => boolean): void {
    for (const request of this.requests) {
      if (isMoot(request) && this.requests.delete(request)) this.cancel(request.task);
    }
  }

  /** No later than the report that it takes the place of. */
  private dropSoon(number: number, latest = Infinity): void {
    this.numbers.noteOwnDrop(number, this.now);
    if (this.has('no-drop')) this.show('no-drop', [number]);
    else this.plan(Math.min(this.reaction(), Math.max(0, latest - this.now)), () => this.drop(number));
  }

  private drop(number: number): void {
    this.transmit(this.vocabulary.encodeDrop(number));
    this.numbers.noteDrop(number, this.now);
    this.numbers.noteOwnDrop(number, this.now);
  }

  private transmit(words: Buffer): void {
    if (!this.isOn) return;
    const message = transmission(this.options.unit, words);
    for (const sent of this.spoiler?.spoil(message) ?? [message]) this.emit(sent);
  }

  private freshNumber(): number {
    return this.numbers.take(this.now, (number) => this.tracks.numbered(number).length > 0);
  }

  /** Where numbers are reused, the one that a track had may be another's by now. */
  private numberToResume(own: OwnTrack): number {
    return this.options.habits ? this.freshNumber() : own.ownNumber;
  }

  private holds(number: number): boolean {
    return this.tracks.numbered(number).some((own) => own.isHeld);
  }

  private reports(number: number): boolean {
    return this.tracks.numbered(number).some((own) => own.said);
  }

  private sense(own: OwnTrack): Fix {
    return Fix.of(this.now, own.sensor.motion(this.age));
  }

  private qualityOf(own: OwnTrack): number {
    return own.sensor.quality(this.age);
  }

  private reaction(): number {
    return this.options.habits?.reaction() ?? this.settings.response / 20;
  }

  private has(fault: UnitFault): boolean {
    return this.options.faults.includes(fault);
  }

  private show(reason: UnitFault, tracks: number[]): void {
    if (this.isOn) this.options.onFault?.({ time: this.now, unit: this.options.unit, reason, tracks: [...tracks] });
  }

  private get marginToClaim(): number {
    return this.settings.quality_margin - Number(this.has('quality-margin'));
  }

  private get isOn(): boolean {
    const { from = 0, until = Infinity } = this.options;
    return this.age >= from && this.age < until;
  }

  private get age(): number {
    return this.now - this.start;
  }
}
