import { SECOND } from '../../../decoders/common/quantity.js';
import type { Dictionary } from '../../../decoders/text/dictionary/dictionary.js';
import { DETECTOR_ROLES } from '../../../decoders/text/dictionary/names.js';
import type { Excerpt, Fault } from '../../../decoders/wire/events/anomalies.js';
import type { JMessage } from '../../../decoders/wire/events/message.js';
import { formatType, type TypeCode } from '../../../decoders/wire/jseries/types.js';
import type { Settings } from '../settings/settings.js';
import type { Finding } from '../verdict/verdict.js';
import { diagnose, type FieldDoubt, isSameField } from './diagnosis.js';
import { Reading } from './reading.js';
import { RecentMessages, type Sent } from './recent-messages.js';

const TIMEOUTS_KEPT = 4;
/** The traffic is looked at when it has grown by these factors, unasked or when asked, and at least this often. */
const GROWTH = { unasked: 16, asked: 1.5 };
const FIRST_LOOK = 2000;
const MOST_MESSAGES_UNSEEN = 500_000;
const MOST_TIME_UNSEEN = 600 * SECOND;

/** A doubt as users see it. */
export interface DictionaryDoubt {
  type: string;
  field: string;
  /** The name by which the detectors read it, if they do. */
  role?: string;
  /** Its row in the dictionary. */
  row: number;
  detail: string;
  /** Set when it is only told, and changes no verdict. */
  advisory?: true;
}

interface DoubtListener {
  /** The doubts may be others than before. */
  onChange?(): void;
  /** Called once, if the traffic turns out to be replayed at another speed. */
  onPace(fault: Fault): void;
}

/** Holds a dictionary against the traffic of one exercise, from time to time. A doubt stands until more traffic clears it. */
export class DictionaryCheck {
  private doubts: FieldDoubt[] = [];
  private hasToldPace = false;
  private readonly recent = new RecentMessages(() => TIMEOUTS_KEPT * this.settings.track_timeout);
  private count = 0;
  private now = 0;
  private isOnlyAsked = false;
  private ignoredUntil = -Infinity;
  private nextLook = FIRST_LOOK;
  private looked = { count: 0, time: 0 };

  constructor(
    private readonly dictionary: Dictionary,
    private readonly settings: Settings,
    private readonly listener: DoubtListener,
  ) {}

  /** As users see them. */
  get listed(): DictionaryDoubt[] {
    return this.doubts.flatMap(({ type, field, detail, reach, pace }) =>
      pace
        ? []
        : {
            type: formatType(type),
            field: field.label,
            role: DETECTOR_ROLES.includes(field.name) ? field.name : undefined,
            row: field.pieces[0].row,
            detail,
            advisory: this.settings.trust_dictionary || reach?.units.length === 0 || undefined,
          },
    );
  }

  /** The doubts that can touch a finding, if it rests on their fields. */
  doubtsOf({ unit, source }: Finding): FieldDoubt[] {
    if (this.settings.trust_dictionary) return [];
    return this.doubts.filter(
      ({ reach }) => !reach || (reach.units.includes(unit) && !(reach.isOfRulesOnly && source === 'requirement')),
    );
  }

  /** For a judge whose models answer on a link: a look takes milliseconds, which an answer must not wait. */
  lookOnlyWhenAsked(): void {
    this.isOnlyAsked = true;
  }

  noteExcerpt({ until, doubtsDictionary }: Excerpt): void {
    if (!doubtsDictionary) this.ignoredUntil = Math.max(this.ignoredUntil, until);
  }

  add(message: JMessage, time: number): void {
    if (message.time <= this.ignoredUntil) return;
    this.recent.add(message, (this.now = time));
    if (++this.count >= this.nextLook && !this.isOnlyAsked) this.look();
  }

  /** Looks if there is enough that is new to be worth the time. */
  refresh(): void {
    const { count, time } = this.looked;
    if (this.count >= count * GROWTH.asked || this.now - time >= MOST_TIME_UNSEEN) this.look();
  }

  look(): void {
    const { count, dictionary, settings, recent } = this;
    if (count === this.looked.count) return;
    this.looked = { count, time: this.now };
    this.nextLook = Math.max(FIRST_LOOK, Math.min(count * GROWTH.unasked, count + MOST_MESSAGES_UNSEEN));
    const all = recent.list();
    const byType = new Map<TypeCode, Sent[]>();
    for (const message of all) {
      if (dictionary.layout(message.type)?.fits(message) === false) continue;
      if (byType.get(message.type)?.push(message) === undefined) byType.set(message.type, [message]);
    }
    const wholeFrom = all[0].time + (recent.hasForgotten ? settings.track_timeout : settings.warm_up);
    const { doubts: fresh, cases } = diagnose(new Reading(dictionary, byType, settings, wholeFrom));
    const earlier = this.doubts;
    const superseded = new Set(
      earlier.filter((doubt) => fresh.some((other) => isSameField(doubt, other))).map(({ detail }) => detail),
    );
    // Traffic that has little to say of a doubt does not clear it.
    const isUntested = ({ grounds }: FieldDoubt): boolean =>
      recent.hasForgotten && (cases.get(grounds.symptom) ?? 0) < grounds.cases / 2;
    this.doubts = [...earlier.filter((doubt) => isUntested(doubt) && !superseded.has(doubt.detail)), ...fresh];
    if (earlier.length + fresh.length > 0) this.listener.onChange?.();
    const replayed = this.hasToldPace ? undefined : fresh.find(({ pace }) => pace);
    if (!replayed) return;
    this.hasToldPace = true;
    this.listener.onPace({ name: 'capture.pace', detail: replayed.detail });
  }
}

/** Those of several exercises, each field once. */
export function listDoubts(checks: Iterable<DictionaryCheck>): DictionaryDoubt[] {
  return [...new Map([...checks].flatMap(({ listed }) => listed).map((doubt) => [doubt.row, doubt])).values()];
}
