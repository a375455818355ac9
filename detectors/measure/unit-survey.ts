import { SECOND } from '../../decoders/common/quantity.js';
import { formatTime } from '../../decoders/common/time.js';
import type { NodeStatus } from '../../decoders/wire/events/events.js';
import type { JMessage } from '../../decoders/wire/events/message.js';
import { formatUnit } from '../../decoders/wire/jseries/numbers.js';
import { formatType, type TypeCode } from '../../decoders/wire/jseries/types.js';
import { Samples } from '../common/knowledge/samples.js';
import type { Vocabulary } from '../common/picture/vocabulary.js';
import { type FieldFacts, FieldSurvey } from './field-survey.js';
import { Senders } from './senders.js';

const INTERVALS_KEPT = 256;
const MAX_TRACKS_TIMED = 10_000;

/** One unit, as `survey --format json` gives it. */
export interface UnitFacts {
  unit: string;
  /** From its status packets. */
  name: string;
  addresses: string[];
  transports: string[];
  /** Its DIS exercises. */
  exercises: number[];
  first: string;
  last: string;
  messages: number;
  perSecond: number;
  /** Packets that its sequence numbers show to be missing. */
  lost: number;
  /** Null without sequence numbers. */
  lossPercent: number | null;
  types: Record<string, number>;
  npgs: Record<string, number>;
  /** By type, the median seconds between two messages; and between two reports of one track, where `tn` is known. */
  intervals: Record<string, number>;
  trackIntervals: Record<string, number>;
  /** By type, the messages that no layout fits. */
  unread: Record<string, number>;
  /** The addresses that seem to be different systems with this one number. */
  clash: string[];
  fields: FieldFacts[];
}

class TypeSurvey {
  count = 0;
  unread = 0;
  last = NaN;
  readonly intervals = new Samples(INTERVALS_KEPT);
  readonly trackIntervals = new Samples(INTERVALS_KEPT);
  readonly lastOfTrack = new Map<number, number>();

  constructor(readonly fields: FieldSurvey[]) {}
}

export class UnitSurvey {
  lost = 0;
  private name = '';
  private first = Infinity;
  private last = -Infinity;
  private packets = 0;
  private latest: JMessage | undefined;
  private isSequenced = false;
  private readonly types = new Map<TypeCode, TypeSurvey>();
  private readonly npgs = new Map<number, number>();
  private readonly senders = new Senders();

  constructor(
    private readonly unit: number,
    private readonly vocabulary: Vocabulary,
  ) {}

  noteStatus({ name, time }: NodeStatus): void {
    this.name = name;
    this.hear(time);
    this.packets += 1;
  }

  noteMessage(message: JMessage, time: number, isCopy: boolean): void {
    const { type, npg, frame, sequence } = message;
    this.hear(message.time);
    if (frame !== this.latest?.frame || sequence !== this.latest.sequence) this.packets += 1;
    this.latest = message;
    this.isSequenced ||= message.sequenced;
    this.senders.note(message, time, isCopy);
    this.npgs.set(npg, (this.npgs.get(npg) ?? 0) + 1);
    const survey = this.types.get(type) ?? this.addType(type);
    survey.count += 1;
    if (this.vocabulary.dictionary.layoutOf(message)) for (const field of survey.fields) field.note(message);
    else survey.unread += 1;
    if (isCopy) return;
    survey.intervals.add(time - survey.last);
    survey.last = time;
    const track = this.vocabulary.reportedTrack(message);
    if (Number.isNaN(track)) return;
    survey.trackIntervals.add(time - (survey.lastOfTrack.get(track) ?? NaN));
    if (survey.lastOfTrack.set(track, time).size > MAX_TRACKS_TIMED) survey.lastOfTrack.clear();
  }

  facts(addressOf: (flow: number) => string | undefined): UnitFacts {
    const types = [...this.types].sort(([a], [b]) => a - b);
    const byType = (valueOf: (survey: TypeSurvey) => number | false): Record<string, number> =>
      Object.fromEntries(
        types.flatMap(([type, survey]) => {
          const value = valueOf(survey);
          return value === false ? [] : [[formatType(type), value]];
        }),
      );
    const median = (samples: Samples): number | false =>
      samples.total > 0 && rounded(samples.quantile(0.5) / SECOND, 3);
    const messages = types.reduce((sum, [, { count }]) => sum + count, 0);
    const { addresses, transports, clash } = this.senders.describe(addressOf);
    return {
      unit: formatUnit(this.unit),
      name: this.name,
      addresses,
      transports: messages > 0 ? transports : ['simple'],
      exercises: [...this.senders.exercises].sort((a, b) => a - b),
      first: formatTime(this.first <= this.last ? this.first : 0),
      last: formatTime(Math.max(0, this.last)),
      messages,
      perSecond: rounded((messages * SECOND) / Math.max(SECOND, this.last - this.first), 2),
      lost: Math.round(this.lost),
      lossPercent: this.isSequenced ? rounded((100 * this.lost) / (this.lost + this.packets), 2) : null,
      types: byType(({ count }) => count),
      npgs: Object.fromEntries(this.npgs),
      intervals: byType(({ intervals }) => median(intervals)),
      trackIntervals: byType(({ trackIntervals }) => median(trackIntervals)),
      unread: byType(({ unread }) => unread > 0 && unread),
      clash,
      fields: types.flatMap(([type, { fields }]) => fields.flatMap((field) => field.facts(formatType(type)))),
    };
  }

  private hear(time: number): void {
    this.first = Math.min(this.first, time);
    this.last = Math.max(this.last, time);
  }

  private addType(type: TypeCode): TypeSurvey {
    const layout = this.vocabulary.dictionary.layout(type);
    const fields = layout?.names.map((name) => new FieldSurvey(layout.fields.filter(({ label }) => label === name)));
    const survey = new TypeSurvey(fields ?? []);
    this.types.set(type, survey);
    return survey;
  }
}

function rounded(number: number, decimals: number): number {
  return Number(number.toFixed(decimals));
}
