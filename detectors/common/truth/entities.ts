import { SECOND } from '../../../decoders/common/quantity.js';
import {
  AIR_PLATFORM,
  APPEARANCE,
  type EntityDescription,
  type EntityState,
} from '../../../decoders/wire/events/entity-state.js';
import { beneath, heightOf, Kinematics } from '../geometry/earth.js';
import { Fix } from '../geometry/fix.js';
import { SpatialIndex, UNPLACED } from '../geometry/spatial-index.js';
import { limitOf, type Settings } from '../settings/settings.js';
import { isMoving, reckon } from './dead-reckoning.js';
import { SenderClocks } from './sender-clocks.js';

export const MAX_ENTITIES = 20_000;
const MAX_MARKINGS = 200_000;
/** DIS 7 lets an entity that stands still repeat itself this many times less often. */
const STATIONARY_PATIENCE = 12;
/** Metres. Some senders put what they have not placed yet at the Earth's centre. */
const HEIGHTS = { least: -20_000, most: 1_000_000 };
/** A search reaches this many gates, for a turn since the last state. */
const REACH = 1.3;
/** For so many timeouts after its end, a report may still be of an aircraft: a late one, or one whose states we miss. */
const REMEMBERED = { deactivated: 1, timedOut: 5 };

/** One aircraft, from its first state until it is deactivated or times out. */
export class Entity {
  slot = UNPLACED;
  /** When its state held. */
  stateTime = NaN;
  expiry = Infinity;
  state!: EntityState;
  description!: EntityDescription;
  private readonly reckoned = new Kinematics();
  private reckonedAt = NaN;

  constructor(
    readonly id: string,
    /** False for one from a table that gives none. */
    readonly hasAltitude: boolean,
  ) {}

  /** It holds until the next call. */
  at(time: number): Kinematics {
    if (time === this.reckonedAt) return this.reckoned;
    const isFrozen = (this.state.appearance & APPEARANCE.frozen) !== 0;
    const now = reckon(this.state, this.description, isFrozen ? 0 : (time - this.stateTime) / SECOND, this.reckoned);
    if (isFrozen) now.vx = now.vy = now.vz = 0;
    this.reckonedAt = time;
    return now;
  }

  update(state: EntityState, description: EntityDescription, time: number): void {
    this.state = state;
    this.description = description;
    this.stateTime = time;
    this.reckonedAt = NaN;
  }
}

/** The air platforms of one exercise. */
export class Entities {
  /** The states that were of something else, and those for which the cap left no room. */
  readonly passedOver = { others: 0, overCap: 0 };
  /** When the first aircraft came, after a time with none, and when the last was heard. */
  since = Infinity;
  lastHeard = -Infinity;
  firstPlace: Kinematics | undefined;
  private readonly byKey = new Map<number, Entity>();
  /** Those that have lately ended, each with the time until which that counts. */
  private readonly ended = new Map<number, { entity: Entity; until: number }>();
  private readonly keysByMarking = new Map<string, number>();
  private readonly clocks = new SenderClocks();
  private readonly ground = new Fix();
  private index: SpatialIndex<Entity>;
  private indexedGate: number;
  private nextSweep = -Infinity;

  constructor(
    private readonly settings: Settings,
    /** No state of a table can have been missed. */
    readonly isTabled = false,
  ) {
    this.indexedGate = limitOf(settings, 'truth_gate');
    this.index = this.newIndex();
  }

  get isEmpty(): boolean {
    return this.byKey.size === 0;
  }

  /** Some may have timed out since the last `sweep`. */
  get all(): Iterable<Entity> {
    return this.byKey.values();
  }

