import { ABSENT, type Field } from '../../../decoders/text/dictionary/field.js';
import type { Fields } from '../../../decoders/text/dictionary/layout.js';
import { fieldName } from '../../../decoders/text/dictionary/names.js';
import { formatValue, toNumber, valueOf } from '../../../decoders/text/expression/value.js';
import type { JMessage } from '../../../decoders/wire/events/message.js';
import { formatType, isSurveillance, parseType, type TypeCode } from '../../../decoders/wire/jseries/types.js';
import { bytesOf, type TypedWords, wordsIn } from '../../../decoders/wire/jseries/words.js';
import { InputError, oneOf, unlessRefused } from '../../../decoders/common/input-error.js';
import { displaced, type Fix, formatDistance } from '../../common/geometry/fix.js';
import { fixOf } from '../../common/picture/vocabulary.js';
import { type Offset, relocation } from '../../common/picture/relocate.js';
import { asType, madeUnlike } from './altered-copies.js';
import type { FollowedTrack } from './followed-track.js';
import type { Place } from '../file/place.js';
import type { Difference, Run } from './run.js';
import type { InputSource } from '../file/schema.js';
import { fieldValueOf, messagesIn, type Term, type Terms } from './terms.js';
import type { Trajectory } from '../file/trajectory.js';

const METRES_PER_DEGREE = 111_320;
const COURSE_TOLERANCE = 2;
/** Any track number serves to find how far a value lies from `$track`. */
const PROBE = 1 << 18;

/** One input of a test: a driver builds it, and a stand-in or an audit recognises it. */
export class Stimulus {
  readonly type: TypeCode;
  readonly after: Term<number>;
  readonly link: string | undefined;
  private readonly name: string | undefined;
  /** The name of the message that it copies. */
  readonly original: string | undefined;
  private readonly values: Map<string, Term>;
  private readonly offset: Record<keyof Offset | 'up', Term<number>> | undefined;
  private readonly trajectory: Trajectory | undefined;
  private readonly trajectoryTime: Term<number> | undefined;

  constructor(
    private readonly source: InputSource,
    terms: Terms,
    place: Place,
  ) {
    const copied = place.optional('copy', source.copy, (name) => terms.message(name));
    const type = place.optional('type', source.type, parseType) ?? copied?.[1];
    if (type === undefined) throw place.error('an input needs a "type", or a message to "copy"');
    if (copied && copied[1] !== type && !(isSurveillance(type) && isSurveillance(copied[1])))
      throw place.error(`${source.copy} is a ${formatType(copied[1])}, not a ${source.type}`);
    this.type = type;
    this.original = copied?.[0];
    this.link = source.link?.toLowerCase();
    this.after = place.at('after', () => terms.duration(source.after ?? '0s'));
    const fieldsNamed = (name: string): readonly Field[] => terms.dictionary.require(type).require(fieldName(name));
    this.values = new Map(
      (['fields', 'set'] as const).flatMap((key) =>
        Object.entries(source[key] ?? {}).map(([name, text]): [string, Term] =>
          place.in(key).at(name, () => [fieldsNamed(name)[0].name, terms.fieldValue(text, fieldsNamed(name))]),
        ),
      ),
    );
    this.offset = place.optional('offset', source.offset, ({ north = '0', east = '0', up = '0' }) => ({
      north: terms.distance(north),
      east: terms.distance(east),
      up: terms.distance(up),
    }));
    this.trajectory = place.optional('trajectory', source.trajectory, (file) => place.trajectory(file));
    this.trajectoryTime = place.optional('at', source.at, (text) => terms.duration(text));
    if (this.trajectory ?? this.offset)
      place.at(this.offset ? 'offset' : 'trajectory', () => ['latitude', 'longitude'].map(fieldsNamed));
    if (this.offset && !copied && !this.trajectory)
      throw place.error('"offset" needs a "copy" or a "trajectory" to start from');
    place.optional('unlike', source.unlike, (text) => oneOf('value', text, ['correlate_when']));
    if (source.unlike && !copied) throw place.error('"unlike" needs a "copy" to differ from');
    if (source.offset?.up && !copied) throw place.error('"up" needs a "copy" to start from');
    this.name = place.at('as', () => terms.bind(source.as, type));
  }

