import { SECOND } from '../../../decoders/common/quantity.js';
import { along, heightOf, LocalAxes } from '../geometry/earth.js';
import { apart, Fix } from '../geometry/fix.js';
import { limitOf, type Settings } from '../settings/settings.js';
import type { Entities, Entity } from './entities.js';
import { Misfit } from './misfit.js';
import { groupOf, pairOff } from './pairing.js';
import { Registration, type Residual, residueOf } from './registration.js';
import { betterBias } from './rival-bias.js';

/** The weight of the latest report in a residual. The rest is memory, which keeps noise from changing a track's aircraft. */
const NEWS = 0.4;
/** Its present aircraft seems this much nearer, in squared distance. */
const LOYALTY = 0.7;
/** A difference of velocity counts as the distance that it makes in so many seconds, up to this share of the gate. */
const VELOCITY = { seconds: 8, most: 0.8 };
/** A unit's second track of one aircraft is likelier than a track this much further from another: in gates, or in its noise. */
const DUAL = { gates: 0.25, sigmas: 5 };
/** Metres, and standard deviations. A difference below the greater of these may be noise. */
const DOUBT = { metres: 40, sigmas: 3 };
const MAX_CANDIDATES = 24;
/** A bias of less than this many gates cannot take an aircraft out of a search. */
const SLIGHT_BIAS = 0.1;
/** A unit with a dual is tried this often for another bias, unless it has so many tracks that its bias is plain. */
const RETHINK = { every: 10 * SECOND, mostTracks: 64 };

/** An aircraft that a track may be. */
class Candidate implements Residual {
  north = 0;
  east = 0;
  up = 0;
  vNorth = 0;
  vEast = 0;
  /** What the difference of velocity adds to the squared distance. */
  ofVelocity = 0;

  constructor(readonly entity: Entity) {}
}

/** One unit's track, and the aircraft that it is taken to be. */
export class Pairing {
  readonly fix = new Fix();
  entity: Entity | undefined = undefined;
  /** Whether no other aircraft comes near to fitting as well. */
  isSure = false;
  /** The force that its identity says, or NaN. */
  force = NaN;
  candidates: Candidate[] = [];

  constructor(
    readonly unit: number,
    readonly number: number,
  ) {}
}

/** Pairs each unit's tracks with the aircraft one to one, after taking out its bias and latency. */
export class Association {
  readonly registrations = new Map<number, Registration>();
  readonly misfit = new Misfit();
  private readonly pairings = new Map<number, Pairing>();
  private readonly suitors = new WeakMap<Entity, Pairing[]>();
  private readonly axes = new LocalAxes();
  private readonly corrected = new Fix();
  private readonly found: Entity[] = [];

  constructor(
    readonly entities: Entities,
    private readonly settings: Settings,
  ) {}

  get all(): Iterable<Pairing> {
    return this.pairings.values();
  }

  get gate(): number {
    return limitOf(this.settings, 'truth_gate');
  }

  find(unit: number, number: number): Pairing | undefined {
    return this.pairings.get(number * 2 ** 15 + unit);
  }

  /** The tracks, of any unit, that may be this aircraft. */
  suitorsOf(entity: Entity): readonly Pairing[] {
    return this.suitors.get(entity) ?? [];
  }

  /** Takes in a report, which `read` puts into the fix that it is given. */
  report(unit: number, number: number, read: (fix: Fix) => void): Pairing {
    let pairing = this.find(unit, number);
    if (!pairing) this.pairings.set(number * 2 ** 15 + unit, (pairing = new Pairing(unit, number)));
    read(pairing.fix);
    const latest = this.associate(pairing, pairing.fix, true).find(({ entity }) => entity === pairing.entity);
    const isAlone = ({ entity }: Candidate): boolean =>
      this.suitorsOf(entity).every((other) => other === pairing || other.unit !== unit || other.entity !== entity);
    if (latest && isAlone(latest)) this.registrationOf(unit).add(pairing, latest, pairing.candidates.length === 1);
    else if (latest) this.rethink(pairing);
    return pairing;
  }

  /** Takes in a track that was reported before there was any truth. */
  adopt(unit: number, number: number, fix: Fix): Pairing {
    const known = this.find(unit, number);
    if (known && known.fix.time >= fix.time) return known;
    const pairing = known ?? new Pairing(unit, number);
    this.pairings.set(number * 2 ** 15 + unit, pairing);
    Object.assign(pairing.fix, fix);
    return pairing;
  }