  /** `correction` is what makes its captured time the Judge's. */
  add(state: EntityState, correction = 0, hasAltitude = true): void {
    const now = state.time + correction;
    if (now >= this.nextSweep) this.sweep(now);
    const key = (state.site * 0x10000 + state.application) * 0x10000 + state.entity;
    let entity = this.byKey.get(key);
    if (entity && entity.expiry < now) entity = this.remove(key, entity, entity.expiry);
    const description = state.description ?? entity?.description;
    if (!description) return;
    const isAircraft = description.kind === AIR_PLATFORM.kind && description.domain === AIR_PLATFORM.domain;
    if (!isAircraft || !isInFlight(state, description)) this.passedOver.others += 1;
    else if (!entity && this.byKey.size >= MAX_ENTITIES) this.passedOver.overCap += 1;
    else {
      const time = this.clocks.timeOf(state) + correction;
      // A state that was overtaken on its way is no news.
      if (entity && time < entity.stateTime - SECOND / 100) return;
      if ((state.appearance & APPEARANCE.deactivated) === 0) {
        if (this.isEmpty) this.since = now;
        if (!entity) this.byKey.set(key, (entity = new Entity(this.idOf(key, state, description), hasAltitude)));
        return this.place(entity, state, description, time, now);
      }
    }
    if (entity) this.remove(key, entity, now - 1, REMEMBERED.deactivated);
  }

  /** Adds to `found` those that may be within the gate of a place on the ground, and perhaps some more. */
  near(fix: Fix, found: Entity[]): void {
    this.index.search(fix, found);
  }

  /** Those that have ended, and that a report at `time` may yet be of. */
  *latelyEnded(time: number): Generator<Entity> {
    for (const { entity, until } of this.ended.values()) if (time <= until) yield entity;
  }

  sweep(now: number): void {
    this.nextSweep = now + SECOND;
    for (const [key, { until }] of this.ended) if (until < now) this.ended.delete(key);
    for (const [key, entity] of this.byKey) if (entity.expiry < now) this.remove(key, entity, entity.expiry);
    if (this.indexedGate === limitOf(this.settings, 'truth_gate')) return;
    this.indexedGate = limitOf(this.settings, 'truth_gate');
    this.index = this.newIndex();
    for (const entity of this.byKey.values()) {
      entity.slot = UNPLACED;
      this.file(entity);
    }
  }

  private place(entity: Entity, state: EntityState, description: EntityDescription, time: number, now: number): void {
    const { velocity, version } = state;
    const isStill = version >= 7 && velocity[0] === 0 && velocity[1] === 0 && velocity[2] === 0;
    entity.update(state, description, time);
    entity.expiry = now + limitOf(this.settings, 'entity_timeout') * (isStill ? STATIONARY_PATIENCE : 1);
    this.lastHeard = now;
    this.firstPlace ??= { ...entity.at(time) };
    this.file(entity);
  }

  private file(entity: Entity): void {
    const ground = beneath(entity.at(entity.stateTime), entity.stateTime, this.ground);
    if (!isMoving(entity.description.algorithm)) ground.speed = ground.vx = ground.vy = ground.vz = 0;
    this.index.place(entity, ground);
  }

  private remove(key: number, entity: Entity, lastTime: number, timeouts = REMEMBERED.timedOut): undefined {
    const until = lastTime + timeouts * limitOf(this.settings, 'entity_timeout');
    if (this.ended.size < MAX_ENTITIES) this.ended.set(key, { entity, until });
    entity.expiry = lastTime;
    this.byKey.delete(key);
    this.index.remove(entity);
  }

  /** Its marking, with its DIS id where that alone would not tell it from another. */
  private idOf(key: number, { site, application, entity }: EntityState, { marking }: EntityDescription): string {
    const { keysByMarking } = this;
    if (keysByMarking.size >= MAX_MARKINGS) keysByMarking.clear();
    if (!keysByMarking.has(marking)) keysByMarking.set(marking, key);
    const id = `${site}:${application}:${entity}`;
    return marking === '' ? id : keysByMarking.get(marking) === key ? marking : `${marking} ${id}`;
  }

  private newIndex(): SpatialIndex<Entity> {
    return new SpatialIndex(REACH * this.indexedGate, limitOf(this.settings, 'entity_timeout'));
  }
}

function isInFlight({ position: [x, y, z], velocity }: EntityState, { acceleration }: EntityDescription): boolean {
  const height = heightOf({ x, y, z });
  const rates = velocity[0] + velocity[1] + velocity[2] + acceleration[0] + acceleration[1] + acceleration[2];
  return height > HEIGHTS.least && height < HEIGHTS.most && Number.isFinite(rates);
}