  /** Whether it lies where the message that it copies does. */
  get isPlainCopy(): boolean {
    const isMoved =
      (this.offset ?? this.trajectory) !== undefined || this.values.has('latitude') || this.values.has('longitude');
    return this.original !== undefined && !isMoved;
  }

  toString(): string {
    const { copy, trajectory, offset, unlike } = this.source;
    const parts = [
      copy && `copy of ${copy}`,
      unlike && `not meeting ${unlike}`,
      trajectory && `from ${trajectory}`,
      ...[...this.values].map(([name, term]) => `${name} ${term.text}`),
      ...Object.entries(offset ?? {}).map(([direction, text]) => `${text} ${direction}`),
    ];
    return `${formatType(this.type)} ${parts.filter(Boolean).join(', ')}`.trim();
  }

  /** The names of the earlier messages that it is made from. */
  get sources(): string[] {
    return [...(this.original === undefined ? [] : [this.original]), ...[...this.values.values()].flatMap(messagesIn)];
  }

  /** The message as it would be sent at `time`. A copy lies where the latest report of its track puts it. */
  build(run: Run, time: number): TypedWords {
    return this.buildFrom(this.bases(run, time)[0], run, time);
  }

  private buildFrom(base: Fix | undefined, run: Run, time: number): TypedWords {
    const original = this.original === undefined ? undefined : run.named.get(this.original);
    if (this.original !== undefined && !original) throw new InputError(`no message was named ${this.original}`);
    const { dictionary } = run.vocabulary;
    const fields = { ...this.position(run, time, base), ...this.raised(run, base ?? original) };
    for (const [name, term] of this.values) fields[name] = fieldValueOf(term, run);
    const start = original && asType(this.type, original, run.vocabulary);
    const message = wordsIn(dictionary.encode(this.type, fields, start));
    return this.source.unlike && original ? madeUnlike(message, original, run) : message;
  }

  private raised(run: Run, from: Fix | TypedWords | undefined): Fields {
    const rise = this.offset?.up(run) ?? 0;
    if (rise === 0 || !from) return {};
    const { altitude } = 'bytes' in from ? run.vocabulary.gauges(from.type).motion(from) : from;
    if (Number.isNaN(altitude)) throw new InputError(`${this.original} states no altitude`);
    return run.vocabulary.gauges(this.type).fieldsFor({ altitude: altitude + rise });
  }

  /** How `message` differs from this input; undefined when it is about something else. */
  compare(message: JMessage, run: Run, time: number): Difference[] | undefined {
    const layout = run.vocabulary.dictionary.layout(this.type);
    const isDrivers = message.unit === (run.driver ?? message.unit) && message.unit !== run.sut;
    if (message.type !== this.type || !isDrivers || !run.isOnLink(message, this.link)) return undefined;
    if (!layout) return [];
    if (!layout.fits(message)) return undefined;
    const known = run.track;
    run.track ??= this.trackIn(message, run);
    try {
      const fields = layout.fields.filter((field) => this.original !== undefined || this.values.has(field.name));
      // Another driver may not follow the track, or may have sent this just before the latest report reached it.
      const bases = this.bases(run, time);
      const readings = [...bases.slice(0, Math.min(2, bases.length - 1)), bases.at(-1)].map((base) => {
        const expected = this.buildFrom(base, run, time);
        return [
          ...this.fieldDifferences(fields, expected, message),
          ...this.positionDifferences(expected, message, run),
        ];
      });
      return readings.sort((a, b) => a.length - b.length)[0];
    } finally {
      run.track = known;
    }
  }

  /** Takes in the message that this input was sent or seen as. */
  accept(message: TypedWords | JMessage, run: Run, time: number): void {
    if ('unit' in message) run.driver ??= message.unit;
    run.track ??= this.trackIn(message, run);
    if (this.trajectory) run.trajectoryStart ??= time;
    const original = this.followed(run);
    const fix = original && fixOf(run.vocabulary, message, time);
    const source = run.named.get(this.original ?? '');
    if (original && fix && source) {
      const offset = Math.hypot(this.offset?.north(run) ?? 0, this.offset?.east(run) ?? 0);
      const readsQuality = /\.quality\b/i.test(this.values.get('quality')?.text ?? '');
      const alike =
        this.source.unlike || this.type !== source.type ? undefined : wordsIn(Buffer.from(bytesOf(message)));
      const rise = this.offset?.up(run) ?? 0;
      run.noteCopy({ pair: run.pair, original, source, fix, offset, rise, alike, readsQuality });
    }
    run.note(message, time, false, this.name);
  }

