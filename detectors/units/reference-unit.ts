import { J2_2, J3_2 } from '../../decoders/jseries/types.js';
import { type Transmission, transmission } from '../../decoders/traffic/encoder.js';
import { Planner, type Task } from '../devs/planner.js';
import { Fix, type Motion } from '../geometry/fix.js';
import { Placement, SpatialIndex } from '../geometry/spatial-index.js';
import type { Settings } from '../verdict/settings.js';
import { fixOf, type Vocabulary } from '../picture/vocabulary.js';
import { LINK_PORTS } from './hosting.js';

export const FAULTS = [
  'no-request',
  'premature-request',
  'wrong-track-dropped',
  'no-drop',
  'quality-margin',
  'premature-decorrelation',
  'never-shifts',
  'never-decorrelates',
] as const;
export type UnitFault = (typeof FAULTS)[number];

/** Something that a unit's own sensor sees. Times count from the unit's start. */
export interface SensorTrack {
  from: number;
  until: number;
  motion(time: number): Motion;
  quality(time: number): number;
  simulated(time: number): boolean;
}

export interface ReferenceUnitOptions {
  unit: number;
  firstTrack: number;
  position: Motion;
  sensorTracks: readonly SensorTrack[];
  /** The time between reports of one track. */
  period: number;
  /** The time between reports of the unit itself. */
  heartbeat: number;
  faults: readonly UnitFault[];
}

/** A sensor track, and what has become of it on the link. */
class OwnTrack {
  readonly placement = new Placement();
  /** Its number on the link: our own, or after a correlation another unit's. */
  number: number;
  /** While another unit has reporting responsibility, that unit. */
  holder: number | undefined;
  lastReport: Fix | undefined;
  flag: boolean | undefined;
  reportsOutside = 0;
  next: Task | undefined;

  constructor(
    readonly sensor: SensorTrack,
    public ownNumber: number,
  ) {
    this.number = ownNumber;
  }
}

interface RemoteReport {
  unit: number;
  number: number;
  fix: Fix | undefined;
  quality: number;
  simulated: number;
}

/**
 * A unit that keeps the rules, deciding from its own sensor and from what it hears. It shares no decision with the
 * detectors, so that each is a check on the other. A fault makes it break one rule.
 */
export class ReferenceUnit extends Planner<Transmission, Transmission> {
  private readonly byNumber = new Map<number, OwnTrack>();
  private readonly index: SpatialIndex<OwnTrack>;
  /** For each remote number, the own track that its latest reports lay beside, and how many in a row. */
  private readonly streaks = new Map<number, { own: OwnTrack; count: number; request?: Task }>();
  private readonly reaction: number;
  private nextNumber: number;
  private start = 0;

  constructor(
    private readonly options: ReferenceUnitOptions,
    private readonly vocabulary: Vocabulary,
    private readonly settings: Settings,
  ) {
    super('reference unit', LINK_PORTS);
    this.index = new SpatialIndex(settings.window, options.period);
    this.reaction = settings.response / 20;
    this.nextNumber = options.firstTrack;
  }

  protected override begin(): void {
    this.start = this.now;
    this.reportSelf();
    for (const sensor of this.options.sensorTracks) {
      this.plan(sensor.from, () => {
        const own = new OwnTrack(sensor, this.nextNumber++);
        this.takeUp(own, own.ownNumber, 0);
        if (sensor.until < Infinity) this.plan(sensor.until - sensor.from, () => this.lose(own));
      });
    }
  }

  protected receive(message: Transmission): void {
    const { vocabulary } = this;
    const number = vocabulary.reportedTrack(message);
    if (message.type === J3_2 && !Number.isNaN(number)) {
      const { quality, simulated } = vocabulary.gauges(J3_2);
      const fix = fixOf(vocabulary, message, this.now);
      const report = {
        unit: message.unit,
        number,
        fix,
        quality: quality.read(message),
        simulated: simulated.read(message),
      };
      const own = this.byNumber.get(number);
      if (!own) this.considerCorrelation(report);
      else if (own.holder === undefined) this.answerClaim(own, report);
      else this.followHolder(own, report);
      return;
    }
    const correlation = vocabulary.correlation(message);
    if (correlation) this.obeyCorrelation(correlation.retained, correlation.dropped, message.unit);
    else this.noteDrop(vocabulary.droppedTrack(message), message.unit);
  }

  private considerCorrelation({ unit, number, fix }: RemoteReport): void {
    const isBeside = ({ lastReport }: OwnTrack): boolean =>
      Number(fix && lastReport?.distanceAt(fix)) <= this.settings.window;
    const near: OwnTrack[] = [];
    if (fix) this.index.search(fix, near);
    const own = near.find(isBeside);
    if (!own) return void this.streaks.delete(number);
    const known = this.streaks.get(number);
    const streak = known?.own === own ? known : { own, count: 0 };
    this.streaks.set(number, streak);
    if (++streak.count !== (this.has('premature-request') ? 1 : 2) || this.has('no-request')) return;
    streak.request = this.plan(this.reaction, () => {
      if (own.holder !== undefined) return;
      const [lower, higher] = [Math.min(own.number, number), Math.max(own.number, number)];
      const [retained, dropped] = this.has('wrong-track-dropped') ? [higher, lower] : [lower, higher];
      this.transmit(this.vocabulary.encodeCorrelation(retained, dropped));
      this.obeyCorrelation(retained, dropped, unit);
    });
  }

