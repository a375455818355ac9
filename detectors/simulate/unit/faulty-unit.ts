import type { Transmission } from '../../../decoders/wire/events/transmission.js';
import type { Fix } from '../../common/geometry/fix.js';
import type { OwnTrack } from './own-tracks.js';
import { ReferenceUnit, type RemoteReport } from './reference-unit.js';
import { Spoiler } from './spoiler.js';
import { REQUIREMENT_FAULTS, type UnitFault } from './unit-options.js';

/** The reference unit, with the faults that its options name. */
export function unitFor(...given: ConstructorParameters<typeof ReferenceUnit>): ReferenceUnit {
  return new (given[0].faults.length > 0 ? FaultyUnit : ReferenceUnit)(...given);
}

/** Each fault changes one decision of the reference unit, and tells of each time that it shows. */
class FaultyUnit extends ReferenceUnit {
  /** The report before one may have come before the track was ours, and its request is then not premature. */
  private readonly lastHeard = new Map<number, Fix | undefined>();
  private readonly premature = new WeakMap<RemoteReport, OwnTrack[]>();
  private readonly wrongClaims = new WeakMap<object, UnitFault>();
  private readonly spoiler = this.options.faults.some((fault) => fault in REQUIREMENT_FAULTS)
    ? new Spoiler(this.options.faults, this.vocabulary)
    : undefined;

  protected override begin(): void {
    if (this.has('premature-request')) this.reportsToCorrelate = 1;
    if (this.has('quality-margin')) this.marginToClaim -= 1;
    if (this.has('premature-decorrelation')) this.reportsToDecorrelate = 1;
    // Under noise, acting one report early is seldom told from acting on time, so the fault also halves the distance.
    if (this.has('premature-decorrelation') && this.options.habits) this.decorrelationDistance /= 2;
    if (this.has('never-decorrelates')) this.reportsToDecorrelate = Infinity;
    super.begin();
  }

  protected override hearReport(report: RemoteReport): void {
    super.hearReport(report);
    if (this.has('premature-request')) this.lastHeard.set(report.number, report.fix);
  }

  protected override meetsCondition(own: OwnTrack, report: RemoteReport): boolean {
    return this.has('restricted-correlation') || super.meetsCondition(own, report);
  }

  protected override planRequest(own: OwnTrack, report: RemoteReport): void {
    const before = this.lastHeard.get(report.number);
    if (!(before && this.sense(own, before.time).distanceAt(before) <= this.settings.window))
      this.premature.set(report, [...(this.premature.get(report) ?? []), own]);
    super.planRequest(own, report, this.has('no-request') ? this.settings.response : undefined);
  }

  protected override request(own: OwnTrack, report: RemoteReport, lower: number, higher: number): void {
    if (this.shows('no-request', [lower, higher])) return;
    const isAlone = Number(own.streaks.get(report.number)?.count ?? 1) === 1;
    if (isAlone && this.premature.get(report)?.includes(own)) this.shows('premature-request', [lower, higher]);
    if (!super.meetsCondition(own, report)) this.shows('restricted-correlation', [lower, higher]);
    if (this.shows('wrong-track-dropped', [higher, lower])) super.request(own, report, higher, lower);
    else super.request(own, report, lower, higher);
  }

  protected override decorrelate(own: OwnTrack): void {
    const isEarly = own.reportsOutside === 1 && this.now - own.givenUpAt <= this.settings.track_timeout;
    super.decorrelate(own);
    if (isEarly && own.claim) this.wrongClaims.set(own.claim, 'premature-decorrelation');
  }

  protected override claim(own: OwnTrack, report: RemoteReport): void {
    if (this.has('never-shifts')) return;
    super.claim(own, report);
    const isShort = this.qualityOf(own) < report.quality + this.settings.quality_margin;
    if (isShort && own.claim) this.wrongClaims.set(own.claim, 'quality-margin');
  }

  protected override reportFirst(own: OwnTrack): void {
    const fault = own.claim && this.wrongClaims.get(own.claim);
    if (fault) this.shows(fault, [own.number]);
    super.reportFirst(own);
  }

  protected override dropSoon(number: number, latest?: number): void {
    if (this.shows('no-drop', [number])) this.numbers.noteOwnDrop(number, this.now);
    else super.dropSoon(number, latest);
  }

  protected override answerRequest(number: number): void {
    if (!this.has('no-answer')) super.answerRequest(number);
  }

  protected override emit(message: Transmission): void {
    for (const sent of this.spoiler?.spoil(message) ?? [message]) super.emit(sent);
  }

  private has(fault: UnitFault): boolean {
    return this.options.faults.includes(fault);
  }

  private shows(reason: UnitFault, tracks: number[]): boolean {
    if (this.has(reason) && this.isOn)
      this.options.onFault?.({ time: this.now, unit: this.options.unit, reason, tracks });
    return this.has(reason);
  }
}
