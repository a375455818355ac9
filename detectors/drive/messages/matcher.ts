import type { Field } from '../../../decoders/text/dictionary/field.js';
import type { Fields, Layout } from '../../../decoders/text/dictionary/layout.js';
import { fieldName } from '../../../decoders/text/dictionary/names.js';
import { formatValue, valueOf } from '../../../decoders/text/expression/value.js';
import type { JMessage } from '../../../decoders/wire/events/message.js';
import {
  formatType,
  isParticipantReport,
  isSurveillance,
  parseType,
  type TypeCode,
} from '../../../decoders/wire/jseries/types.js';
import { type TypedWords, wordsIn } from '../../../decoders/wire/jseries/words.js';
import { InputError, oneOf } from '../../../decoders/common/input-error.js';
import type { Motion } from '../../common/geometry/fix.js';
import { fixOf } from '../../common/picture/vocabulary.js';
import { compileFieldCondition, type Condition } from './conditions.js';
import type { Place } from '../file/place.js';
import { Proximity } from './proximity.js';
import type { Difference, Run } from './run.js';
import type { MatcherSource } from '../file/schema.js';
import { fieldValueOf, type Term, type Terms } from './terms.js';

const ANY_TRACK = 'track';
const STAND_IN_QUALITY = 7;
const STAND_IN_POSITION: Motion = { latitude: 55.6, longitude: 3.2, altitude: 3048, course: 90, speed: 0 };

/** One message that the SUT is to send, or not to: a driver or an audit recognises it, and a stand-in makes it up. */
export class Matcher {
  readonly type: TypeCode;
  readonly link: string | undefined;
  /** The reason to give if this message is forbidden and appears. */
  readonly reason: string | undefined;
  readonly name: string | undefined;
  private readonly conditions: { name: string; fields: readonly Field[]; condition: Condition }[];
  private readonly near: Proximity | undefined;
  private readonly isNew: boolean | undefined;
  private readonly example: [string, Term][];

  constructor(source: MatcherSource, terms: Terms, place: Place) {
    const type = place.optional('type', source.type, parseType);
    if (type === undefined) throw place.error('a message needs a "type"');
    const layout = (): Layout => terms.dictionary.require(type);
    this.type = type;
    this.link = source.link?.toLowerCase();
    this.reason = source.reason;
    this.conditions = Object.entries(source.where ?? {}).map(([key, condition]) =>
      place.in('where').at(key, () => {
        const name = fieldName(key);
        const tracks =
          name === ANY_TRACK && layout().named(name).length === 0
            ? layout().fields.filter((field) => field.type === 'track')
            : [];
        const fields = tracks.length > 0 ? tracks : layout().require(name);
        return {
          name: tracks.length > 0 ? name : fields[0].name,
          fields,
          condition: compileFieldCondition(condition, fields, terms),
        };
      }),
    );
    this.near = place.optional(
      'near',
      source.near,
      (near) => layout().require('latitude') && new Proximity(near, terms),
    );
    this.isNew = place.optional('new', source.new, (text) => {
      if (!isSurveillance(type)) throw new InputError('"new" is for a track report, a J3.x');
      layout().require('tn');
      return oneOf('value', text, ['true', 'false']) === 'true';
    });
    this.example = Object.entries(source.example ?? {}).map(([name, text]) => {
      const fields = place.in('example').at(name, () => layout().require(fieldName(name)));
      return [fields[0].name, place.in('example').at(name, () => terms.fieldValue(text, fields))];
    });
    this.name = place.at('as', () => terms.bind(source.as, type));
  }

  /** With a run, its values are filled in; with a message that matches, that one's where there was a choice. */
  describe(run?: Run, message?: TypedWords): string {
    const parts = [
      ...this.conditions.map(({ name, fields, condition }) =>
        message && condition.isChoice && name !== ANY_TRACK
          ? `${name} ${formatValue(valueOf(fields, message))}`
          : `${name} ${condition.describe(run)}`,
      ),
      this.isNew !== undefined && (this.isNew ? 'a new number' : 'a known number'),
      this.near?.describe(run),
    ];
    const conditions = parts.filter(Boolean).join(', ');
    return formatType(this.type) + (conditions && ` with ${conditions}`) + (this.link ? ` on ${this.link}` : '');
  }

