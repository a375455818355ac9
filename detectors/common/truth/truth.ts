import { formatValue, toFieldValue, valueOf } from '../../../decoders/text/expression/value.js';
import type { JMessage } from '../../../decoders/wire/events/message.js';
import { J3_2 } from '../../../decoders/wire/jseries/types.js';
import { along, upAt } from '../geometry/earth.js';
import type { Fix, Point } from '../geometry/fix.js';
import type { Picture } from '../picture/picture.js';
import { blankMotion, fixOf, type Vocabulary } from '../picture/vocabulary.js';
import { parseForces } from '../settings/forces.js';
import { limitOf, type Settings } from '../settings/settings.js';
import { doubted, type Premise } from '../verdict/premise.js';
import { Association, type Pairing } from './association.js';
import { Entities, type Entity } from './entities.js';
import { LEAST_REPORTS } from './misfit.js';

/** What the truth says of one report. */
export interface ReportTruth {
  /** Null when no aircraft is within the gate. */
  id?: string | null;
  /** Metres from that aircraft, or else from the nearest. */
  error?: number;
  /** Why that may be wrong. */
  doubt?: string;
}

/** Of a report that is not of an air track, states no position, or came while there was no truth. */
export const NO_TRUTH: ReportTruth = { doubt: 'there was no ground truth for a report' };

/** The truth as one Judge has it. Until there is any, it does nothing. */
export class Truth {
  association: Association;
  /** The DIS exercise that the Judge's messages are in. */
  exercise: number | undefined;
  /** Set to follow reports from the start, so that the first are whole when the truth comes. */
  isAwaited = false;
  /** Called when aircraft come after a time with none. */
  onBegin: (() => void) | undefined;
  private forces = { text: '', byIdentity: new Map<string, number>() };
  private readonly motion = blankMotion();
  private begunAt = NaN;
  private nextSweep = -Infinity;

  constructor(
    private readonly settings: Settings,
    private readonly vocabulary: Vocabulary,
    private readonly picture: Picture,
  ) {
    this.association = new Association(new Entities(settings), settings);
  }

  get entities(): Entities {
    return this.association.entities;
  }

  /** Call this whenever `entities` have had a state. Those of another exercise than before begin everything anew. */
  follow(entities: Entities): void {
    if (entities !== this.entities) {
      const earlier = [...this.association.all];
      this.association = new Association(entities, this.settings);
      this.begunAt = NaN;
      for (const { unit, number, fix, force } of earlier) this.association.adopt(unit, number, fix).force = force;
    }
    if (entities.since === this.begunAt || entities.isEmpty) return;
    this.begunAt = entities.since;
    for (const { unit, number, last } of this.picture.tracksOf())
      if (last.type === J3_2) this.association.adopt(unit, number, last);
    this.onBegin?.();
  }

  /** Takes in a report before the picture does. The truth is of aircraft, so only air tracks are held against it. */
  report(message: JMessage, number: number, time: number): void {
    if (message.type !== J3_2) return this.association.remove(message.unit, number);
    const gauges = this.vocabulary.gauges(message.type);
    if (time >= this.nextSweep) this.sweep(time);
    const pairing = this.association.report(message.unit, number, (fix) =>
      fix.set(time, gauges.motion(message, this.motion)),
    );
    if (this.settings.identity_forces !== undefined)
      pairing.force = this.forceOf(message, this.settings.identity_forces);
  }

  get isWanted(): boolean {
    return this.isAwaited || !Number.isNaN(this.begunAt);
  }

  /** The aircraft that a unit's track surely is. */
  sureIdOf(unit: number, number: number): string | undefined {
    const { association } = this;
    const pairing = association.find(unit, number);
    return pairing?.isSure && !association.misfit.doubt ? pairing.entity?.id : undefined;
  }

  /** That the truth is of this exercise, and in the right units. The first reports may not show it yet. */
  fits(): Premise {
    const { doubt, reports } = this.association.misfit;
    return { ...(doubt && doubted('truth', doubt)), isPending: reports < LEAST_REPORTS };
  }

  /** For a report that has just been taken in. Undefined for any other message. */
  about(message: JMessage, time: number): ReportTruth | undefined {
    const { entities } = this;
    const number = this.vocabulary.reportedTrack(message);
    const pairing = entities.isEmpty ? undefined : this.association.find(message.unit, number);
    const fix = pairing && fixOf(this.vocabulary, message, time);
    if (!fix) return Number.isNaN(number) ? undefined : NO_TRUTH;
    const ended = endedNear(this.association, pairing, time);
    const ofEnded = ended && `it may be of ${ended.id}, whose states had just ended`;
    const { entity, isSure } = pairing;
    const timeout = limitOf(this.settings, 'entity_timeout');
    const isYoung = time < entities.since + timeout && !entities.isTabled;
    if (entity) {
      const isOverdue = time > entity.expiry - timeout / 2;
      const isRepaired = time < this.association.registrationOf(message.unit).begunAt + this.settings.track_timeout;
      const doubt =
        !isSure || isRepaired
          ? `it may be another aircraft than ${entity.id}, which flies close by`
          : isOverdue
            ? `the latest state of ${entity.id} was not heard`
            : ofEnded;
      return { id: entity.id, error: errorOf(fix, entity, time), doubt: doubt ?? (isYoung ? UNHEARD : undefined) };
    }
    let error = Infinity;
    for (const other of entities.all) if (other.expiry >= time) error = Math.min(error, errorOf(fix, other, time));
    const isWhole = !isYoung && time < entities.lastHeard + timeout / 2 && entities.passedOver.overCap === 0;
    return error < Infinity ? { id: null, error, doubt: isWhole ? ofEnded : UNHEARD } : NO_TRUTH;
  }

  /** A report that the picture has passed over leaves a track that it will never remove. */
  private sweep(now: number): void {
    const { track_timeout } = this.settings;
    this.nextSweep = now + track_timeout;
    for (const { unit, number, fix } of this.association.all)
      if (fix.time < now - track_timeout) this.association.remove(unit, number);
  }

  private forceOf(message: JMessage, text: string): number {
    if (text !== this.forces.text) this.forces = { text, byIdentity: parseForces(text) };
    const identity = valueOf(this.vocabulary.dictionary.layoutOf(message)?.named('identity') ?? [], message);
    const { byIdentity } = this.forces;
    return byIdentity.get(formatValue(identity).toLowerCase()) ?? byIdentity.get(String(toFieldValue(identity))) ?? NaN;
  }
}

const UNHEARD = 'its aircraft may not have been heard from';
const place: Point = { x: NaN, y: NaN, z: NaN };
const up: Point = { x: NaN, y: NaN, z: NaN };

/** An aircraft that has lately ended, and that a track fits better than any that is there. */
export function endedNear({ entities, gate }: Association, { fix, entity }: Pairing, time: number): Entity | undefined {
  const least = entity ? errorOf(fix, entity, time) : gate;
  for (const ended of entities.latelyEnded(time))
    if (ended.id !== entity?.id && errorOf(fix, ended, time) < least) return ended;
  return undefined;
}

/** Metres from a track, dead-reckoned, to an aircraft: in a straight line, or along the ground if either has no altitude. */
export function errorOf(fix: Fix, entity: Entity, time: number): number {
  const real = entity.at(time);
  fix.reckon(time, place);
  const [x, y, z] = [place.x - real.x, place.y - real.y, place.z - real.z];
  const below = along(upAt(place, up), x, y, z);
  const height = (entity.hasAltitude && below + fix.altitude) || 0;
  return Math.sqrt(Math.max(0, x * x + y * y + z * z - below * below) + height * height);
}
