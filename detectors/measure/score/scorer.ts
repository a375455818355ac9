import { SECOND } from '../../../decoders/common/quantity.js';
import { along, upAt } from '../../common/geometry/earth.js';
import type { Fix, Point } from '../../common/geometry/fix.js';
import type { Correlation } from '../../common/picture/mention.js';
import { sideOf } from '../../common/settings/forces.js';
import type { Association, Pairing } from '../../common/truth/association.js';
import type { Entity } from '../../common/truth/entities.js';
import { endedNear, errorOf } from '../../common/truth/truth.js';
import { Coverage, type Hit } from './coverage.js';
import { OpenFindings, type PictureFinding } from './findings.js';
import { gospaOf, type Nearest } from './gospa.js';
import { noSums, type Sums } from './siap.js';

const MAX_IDS = 500_000;

interface ScorerOptions {
  every: number;
  hasIdentities: boolean;
  /** The unit that has reporting responsibility for a number. */
  holderOf(number: number): number | undefined;
  onFinding(finding: PictureFinding): void;
}

class Life {
  hits: Hit[] = [];
  /** The latest instant at which it was there, and at which a track lay nearest to it. */
  last = NaN;
  nearestAt = NaN;
  readonly coverage = new Coverage();
  readonly byUnit = new Map<number, Coverage>();
}

/** What has been summed since the last `take`. */
interface Tallied {
  picture: Sums;
  units: Map<number, Sums>;
}

/** Holds the picture against the truth, one instant after another. */
export class Scorer {
  /** How many aircraft there have been, and how many tracks. */
  readonly counts = { truths: 0, tracks: 0 };
  private tallied: Tallied = { picture: noSums(), units: new Map() };
  private readonly ids = new Set<string>();
  private readonly lives = new WeakMap<Entity, Life>();
  /** By number: the latest instant at which it was held, and the aircraft that it last surely was. */
  private readonly held = new Map<number, { last: number; truth?: string; sureAt: number }>();
  private readonly duals: OpenFindings<Entity>;
  private readonly gaps: OpenFindings<Entity>;
  private readonly spurious: OpenFindings<number>;

  constructor(
    readonly association: Association,
    private readonly options: ScorerOptions,
  ) {
    const tell = (finding: PictureFinding): void => options.onFinding(finding);
    this.duals = new OpenFindings('dual', tell);
    this.gaps = new OpenFindings('gap', tell);
    this.spurious = new OpenFindings('spurious', tell);
  }

  get openFindings(): PictureFinding[] {
    return [this.duals, this.gaps, this.spurious].flatMap(({ all }) => [...all]);
  }

  take(): Tallied {
    const { tallied } = this;
    this.tallied = { picture: noSums(), units: new Map() };
    return tallied;
  }

  /** The truth must have been swept for `time`. */
  look(time: number): void {
    const { association } = this;
    const { picture } = this.tallied;
    const counts = { truths: 0, tracks: 0 };
    const nearest: Nearest[] = [];
    const contested = new Set<Entity>();
    for (const pairing of association.all)
      if (pairing.fix.isKnown && (!pairing.entity || pairing.entity.expiry < time)) association.retry(pairing, time);
    for (const pairing of association.all) {
      if (!pairing.fix.isKnown || this.options.holderOf(pairing.number) !== pairing.unit) continue;
      counts.tracks += 1;
      const near = this.lookAtTrack(pairing, time);
      if (!near) continue;
      const life = this.lifeOf(near.entity);
      if (life.nearestAt === time) contested.add(near.entity);
      life.nearestAt = time;
      nearest.push(near);
    }
    for (const entity of association.entities.all) {
      counts.truths += 1;
      this.lookAtAircraft(entity, time);
    }
    picture.instants += 1;
    picture.truths += counts.truths;
    picture.tracks += counts.tracks;
    picture.gospa += gospaOf(association, time, counts, nearest, contested);
    this.closeBefore(time);
  }

  /** Ends the findings, and forgets the numbers, that were not there at `time`. */
  closeBefore(time: number): void {
    for (const findings of [this.duals, this.gaps, this.spurious]) findings.closeBefore(time);
    for (const [number, { last }] of this.held) if (last < time) this.held.delete(number);
  }

  /** The number has been dropped, or has timed out, so its next use is another track. */
  release(number: number): void {
    this.held.delete(number);
  }

