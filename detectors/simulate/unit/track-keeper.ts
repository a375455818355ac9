import { SECOND } from '../../../decoders/common/quantity.js';
import { type Transmission, transmission } from '../../../decoders/wire/events/transmission.js';
import { J2_2, J3_2 } from '../../../decoders/wire/jseries/types.js';
import { Planner, type Task } from '../../common/devs/planner.js';
import { Fix } from '../../common/geometry/fix.js';
import { LINK_PORTS } from '../../common/judge/hosting.js';
import type { Vocabulary } from '../../common/picture/vocabulary.js';
import type { Settings } from '../../common/settings/settings.js';
import { OwnTrack, OwnTracks } from './own-tracks.js';
import { TrackNumbers } from './track-numbers.js';
import type { ReferenceUnitOptions, SensorTrack } from './unit-options.js';

/** Metres a second by which a turning aircraft can leave the path that its last report predicts. */
const FASTEST_STRAY = 600;
/** A track with a period of its own is reported early when its quality has changed by this much. */
const NOTABLE_QUALITY = 3;

/** What any unit does, whatever it hears: it reports itself, and numbers, reports and drops its sensor's tracks. */
export abstract class TrackKeeper extends Planner<Transmission, Transmission> {
  protected readonly tracks: OwnTracks;
  protected readonly numbers: TrackNumbers;
  protected start = 0;

  constructor(
    protected readonly options: ReferenceUnitOptions,
    protected readonly vocabulary: Vocabulary,
    protected readonly settings: Settings,
  ) {
    super('reference unit', LINK_PORTS);
    const { habits, firstTrack, sensorTracks } = options;
    const period = sensorTracks.reduce((longest, track) => Math.max(longest, track.period ?? 0), options.period);
    this.tracks = new OwnTracks(settings.window + (habits ? (FASTEST_STRAY * period) / SECOND : 0), period);
    this.numbers = new TrackNumbers(firstTrack, settings, habits !== undefined);
  }

  /** A report has gone out whose simulated flag is not that of the one before. */
  protected abstract flagChanged(own: OwnTrack): void;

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

  /** Starts to report a track as `number`. A claim is made with the quality that it was decided on. */
  protected takeUp(own: OwnTrack, number: number, delay: number, from?: number, quality?: number): void {
    this.renumber(own, number);
    own.holder = undefined;
    own.givenUpAt = -Infinity;
    own.claim = { time: this.now + delay, from, quality };
    own.next = this.plan(delay, () => this.reportFirst(own));
  }

  /** Stops reporting a track, until its holder has been silent too long. */
  protected giveWay(own: OwnTrack, number: number, holder: number): void {
    this.renumber(own, number);
    own.holder = holder;
    const patience = this.settings.track_timeout + this.reaction();
    own.next = this.plan(patience, () => this.takeUp(own, this.numberToResume(own), 0));
  }

  protected retire(own: OwnTrack): void {
    this.cancel(own.next);
    this.tracks.unplace(own);
  }

  protected lose(own: OwnTrack): void {
    this.retire(own);
    this.tracks.unlist(own);
    if (own.isHeld && own.said) this.drop(own.number);
  }

  protected reportFirst(own: OwnTrack): void {
    this.tracks.endStreaks(own.number);
    this.report(own, own.claim?.quality);
  }

  protected report(own: OwnTrack, quality = this.qualityOf(own)): void {
    const simulated = own.sensor.simulated(this.age);
    this.transmit(this.encodeReport(own, quality));
    this.numbers.noteReport(own.number, this.now);
    if (own.said?.simulated === !simulated) return this.flagChanged(own);
    own.said = { fix: this.sense(own), quality, simulated };
    this.tracks.place(own, own.said.fix);
    own.next = this.plan(this.intervalOf(own.sensor, quality), () => this.report(own));
  }

  protected override plan(delay: number, action: () => void): Task {
    return super.plan(this.options.habits?.slot?.isQueued === false ? this.untilSlot(delay) : delay, action);
  }

  protected encodeReport({ number, sensor }: OwnTrack, quality: number): Buffer {
    const { dictionary } = this.vocabulary;
    const stated = { tn: number, quality, simulated: sensor.simulated(this.age) };
    const moment = this.options.habits?.isStale ? (sensor.plottedAt?.(this.age) ?? this.age) : this.age;
    const fields = this.vocabulary.gauges(J3_2).fieldsFor(sensor.motion(moment), stated);
    const field = sensor.identity === undefined ? undefined : dictionary.require(J3_2).named('identity').at(0);
    const identity = field?.decode(Number(sensor.identity) % 2 ** field.width);
    if (identity !== undefined) fields.identity = identity;
    return dictionary.encode(J3_2, fields);
  }

  /** No later than the report that it takes the place of. */
  protected dropSoon(number: number, latest = Infinity): void {
    this.numbers.noteOwnDrop(number, this.now);
    this.plan(Math.min(this.reaction(), Math.max(0, latest - this.now)), () => this.drop(number));
  }

  protected transmit(words: Buffer): void {
    if (!this.isOn) return;
    const message = transmission(this.options.unit, words);
    if (this.options.habits?.slot?.isQueued) this.plan(this.untilSlot(0), () => this.emit(message));
    else this.emit(message);
  }

  protected freshNumber(): number {
    return this.numbers.take(this.now, (number) => this.tracks.numbered(number).length > 0);
  }

  /** Where numbers are reused, the one that a track had may be another's by now. */
  protected numberToResume(own: OwnTrack): number {
    return this.options.habits ? this.freshNumber() : own.ownNumber;
  }

  protected sense(own: OwnTrack, time = this.now): Fix {
    return Fix.of(time, own.sensor.motion(time - this.start));
  }

  protected qualityOf(own: OwnTrack): number {
    return own.sensor.quality(this.age);
  }

  protected reaction(): number {
    return this.options.habits?.reaction() ?? this.settings.response / 20;
  }

  protected get isOn(): boolean {
    const { from = 0, until = Infinity } = this.options;
    return this.age >= from && this.age < until;
  }

  private get age(): number {
    return this.now - this.start;
  }

  /** `delay`, put off until a slot. */
  private untilSlot(delay: number): number {
    const { period = 1, phase = 0 } = this.options.habits?.slot ?? {};
    return Math.ceil((this.age + Math.round(delay) - phase) / period) * period + phase - this.age;
  }

  private intervalOf(sensor: SensorTrack, quality: number): number {
    const { period } = sensor;
    if (period === undefined) return this.options.habits?.interval() ?? this.options.period;
    const step = this.settings.response / 7;
    for (let interval = step; interval < period; interval += step)
      if (Math.abs(sensor.quality(this.age + interval) - quality) >= NOTABLE_QUALITY) return interval;
    return period;
  }

  private renumber(own: OwnTrack, number: number): void {
    this.retire(own);
    this.tracks.renumber(own, number);
    own.said = own.claim = undefined;
    own.reportsOutside = 0;
  }

  private reportSelf(): void {
    const fields = this.vocabulary.gauges(J2_2).fieldsFor(this.options.position);
    this.transmit(this.vocabulary.dictionary.encode(J2_2, fields));
    this.plan(this.options.heartbeat, () => this.reportSelf());
  }

  private drop(number: number): void {
    this.transmit(this.vocabulary.encodeDrop(number));
    this.numbers.noteDrop(number, this.now);
    this.numbers.noteOwnDrop(number, this.now);
  }
}
