import { SECOND } from '../../decoders/common/quantity.js';
import type { Dictionary } from '../../decoders/text/dictionary/dictionary.js';
import { DETECTOR_ROLES } from '../../decoders/text/dictionary/names.js';
import type { Excerpt } from '../../decoders/wire/events/anomalies.js';
import type { JMessage } from '../../decoders/wire/events/message.js';
import { formatType, type TypeCode } from '../../decoders/wire/jseries/types.js';
import type { Settings } from '../verdict/settings.js';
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
}

/** Holds a dictionary against the traffic of one exercise, from time to time. A doubt stands until more traffic makes it more exact. */
export class DictionaryCheck {
  doubts: FieldDoubt[] = [];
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
    private readonly onDoubt?: (doubt: FieldDoubt) => void,
  ) {}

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
    const fresh = diagnose(new Reading(dictionary, byType, settings, wholeFrom));
    const isIn = (doubts: FieldDoubt[], doubt: FieldDoubt): boolean =>
      doubts.some((other) => isSameField(doubt, other));
    const earlier = this.doubts;
    const superseded = new Set(earlier.filter((doubt) => isIn(fresh, doubt)).map(({ detail }) => detail));
    this.doubts = [...earlier.filter(({ detail }) => !superseded.has(detail)), ...fresh];
    for (const doubt of fresh) if (!isIn(earlier, doubt)) this.onDoubt?.(doubt);
  }
}

/** Those of several exercises, each field once. */
export function listDoubts(checks: Iterable<DictionaryCheck>): DictionaryDoubt[] {
  const byField = new Map(
    [...checks].flatMap(({ doubts }) => doubts).map((doubt) => [doubt.field.pieces[0].row, doubt]),
  );
  return [...byField.values()].map(({ type, field, detail }) => ({
    type: formatType(type),
    field: field.label,
    role: DETECTOR_ROLES.includes(field.name) ? field.name : undefined,
    row: field.pieces[0].row,
    detail,
  }));
}