  /** Looks again for a track whose aircraft has gone, or had not come when it was reported. */
  retry(pairing: Pairing, time: number): void {
    const now = Object.assign(new Fix(), pairing.fix, { time });
    pairing.fix.reckon(time, now);
    this.associate(pairing, now, false);
  }

  remove(unit: number, number: number): void {
    const pairing = this.find(unit, number);
    if (!pairing) return;
    this.pairings.delete(number * 2 ** 15 + unit);
    this.setCandidates(pairing, []);
  }

  registrationOf(unit: number): Registration {
    let registration = this.registrations.get(unit);
    if (!registration) this.registrations.set(unit, (registration = new Registration()));
    return registration;
  }

  /** In a formation, a bias can put each track on its neighbour's aircraft. Only the dual at the end then shows it. */
  private rethink(dual: Pairing): void {
    const { unit, fix } = dual;
    const registration = this.registrationOf(unit);
    if (fix.time < registration.rethoughtAt + RETHINK.every) return;
    registration.rethoughtAt = fix.time;
    const own = [...this.all].filter((pairing) => pairing.unit === unit && pairing.entity);
    const suspects = own.filter(({ entity }) => entity === dual.entity).flatMap(({ candidates }) => candidates);
    const fit = own.length > RETHINK.mostTracks ? undefined : betterBias(own, suspects, registration.fit);
    if (!fit) return;
    registration.beginAgain(fit, fix.time);
    for (const pairing of own) this.pairGroupOf(pairing, registration);
  }

  /** Returns the candidates as this fix alone has them. */
  private associate(pairing: Pairing, fix: Fix, isReport: boolean): Candidate[] {
    const registration = this.registrationOf(pairing.unit);
    const latest = fix.isKnown ? this.candidatesFor(fix, registration, isReport) : [];
    const own = pairing.candidates.find(({ entity }) => entity === pairing.entity);
    const ownNow = latest.find(({ entity }) => entity === pairing.entity);
    const hasJumped =
      own && ownNow && Math.hypot(own.north - ownNow.north, own.east - ownNow.east) > 2 * doubtOf(registration);
    const remembered = latest.map((now) => {
      const before = hasJumped ? undefined : pairing.candidates.find(({ entity }) => entity === now.entity);
      return before ? blend(before, now) : now;
    });
    this.setCandidates(pairing, remembered);
    this.pairGroupOf(pairing, registration);
    return latest;
  }

  private candidatesFor(fix: Fix, registration: Registration, isReport: boolean): Candidate[] {
    const { found, corrected, gate } = this;
    const { north, east, up } = this.axes.at(fix);
    const { fit } = registration;
    const latency = fit.latency ?? 0;
    corrected.time = fix.time;
    corrected.x = fix.x - fit.north * north.x - fit.east * east.x + latency * fix.vx;
    corrected.y = fix.y - fit.north * north.y - fit.east * east.y + latency * fix.vy;
    corrected.z = fix.z - fit.north * north.z + latency * fix.vz;
    found.length = 0;
    this.entities.near(corrected, found);
    // The fit may be wrong, and must not shut out the reports that would mend it.
    if (apart(corrected, fix) > SLIGHT_BIAS * gate) this.entities.near(fix, found);
    const candidates: Candidate[] = [];
    let nearest: Entity | undefined;
    let least = gate * gate;
    for (const entity of found) {
      if (entity.expiry < fix.time || candidates.some((one) => one.entity === entity)) continue;
      const real = entity.at(fix.time);
      const candidate = new Candidate(entity);
      candidate.north = along(north, fix.x - real.x, fix.y - real.y, fix.z - real.z);
      candidate.east = along(east, fix.x - real.x, fix.y - real.y, fix.z - real.z);
      candidate.vNorth = along(north, real.vx, real.vy, real.vz);
      candidate.vEast = along(east, real.vx, real.vy, real.vz);
      const level = Math.min(residueOf(fit, candidate), candidate.north ** 2 + candidate.east ** 2);
      if (level < least) [least, nearest] = [level, entity];
      candidate.up =
        (entity.hasAltitude && fix.altitude + along(up, fix.x - real.x, fix.y - real.y, fix.z - real.z)) || 0;
      const change =
        (along(north, fix.vx, fix.vy, fix.vz) - candidate.vNorth) ** 2 +
        (along(east, fix.vx, fix.vy, fix.vz) - candidate.vEast) ** 2;
      candidate.ofVelocity = fix.speed > 0 ? Math.min(change * VELOCITY.seconds ** 2, (VELOCITY.most * gate) ** 2) : 0;
      if (level + candidate.up ** 2 + candidate.ofVelocity < gate * gate) candidates.push(candidate);
    }
    if (isReport) this.noteMisfit(fix, nearest);
    if (candidates.length <= MAX_CANDIDATES) return candidates;
    return candidates
      .sort((a, b) => residueOf(registration.fit, a) - residueOf(registration.fit, b))
      .slice(0, MAX_CANDIDATES);
  }