  /** How `message` differs from this; undefined when it is unrelated traffic. */
  compare(message: JMessage, run: Run, time: number): Difference[] | undefined {
    const { dictionary } = run.vocabulary;
    if (message.type !== this.type || !run.isSut(message.unit, this.link) || !run.isOnLink(message, this.link))
      return undefined;
    if (dictionary.layout(this.type)?.fits(message) === false) return undefined;
    const differences = this.differences(message, run, time);
    const tracks = dictionary.tracksOf(message);
    const isOurs = tracks.length === 0 || run.tracks.size === 0 || tracks.some((track) => run.tracks.has(track));
    return isOurs || differences.every(({ isWithinMargin }) => isWithinMargin) ? differences : undefined;
  }

  /** Whether a message that matches is only one of the reports that the SUT was sending anyway. */
  isPeriodic(message: JMessage, run: Run): boolean {
    if (!isSurveillance(this.type) && !isParticipantReport(this.type)) return false;
    if (this.isNew) return false;
    if (this.conditions.length === 0 && !this.near) return true;
    const track = run.vocabulary.reportedTrack(message);
    return [...run.named.values()].some((earlier) => {
      const isSameTrack =
        earlier.isFromSut && earlier.type === this.type && Object.is(run.vocabulary.reportedTrack(earlier), track);
      const isLive = Number.isNaN(track) || !run.dropped.has(track);
      return isSameTrack && isLive && this.differences(earlier, run, earlier.time).length === 0;
    });
  }

  accept(message: TypedWords | JMessage, run: Run, time: number): void {
    if ('unit' in message) run.turnTo(this.link, message.unit);
    run.note(message, time, true, this.name);
  }

  /** A message that matches, as a stand-in SUT sends it. */
  compose(run: Run, time: number): TypedWords {
    const { dictionary } = run.vocabulary;
    const fields = this.usualFields(run);
    for (const { name, fields: targets, condition } of this.conditions) {
      const target = name === ANY_TRACK ? targets[0].name : name;
      fields[target] = condition.example(run, fields[target]);
    }
    const gauges = run.vocabulary.gauges(this.type);
    const position = gauges.latitude.exists
      ? gauges.fieldsFor(this.near?.example(run, time) ?? whereabouts(run, fields.tn, time))
      : {};
    for (const [name, term] of this.example) fields[name] = fieldValueOf(term, run);
    const message = wordsIn(dictionary.encode(this.type, { ...position, ...fields }));
    const [difference] = this.differences(message, run, time);
    if (difference) throw new InputError(`no message could be made up with ${difference.field} ${difference.expected}`);
    return message;
  }

  private differences(message: TypedWords, run: Run, time: number): Difference[] {
    const ofFields = this.conditions.flatMap(({ name, fields, condition }) => {
      const values = name === ANY_TRACK ? fields.map((field) => valueOf([field], message)) : [valueOf(fields, message)];
      if (values.some((value) => condition.holds(value, run))) return [];
      return { field: name, expected: condition.describe(run), saw: values.map(formatValue).join(' and ') };
    });
    return [...ofFields, ...this.novelty(message, run, time), ...(this.near?.compare(message, run, time) ?? [])];
  }

  private novelty(message: TypedWords, run: Run, time: number): Difference[] {
    if (this.isNew === undefined) return [];
    run.askedIfNewAt ??= time;
    if (run.isNew(message) === this.isNew) return [];
    const [expected, saw] = this.isNew ? ['new', 'one in use'] : ['in use', 'a new one'];
    return [{ field: 'the number', expected: `to be ${expected}`, saw }];
  }

  /** A stand-in speaks of its own track; a report after that track's drop starts the next number. */
  private usualFields(run: Run): Fields {
    const { tn, quality } = run.vocabulary.gauges(this.type);
    let track = run.standInTrack;
    const isInUse = (): boolean => this.isNew === true && !!run.knowledge?.picture.reporters(track).length;
    while (isSurveillance(this.type) && (run.dropped.has(track) || isInUse())) track += 1;
    return { ...(tn.exists && { tn: track }), ...(quality.exists && { quality: STAND_IN_QUALITY }) };
  }
}

/** Where the test last had this track, or else the stand-in's own. */
function whereabouts(run: Run, track: unknown, time: number): Motion {
  const reports = [...run.named.values()].filter((named) => fixOf(run.vocabulary, named, 0));
  const latest =
    reports.findLast((named) => run.vocabulary.reportedTrack(named) === track) ??
    reports.findLast(({ isFromSut }) => isFromSut);
  // Stand-ins with different units are far apart, so that a driver's copy of one is no dual of another.
  const own = { ...STAND_IN_POSITION, latitude: STAND_IN_POSITION.latitude - ((run.sut ?? 0) % 128) / 2 };
  return (latest && fixOf(run.vocabulary, latest, latest.time)?.motionAt(time)) ?? own;
}
