import type { Dictionary } from '../../../decoders/text/dictionary/dictionary.js';
import { Gauge } from '../../../decoders/text/dictionary/gauge.js';
import type { Fields, Layout } from '../../../decoders/text/dictionary/layout.js';
import { formatType, isSurveillance, J3_2, J7_0, J7_2, type TypeCode } from '../../../decoders/wire/jseries/types.js';
import type { TypedWords, Words } from '../../../decoders/wire/jseries/words.js';
import { Fix, type Motion } from '../geometry/fix.js';

const MOTION_FIELDS = ['latitude', 'longitude', 'altitude', 'course', 'speed'] as const;
const DROP = 0;

/** The fields of one message type that the rules speak of. */
class Gauges {
  readonly tn: Gauge;
  readonly quality: Gauge;
  readonly simulated: Gauge;
  readonly latitude: Gauge;
  readonly longitude: Gauge;
  readonly altitude: Gauge;
  readonly course: Gauge;
  readonly speed: Gauge;

  constructor(layout: Layout | undefined) {
    this.tn = new Gauge(layout, 'tn');
    this.quality = new Gauge(layout, 'quality');
    this.simulated = new Gauge(layout, 'simulated');
    this.latitude = new Gauge(layout, 'latitude');
    this.longitude = new Gauge(layout, 'longitude');
    this.altitude = new Gauge(layout, 'altitude');
    this.course = new Gauge(layout, 'course');
    this.speed = new Gauge(layout, 'speed');
  }

  motion(words: Words, into: Motion = blankMotion()): Motion {
    into.latitude = this.latitude.read(words);
    into.longitude = this.longitude.read(words);
    into.altitude = this.altitude.read(words);
    into.course = this.course.read(words);
    into.speed = this.speed.read(words);
    return into;
  }

  /** Adds to `fields` the values that say `motion` in this type's own units, as far as it has the fields. */
  fieldsFor(motion: Partial<Motion>, fields: Fields = {}): Fields {
    for (const name of MOTION_FIELDS) {
      const value = this[name].toField(motion[name] ?? NaN);
      if (value !== undefined) fields[name] = value;
    }
    return fields;
  }
}

/** Where a report puts its track, at `time`; undefined when it states no position. */
export function fixOf(vocabulary: Vocabulary, message: TypedWords, time: number): Fix | undefined {
  const fix = Fix.of(time, vocabulary.gauges(message.type).motion(message));
  return fix.isKnown ? fix : undefined;
}

export function blankMotion(): Motion {
  return { latitude: NaN, longitude: NaN, altitude: NaN, course: NaN, speed: NaN };
}

export type Need = 'position' | 'quality' | 'simulated' | 'drops' | 'correlations';

/** Reads reports, drops and correlations from messages, by the field names that every dictionary must use for them. */
export class Vocabulary {
  private readonly gaugesByType: Gauges[];
  private readonly action: Gauge;
  private readonly retained: Gauge;
  private readonly dropped: Gauge;

  constructor(readonly dictionary: Dictionary) {
    const none = new Gauges(undefined);
    this.gaugesByType = Array.from({ length: 256 }, (_, type) => {
      const layout = dictionary.layout(type);
      return layout ? new Gauges(layout) : none;
    });
    this.action = new Gauge(dictionary.layout(J7_0), 'action');
    this.retained = new Gauge(dictionary.layout(J7_2), 'retained_tn');
    this.dropped = new Gauge(dictionary.layout(J7_2), 'dropped_tn');
  }

  gauges(type: TypeCode): Gauges {
    return this.gaugesByType[type];
  }

  /** The number of the track that a J3.x reports, or NaN. */
  reportedTrack(message: TypedWords): number {
    const isReport = isSurveillance(message.type) && this.dictionary.layoutOf(message);
    return isReport ? this.gaugesByType[message.type].tn.read(message) : NaN;
  }

  /** The number of the track that a J7.0 drops, or NaN. */
  droppedTrack(message: TypedWords): number {
    const isDrop = message.type === J7_0 && this.dictionary.layoutOf(message) && this.action.read(message) === DROP;
    return isDrop ? this.gaugesByType[J7_0].tn.read(message) : NaN;
  }

  correlation(message: TypedWords): { retained: number; dropped: number } | undefined {
    if (message.type !== J7_2 || !this.dictionary.layoutOf(message)) return undefined;
    const [retained, dropped] = [this.retained.read(message), this.dropped.read(message)];
    return Number.isNaN(retained + dropped) || retained === dropped ? undefined : { retained, dropped };
  }

  encodeDrop(track: number): Buffer {
    return this.dictionary.encode(J7_0, { action: DROP, tn: track });
  }

  encodeCorrelation(retained: number, dropped: number): Buffer {
    return this.dictionary.encode(J7_2, { retained_tn: retained, dropped_tn: dropped });
  }

  /** What the dictionary would have to add to meet `needs`. */
  lacks(needs: readonly Need[]): string[] {
    const missing = (type: TypeCode, required: Gauge[], optional: Gauge[] = []): string[] => {
      const absent = required.filter((gauge) => !gauge.exists).map((gauge) => gauge.name);
      const unusable = [...required, ...optional].flatMap((gauge) => gauge.problem ?? []);
      return [...absent, ...unusable].map((what) => `${formatType(type)} ${what}`);
    };
    const ofReports = (type: TypeCode): string[] => {
      const { tn, latitude, longitude, course, speed, quality, simulated } = this.gaugesByType[type];
      return [
        ...missing(type, [tn]),
        ...(needs.includes('position') ? missing(type, [latitude, longitude], [course, speed]) : []),
        ...(needs.includes('quality') ? missing(type, [quality]) : []),
        ...(needs.includes('simulated') ? missing(type, [simulated]) : []),
      ];
    };
    const isServed = this.dictionary.layouts.some(({ type }) => isSurveillance(type) && ofReports(type).length === 0);
    return [
      ...(isServed ? [] : ofReports(J3_2)),
      ...(needs.includes('drops') ? missing(J7_0, [this.gaugesByType[J7_0].tn, this.action]) : []),
      ...(needs.includes('correlations') ? missing(J7_2, [this.retained, this.dropped]) : []),
    ];
  }
}