  private noteMisfit(fix: Fix, nearest: Entity | undefined): void {
    const { misfit } = this;
    const add = (sums: Misfit['speeds'], reported: number, real: number): void => {
      sums.count += 1;
      sums.reported += reported;
      sums.real += real;
    };
    if (!this.entities.isEmpty) misfit.reports += 1;
    if (!nearest) return;
    const real = nearest.at(fix.time);
    misfit.near += 1;
    if (fix.speed > 0) add(misfit.speeds, fix.speed, Math.sqrt(real.vx ** 2 + real.vy ** 2 + real.vz ** 2));
    if (nearest.hasAltitude && fix.altitude > 0) add(misfit.altitudes, fix.altitude, heightOf(real));
  }

  private setCandidates(pairing: Pairing, candidates: Candidate[]): void {
    const isAmong = (some: readonly Candidate[], entity: Entity): boolean => some.some((one) => one.entity === entity);
    for (const { entity } of pairing.candidates)
      if (!isAmong(candidates, entity))
        this.suitors.set(
          entity,
          this.suitorsOf(entity).filter((other) => other !== pairing),
        );
    for (const { entity } of candidates)
      if (!isAmong(pairing.candidates, entity)) this.suitors.set(entity, [...this.suitorsOf(entity), pairing]);
    pairing.candidates = candidates;
  }

  private pairGroupOf(first: Pairing, registration: Registration): void {
    const { unit, candidates } = first;
    const isRival = (other: Pairing): boolean => other.unit === unit && other !== first;
    if (candidates.length === 0 || (candidates.length === 1 && !this.suitorsOf(candidates[0].entity).some(isRival))) {
      first.entity = candidates.at(0)?.entity;
      first.isSure = true;
      return;
    }
    const [pairings, entities] = groupOf(
      first,
      (pairing) => pairing.candidates.flatMap(({ entity }) => (entity.expiry >= first.fix.time ? entity : [])),
      (entity) => this.suitorsOf(entity).filter(isRival),
    );
    const fits = pairings.map((pairing) =>
      entities.map((entity) => {
        const candidate = pairing.candidates.find((one) => one.entity === entity);
        return candidate ? residueOf(registration.fit, candidate) + candidate.ofVelocity : Infinity;
      }),
    );
    // Until its bias is known, distances say little, and loyalty would only keep a first guess.
    const { isKnown, fit } = registration;
    const costs = fits.map((row, index) =>
      row.map((cost, column) => (isKnown && pairings[index].entity === entities[column] ? LOYALTY * cost : cost)),
    );
    const dual = isKnown ? Math.max(DUAL.gates * this.gate, DUAL.sigmas * fit.noise) : this.gate;
    const columns = pairOff(
      costs,
      costs.map((row) => Math.min(...row, this.gate ** 2) + dual ** 2),
    );
    pairings.forEach((pairing, index) => {
      const row = costs[index];
      const column = columns[index] >= 0 ? columns[index] : row.indexOf(Math.min(...row));
      const others = fits[index].filter((_, other) => other !== column);
      pairing.entity = row[column] < Infinity ? entities[column] : undefined;
      const lead = Math.sqrt(Math.min(...others)) - Math.sqrt(fits[index][column]);
      pairing.isSure = lead === Infinity || (isKnown && lead > doubtOf(registration));
    });
  }
}

function doubtOf({ fit }: Registration): number {
  return Math.max(DOUBT.metres, DOUBT.sigmas * fit.noise);
}

function blend(before: Candidate, now: Candidate): Candidate {
  before.north += NEWS * (now.north - before.north);
  before.east += NEWS * (now.east - before.east);
  before.up += NEWS * (now.up - before.up);
  before.vNorth += NEWS * (now.vNorth - before.vNorth);
  before.vEast += NEWS * (now.vEast - before.vEast);
  before.ofVelocity += NEWS * (now.ofVelocity - before.ofVelocity);
  return before;
}