  /** The SUT's track that this input takes its position from. */
  private followed(run: Run): FollowedTrack | undefined {
    const isPlaced = this.trajectory !== undefined || this.values.has('latitude') || this.values.has('longitude');
    return isPlaced ? undefined : run.named.get(this.original ?? '')?.track;
  }

  /** The reports of that track since the named one, newest first; the named one itself is last, as undefined. */
  private bases(run: Run, time: number): (Fix | undefined)[] {
    return [...(this.followed(run)?.reportsUntil(time).slice(0, -1) ?? []), undefined];
  }

  private position(run: Run, time: number, base: Fix | undefined): Fields {
    const offset = this.offset && { north: this.offset.north(run), east: this.offset.east(run) };
    if (base) {
      const motion = displaced(base.motionAt(time), offset?.north ?? 0, offset?.east ?? 0);
      return run.vocabulary.gauges(this.type).fieldsFor(motion);
    }
    if (!this.trajectory) {
      const original = run.named.get(this.original ?? '');
      if (!original) return {};
      return relocation(run.vocabulary, asType(this.type, original, run.vocabulary), time - original.time, offset);
    }
    const point = this.trajectory.motionAt(this.trajectoryTime?.(run) ?? time - (run.trajectoryStart ?? time));
    return this.trajectory.fieldsFor(
      displaced(point, offset?.north ?? 0, offset?.east ?? 0),
      run.vocabulary,
      this.type,
    );
  }

  /** What `$track` must be for this input to come out as `message`. */
  private trackIn(message: TypedWords, run: Run): number | undefined {
    const known = run.track;
    const valueAt = (term: Term, track: number): number => {
      run.track = track;
      return unlessRefused(() => toNumber(term(run))) ?? NaN;
    };
    const slopeOf = (term: Term): number => valueAt(term, PROBE + 1) - valueAt(term, PROBE);
    const [name, term] =
      [...this.values].find(([, one]) => one.text.includes('$') && Math.abs(slopeOf(one)) === 1) ?? [];
    const seen = name && valueOf(run.vocabulary.dictionary.require(this.type).named(name), message);
    const track = term ? PROBE + (toNumber(seen) - valueAt(term, PROBE)) * slopeOf(term) : NaN;
    run.track = known;
    return track >= 0 ? track : undefined;
  }

  private fieldDifferences(fields: readonly Field[], expected: TypedWords, message: JMessage): Difference[] {
    return fields.flatMap((field) => {
      const [wanted, seen] = [field.raw(expected), field.raw(message)];
      const gap = Math.abs(field.number(wanted) - field.number(seen));
      const isPosition = !Number.isNaN(gap) && (field.name === 'latitude' || field.name === 'longitude');
      const isCourse = field.name === 'course' && Math.min(gap, 360 - gap) <= COURSE_TOLERANCE + field.scale;
      if (wanted === seen || wanted === ABSENT || isPosition || isCourse) return [];
      return {
        field: field.label,
        expected: formatValue(valueOf([field], expected)),
        saw: formatValue(valueOf([field], message)),
      };
    });
  }

  private positionDifferences(expected: TypedWords, message: JMessage, { vocabulary, settings }: Run): Difference[] {
    const wanted = fixOf(vocabulary, expected, 0);
    const distance = wanted?.distanceAt(fixOf(vocabulary, message, 0) ?? wanted) ?? 0;
    const { latitude, longitude } = vocabulary.gauges(this.type);
    const tolerance = settings.position_tolerance + 2 * (latitude.step + longitude.step) * METRES_PER_DEGREE;
    if (wanted && !fixOf(vocabulary, message, 0))
      return [{ field: 'a position', expected: 'to be stated', saw: 'none' }];
    if (distance <= tolerance) return [];
    const saw = `it ${formatDistance(distance)} away`;
    return [{ field: 'position', expected: `within ${formatDistance(tolerance)}`, saw }];
  }
}
