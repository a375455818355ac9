import { SECOND } from '../../common/quantity.js';
import type { JMessage } from '../events/message.js';
import { DATA_BITS, WORD_BYTES } from '../jseries/words.js';

/** How long a message may take to come again by another path. */
const RELAY_SPAN = 2 * SECOND;
const MAX_REMEMBERED = 1 << 16;
const WHOLE_BYTES = DATA_BITS >> 3;
const LAST_BITS = (1 << (DATA_BITS & 7)) - 1;

/** The recent messages of one unit that have the same words. */
export class Alike {
  /** Oldest first. */
  private readonly sent: JMessage[] = [];
  /** By path, how many of them it has carried or passed by. */
  private readonly carried = new Map<string, number>();
  private expired = 0;
  private forgotten = 0;
  private original: JMessage | undefined;

  get latest(): JMessage | undefined {
    return this.sent.at(-1);
  }

  add(message: JMessage, path: string): void {
    this.carried.set(path, this.forgotten + this.sent.push(message));
    if (!message.copy) this.original = message;
  }

  /** The latest that was no repeat. */
  originalAt(time: number): JMessage | undefined {
    return this.original && Math.abs(time - this.original.time) <= RELAY_SPAN ? this.original : undefined;
  }

  /** The oldest that has come by other paths only. Each is given once for each path. */
  takeFor(path: string, time: number): JMessage | undefined {
    const { sent } = this;
    while (this.expired < sent.length && Math.abs(time - sent[this.expired].time) > RELAY_SPAN) this.expired += 1;
    if (this.expired > sent.length / 2) this.forgetExpired();
    const next = Math.max(this.expired, (this.carried.get(path) ?? 0) - this.forgotten);
    if (next < sent.length) this.carried.set(path, this.forgotten + next + 1);
    return sent.at(next);
  }

  private forgetExpired(): void {
    this.forgotten += this.sent.splice(0, this.expired).length;
    this.expired = 0;
    for (const [path, count] of this.carried) if (count <= this.forgotten) this.carried.delete(path);
  }
}

/** What one unit has sent in the last moments. Most units use one flow, and their messages are never compared. */
export class RecentMessages {
  private messages: JMessage[] = [];
  private older: JMessage[] = [];
  private since = -Infinity;
  /** Until then its recent messages may be of several flows. */
  private mixedUntil = -Infinity;
  private byWords: Map<string, Alike> | undefined;
  private last: JMessage | undefined;

  constructor(private readonly pathOf: (message: JMessage) => string) {}

  /** Undefined when no message of another flow is recent enough to compare with. */
  alike(message: JMessage): Alike | undefined {
    const { last = message } = this;
    this.last = message;
    if (Math.abs(message.time - this.since) > RELAY_SPAN || this.messages.length >= MAX_REMEMBERED)
      this.age(message.time);
    if (last.flow !== message.flow || last.sites.at(0) !== message.sites.at(0))
      this.mixedUntil = message.time + RELAY_SPAN;
    if (message.time > this.mixedUntil) return (this.byWords = undefined);
    if (this.byWords) return entryOf(this.byWords, message);
    const byWords = (this.byWords = new Map<string, Alike>());
    for (const earlier of [...this.older, ...this.messages])
      entryOf(byWords, earlier).add(earlier, this.pathOf(earlier));
    return entryOf(byWords, message);
  }

  add(message: JMessage, alike: Alike | undefined): void {
    this.messages.push(message);
    alike?.add(message, this.pathOf(message));
  }

  private age(time: number): void {
    [this.older, this.messages, this.since] = [this.messages, [], time];
    for (const [key, { latest }] of this.byWords ?? [])
      if (!latest || latest.time < (this.older.at(0)?.time ?? time)) this.byWords?.delete(key);
  }
}

/** A gateway may set a word's parity and padding anew, so those are left out. */
function entryOf(byWords: Map<string, Alike>, { bytes, start, wordCount }: JMessage): Alike {
  let key = '';
  for (let at = start; at < start + wordCount * WORD_BYTES; at += WORD_BYTES)
    key += bytes.toString('latin1', at, at + WHOLE_BYTES) + String.fromCharCode(bytes[at + WHOLE_BYTES] & LAST_BITS);
  let alike = byWords.get(key);
  if (!alike) byWords.set(key, (alike = new Alike()));
  return alike;
}