  correlation({ unit, retained, dropped, time, frame }: Correlation): void {
    const [kept, gone] = [retained, dropped].map((number) => {
      const pairing = this.association.find(this.options.holderOf(number) ?? unit, number);
      return pairing?.isSure && pairing.entity && pairing.entity.expiry >= time ? pairing.entity.id : undefined;
    });
    if (kept !== undefined && gone !== undefined && kept !== gone)
      this.options.onFinding({
        kind: 'miscorrelation',
        truth: kept,
        other_truth: gone,
        tracks: [retained, dropped],
        units: [unit],
        from: time,
        to: time,
        frame,
      });
  }

  private lookAtTrack(pairing: Pairing, time: number): Nearest | undefined {
    const { unit, number, fix, entity, candidates } = pairing;
    const { gate } = this.association;
    this.sumsOf(unit).tracks += 1;
    this.followNumber(pairing, time);
    const error = entity && entity.expiry >= time ? errorOf(fix, entity, time) : Infinity;
    // Between reports it may have strayed, but no further than its unit's own error explains.
    if (entity && (error < gate || error < gate + this.allowanceFor(pairing)))
      this.lifeOf(entity).hits.push({
        unit,
        number,
        error,
        velocityError: velocityErrorOf(fix, entity, time),
        force: pairing.force,
      });
    else this.spurious.note(number, time, undefined, [pairing]);

    let near = entity && error < gate ? { pairing, entity, error } : undefined;
    for (const { entity: other } of candidates) {
      const distance = other === entity || other.expiry < time ? Infinity : errorOf(fix, other, time);
      if (distance < (near?.error ?? gate)) near = { pairing, entity: other, error: distance };
    }
    return near;
  }

  private allowanceFor({ unit, fix }: Pairing): number {
    const { north, east, latency } = this.association.registrationOf(unit).fit;
    return Math.hypot(north, east) + Math.abs(latency ?? 0) * fix.speed;
  }

  private followNumber(pairing: Pairing, time: number): void {
    const { unit, number, entity, isSure } = pairing;
    let held = this.held.get(number);
    if (!held) this.counts.tracks += 1;
    if (!held) this.held.set(number, (held = { last: time, sureAt: time }));
    held.last = time;
    // Its unit's tracks have been paired anew, so it was we who had it wrong.
    if (held.sureAt <= this.association.registrationOf(unit).begunAt) held.truth = undefined;
    if (!entity || !isSure) return;
    held.sureAt = time;
    if (entity.id === held.truth || endedNear(this.association, pairing, time)?.id === (held.truth ?? null)) return;
    if (held.truth !== undefined)
      this.options.onFinding({
        kind: 'swap',
        truth: entity.id,
        other_truth: held.truth,
        tracks: [number],
        units: [unit],
        from: time,
        to: time,
      });
    held.truth = entity.id;
  }

  private lookAtAircraft(entity: Entity, time: number): void {
    const { every, hasIdentities } = this.options;
    const life = this.lifeOf(entity);
    const { hits } = life;
    if (life.last === time - every) this.tallied.picture.lifeTime += every / SECOND;
    life.last = time;
    if (hits.length === 0) return this.gaps.note(entity, time, entity.id, hits);
    if (hits.length > 1) this.duals.note(entity, time, entity.id, hits);
    const side = hasIdentities ? sideOf(entity.description.force) : NaN;
    life.coverage.add(hits, side, time, every, this.tallied.picture);
    hits.forEach(({ unit }, index) => {
      if (index > 0 && hits.findIndex((hit) => hit.unit === unit) < index) return;
      let coverage = life.byUnit.get(unit);
      if (!coverage) life.byUnit.set(unit, (coverage = new Coverage()));
      coverage.add(
        hits.length > 1 ? hits.filter((hit) => hit.unit === unit) : hits,
        side,
        time,
        every,
        this.sumsOf(unit),
      );
    });
    life.hits = [];
  }

  private lifeOf(entity: Entity): Life {
    let life = this.lives.get(entity);
    if (life) return life;
    this.lives.set(entity, (life = new Life()));
    if (!this.ids.has(entity.id)) this.counts.truths += 1;
    if (this.ids.size < MAX_IDS) this.ids.add(entity.id);
    return life;
  }

  private sumsOf(unit: number): Sums {
    let sums = this.tallied.units.get(unit);
    if (!sums) this.tallied.units.set(unit, (sums = noSums()));
    return sums;
  }
}

const up: Point = { x: NaN, y: NaN, z: NaN };

/** Along the ground, since a report has no rate of climb. */
function velocityErrorOf(fix: Fix, entity: Entity, time: number): number {
  if (Number.isNaN(fix.course)) return NaN;
  const real = entity.at(time);
  const [x, y, z] = [fix.vx - real.vx, fix.vy - real.vy, fix.vz - real.vz];
  return Math.sqrt(Math.max(0, x * x + y * y + z * z - along(upAt(real, up), x, y, z) ** 2));
}