  private obeyCorrelation(retained: number, dropped: number, otherUnit: number): void {
    for (const number of [retained, dropped]) this.cancel(this.streaks.get(number)?.request);
    const own = this.byNumber.get(dropped);
    if (!own) return;
    if (own.holder === undefined) this.dropSoon(dropped);
    this.streaks.delete(retained);
    this.giveWay(own, retained, otherUnit);
  }

  /** Another unit reports a track that we hold. */
  private answerClaim(own: OwnTrack, claim: RemoteReport): void {
    const changesStatus = claim.simulated === Number(!own.flag);
    if (changesStatus) this.dropSoon(own.number);
    if (changesStatus || claim.quality >= this.qualityOf(own) + this.settings.quality_margin)
      this.giveWay(own, own.number, claim.unit);
  }

  /** The holder reports a track that we see too: is it still the same thing, and do we see it better? */
  private followHolder(own: OwnTrack, report: RemoteReport): void {
    const { window, decorrelation_factor, quality_margin } = this.settings;
    const distance = report.fix ? Fix.of(this.now, own.sensor.motion(this.age)).distanceAt(report.fix) : NaN;
    const outside = distance > window * decorrelation_factor ? own.reportsOutside + 1 : 0;
    this.giveWay(own, own.number, report.unit);
    own.reportsOutside = outside;
    const margin = this.has('quality-margin') ? quality_margin - 1 : quality_margin;
    if (outside >= (this.has('premature-decorrelation') ? 1 : 2) && !this.has('never-decorrelates')) {
      this.takeUp(own, (own.ownNumber = this.nextNumber++), this.reaction);
    } else if (outside === 0 && this.qualityOf(own) >= report.quality + margin && !this.has('never-shifts')) {
      this.takeUp(own, own.number, this.reaction);
    }
  }

  private noteDrop(number: number, unit: number): void {
    this.cancel(this.streaks.get(number)?.request);
    this.streaks.delete(number);
    const own = this.byNumber.get(number);
    if (own?.holder === unit) this.takeUp(own, own.ownNumber, this.reaction);
  }

  /** Starts to report a track as `number`. */
  private takeUp(own: OwnTrack, number: number, delay: number): void {
    this.renumber(own, number);
    own.holder = own.flag = undefined;
    own.next = this.plan(delay, () => this.report(own));
  }

  /** Stops reporting a track, until its holder has been silent too long. */
  private giveWay(own: OwnTrack, number: number, holder: number): void {
    this.renumber(own, number);
    own.holder = holder;
    own.next = this.plan(this.settings.track_timeout + this.reaction, () => this.takeUp(own, own.ownNumber, 0));
  }

  private renumber(own: OwnTrack, number: number): void {
    this.retire(own);
    own.number = number;
    own.reportsOutside = 0;
    this.byNumber.set(number, own);
  }

  private retire(own: OwnTrack): void {
    this.cancel(own.next);
    this.index.remove(own);
    if (this.byNumber.get(own.number) === own) this.byNumber.delete(own.number);
  }

  private lose(own: OwnTrack): void {
    this.retire(own);
    if (own.holder === undefined && own.flag !== undefined) this.transmit(this.vocabulary.encodeDrop(own.number));
  }

  private report(own: OwnTrack): void {
    const motion = own.sensor.motion(this.age);
    const simulated = own.sensor.simulated(this.age);
    const identity = { tn: own.number, quality: this.qualityOf(own), simulated };
    const fields = Object.assign(identity, this.vocabulary.gauges(J3_2).fieldsFor(motion));
    this.transmit(this.vocabulary.dictionary.encode(J3_2, fields));
    if (own.flag === !simulated) {
      this.dropSoon(own.number);
      return this.takeUp(own, (own.ownNumber = this.nextNumber++), this.options.period);
    }
    own.flag = simulated;
    own.lastReport = Fix.of(this.now, motion);
    this.index.place(own, own.lastReport);
    own.next = this.plan(this.options.period, () => this.report(own));
  }

  private reportSelf(): void {
    const fields = this.vocabulary.gauges(J2_2).fieldsFor(this.options.position);
    this.transmit(this.vocabulary.dictionary.encode(J2_2, fields));
    this.plan(this.options.heartbeat, () => this.reportSelf());
  }

  private dropSoon(number: number): void {
    if (!this.has('no-drop')) this.plan(this.reaction, () => this.transmit(this.vocabulary.encodeDrop(number)));
  }

  private transmit(words: Buffer): void {
    this.emit(transmission(this.options.unit, words));
  }

  private qualityOf(own: OwnTrack): number {
    return own.sensor.quality(this.age);
  }

  private has(fault: UnitFault): boolean {
    return this.options.faults.includes(fault);
  }

  private get age(): number {
    return this.now - this.start;
  }
}
