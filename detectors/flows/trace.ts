import type { JMessage } from '../../decoders/wire/events/message.js';
import { formatType } from '../../decoders/wire/jseries/types.js';
import type { Court } from '../judge/detector.js';
import { Episode } from '../verdict/episode.js';
import type { Finding, Outcome } from '../verdict/verdict.js';
import { sentence, tn, unit } from '../verdict/wording.js';
import { mayBeAnEnding, mayBeWithGaps } from './partial-trace.js';
import { Recogniser } from './recogniser.js';
import type { Grammar, Terminal } from './symbols.js';

const LATEST_KEPT = 8;
/** Of the earlier messages, the first few of each kind are kept too. */
const FIRSTS_KEPT = 16;
const FIRSTS_OF_A_KIND = 3;

interface Seen {
  frame: number;
  time: number;
  terminals: Terminal[];
}

interface TraceStep {
  message: JMessage;
  /** Every terminal that the message is. */
  terminals: Terminal[];
}

/** The messages of one track or one unit, from the first until a violation or a long silence. */
export class Trace extends Episode<TraceStep> {
  readonly recogniser: Recogniser;
  private readonly firsts: Seen[] = [];
  private readonly latest: Seen[] = [];
  /** Everyone who has sent in this trace; the latest is first. */
  private senders: number[] = [];
  private length = 0;
  private startTime = 0;
  private lastTime = 0;

  constructor(
    private readonly grammar: Grammar,
    private readonly track: number | undefined,
    private readonly court: Court,
  ) {
    super(grammar.name);
    this.recogniser = new Recogniser(grammar);
  }

  protected override receive({ message, terminals }: TraceStep): void {
    const { recogniser, court } = this;
    if (this.length++ === 0) this.startTime = this.now;
    this.remember({ frame: message.frame, time: this.now, terminals });
    if (this.senders[0] !== message.unit)
      this.senders = [message.unit, ...this.senders.filter((other) => other !== message.unit)];
    this.lastTime = this.now;
    this.deadline = this.now + court.settings.track_timeout;
    if (!recogniser.hasOverflowed && !recogniser.accept(terminals)) this.violate(message, terminals);
    if (recogniser.hasOverflowed)
      this.decide('inconclusive', 'limit', `${this.subject} is too ambiguous or too deeply nested to follow`);
  }

  protected override expire(): void {
    this.finish('incomplete');
  }

  override cutShort(reason: string, time: number): Finding[] {
    if (reason === 'limit') this.decide('inconclusive', reason, `${this.subject} was given up, among too many`);
    else this.finish(reason);
    return super.cutShort(reason, time);
  }

  private remember(seen: Seen): void {
    const { latest, firsts } = this;
    const oldest = latest.push(seen) > LATEST_KEPT ? latest.shift() : undefined;
    if (!oldest || firsts.length === FIRSTS_KEPT) return;
    const isAlike = ({ terminals }: Seen): boolean =>
      terminals.length === oldest.terminals.length && terminals.at(-1) === oldest.terminals.at(-1);
    if (firsts.filter(isAlike).length < FIRSTS_OF_A_KIND) firsts.push(oldest);
  }

  private violate(message: JMessage, terminals: Terminal[]): void {
    const { court, grammar, firsts, latest } = this;
    const names = terminals.map(({ name }) => name).filter((name) => name !== formatType(message.type));
    const came = `${formatType(message.type)}${names.length > 0 ? ` (${names.join(', ')})` : ''}`;
    const where = this.track === undefined ? '' : ` for ${tn(this.track)}`;
    const detail = `${unit(message.unit)} sent ${came}${where} at frame ${message.frame}, where ${this.expectation} could have come`;
    const kinds = (messages: Seen[]): Terminal[][] => messages.map((seen) => seen.terminals);
    if (!mayBeWithGaps(grammar, kinds([...firsts, ...latest]))) return this.decide('fail', 'flow-violation', detail);
    // From this message on the trace is wrong however it began, so only a loss since then could undo that.
    const since = latest.findLast((_, index) => !mayBeAnEnding(grammar, kinds(latest.slice(index))))?.time;
    if (since === undefined && court.isWarmUp(this.startTime))
      return this.decide('inconclusive', 'warm-up', `${detail}; but the trace may have begun before the capture`);
    // A missed first message lies before the trace as we saw it; and anyone may send about a track.
    const absence = {
      from: since ?? this.startTime - court.settings.track_timeout,
      to: this.now,
      senders: this.senders,
      isAnyones: this.track !== undefined,
    };
    this.decide('fail', 'flow-violation', detail, absence);
  }

  private finish(reason: string): void {
    if (this.recogniser.isComplete)
      this.decide('pass', null, `${this.subject} is complete, with ${this.length} messages`);
    else
      this.decide(
        'inconclusive',
        reason,
        `${this.subject} stops after ${this.length} messages, where ${this.expectation} was to come`,
      );
  }

  private decide(verdict: Outcome, reason: string | null, detail: string, absence?: Finding['absence']): void {
    const tracks = this.track === undefined ? [] : [this.track];
    const about = {
      test: this.name,
      source: 'flow' as const,
      unit: this.senders[0],
      tracks,
      time: this.lastTime,
      frames: this.latest.map(({ frame }) => frame),
    };
    this.conclude({ ...about, verdict, reason, detail: sentence(detail), absence });
  }

  private get subject(): string {
    return `the trace of ${this.track === undefined ? unit(this.senders[0]) : tn(this.track)}`;
  }

  private get expectation(): string {
    return (
      this.recogniser.expected.map(({ name }) => name).join(' or ') || `nothing more of ${this.grammar.start.name}`
    );
  }
}
