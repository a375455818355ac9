import type { JMessage } from '../../../decoders/wire/events/message.js';
import { formatType } from '../../../decoders/wire/jseries/types.js';
import { type Allegation, doubted, Series } from '../../common/verdict/premise.js';
import type { Court } from '../../common/judge/detector.js';
import { limitOf } from '../../common/settings/settings.js';
import { Episode } from '../../common/verdict/episode.js';
import type { Absence, Finding, Outcome } from '../../common/verdict/verdict.js';
import { sentence, tn, unit } from '../../common/verdict/wording.js';
import { endingsOf, mayBeAnEnding, mayBeWithGaps } from './partial-trace.js';
import { Recogniser } from './recogniser.js';
import type { Grammar, Nonterminal, Terminal } from './symbols.js';

const LATEST_KEPT = 8;
/** Of the earlier messages, the first few of each kind are kept too. */
const FIRSTS_KEPT = 16;
const FIRSTS_OF_A_KIND = 3;
const MOST_VIOLATIONS = 64;

interface Seen {
  unit: number;
  frame: number;
  time: number;
  terminals: Terminal[];
}

interface TraceStep {
  message: JMessage;
  /** Every terminal that the message is. */
  terminals: Terminal[];
}

/** What it takes to follow a trace on from a violation, wherever in the grammar that has left it. */
export interface Sequel {
  start: Nonterminal;
  violation: Seen;
  violations: number;
  /** By unit, since a trace gives each one fail. */
  series: Map<number, Series>;
}

/** The messages of one track or one unit, from the first until a violation or a long silence. */
export class Trace extends Episode<TraceStep> {
  readonly recogniser: Recogniser;
  /** Set when it has ended at a violation that may yet be excused. */
  sequel: Sequel | undefined;
  lastTime = 0;
  private readonly firsts: Seen[] = [];
  private readonly latest: Seen[] = [];
  /** Everyone who has sent in this trace; the latest is first. */
  private senders: number[] = [];
  private length = 0;
  private startTime = 0;

  constructor(
    private readonly grammar: Grammar,
    private readonly track: number | undefined,
    private readonly court: Court,
    private readonly resumed?: Sequel,
  ) {
    super(grammar.name);
    this.recogniser = new Recogniser(resumed ?? grammar);
    if (!resumed) return;
    const { violation } = resumed;
    if (this.recogniser.accept(violation.terminals)) this.remember(violation);
    this.length = 1;
    this.startTime = this.lastTime = violation.time;
    this.deadline = violation.time + court.settings.track_timeout;
  }

  protected override receive({ message, terminals }: TraceStep): void {
    const { recogniser, court } = this;
    if (this.length++ === 0) this.startTime = this.now;
    this.remember({ unit: message.unit, frame: message.frame, time: this.now, terminals });
    if (this.senders[0] !== message.unit)
      this.senders = [message.unit, ...this.senders.filter((other) => other !== message.unit)];
    this.lastTime = this.now;
    this.deadline = this.now + court.settings.track_timeout;
    if (!recogniser.hasOverflowed && !recogniser.accept(terminals)) this.violate(message, terminals);
    if (recogniser.hasOverflowed && this.resumed) this.conclude();
    else if (recogniser.hasOverflowed)
      this.decide('inconclusive', 'limit', `${this.subject} is too ambiguous or too deeply nested to follow`);
  }

  protected override expire(): void {
    this.finish('incomplete');
  }

  override cutShort(reason: string, time: number): Finding[] {
    if (reason === 'limit' && !this.resumed)
      this.decide('inconclusive', reason, `${this.subject} was given up, among too many`);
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
    const { violations = 0, series = new Map<number, Series>() } = this.resumed ?? {};
    series.set(message.unit, series.get(message.unit) ?? new Series());
    const fail: Allegation = { ...this.finding('fail', 'flow-violation', detail), series: series.get(message.unit) };
    fail.premises = [{ heard: this.framesUnheard(message.unit) }];
    if (!mayBeWithGaps(grammar, kinds([...firsts, ...latest]))) return this.conclude(fail);
    // From this message on the trace is wrong however it began, so only a loss since then could undo that.
    const since = latest.findLast((_, index) => !mayBeAnEnding(grammar, kinds(latest.slice(index))))?.time;
    const mayBeOlder = since === undefined && !this.resumed && court.isWarmUp(this.startTime);
    if (mayBeOlder) fail.premises.push(doubted('warm-up', 'the trace may have begun before the capture'));
    // A missed first message lies before the trace as we saw it; and anyone may send about a track.
    fail.absence = {
      from: since ?? this.startTime - (this.resumed ? 0 : court.settings.track_timeout),
      to: this.now,
      senders: this.senders,
      isAnyones: this.track !== undefined,
    };
    const start = violations < MOST_VIOLATIONS ? endingsOf(grammar) : undefined;
    this.sequel = start && { start, violation: latest[latest.length - 1], violations: violations + 1, series };
    this.conclude(fail);
  }

  /** The other units' latest messages, without any one of which the trace could have gone on as it did. */
  private framesUnheard(judged: number): number[] {
    const { grammar, latest, court } = this;
    if (limitOf(court.settings, 'link_loss') === 0) return [];
    const fitsWithout = (unheard: Seen): boolean =>
      mayBeAnEnding(
        grammar,
        latest.flatMap((seen) => (seen === unheard ? [] : [seen.terminals])),
      );
    return latest.filter((seen) => seen.unit !== judged && fitsWithout(seen)).map(({ frame }) => frame);
  }

  private finish(reason: string): void {
    if (this.resumed) return this.conclude();
    const stops = `${this.subject} stops after ${this.length} messages, where ${this.expectation} was to come`;
    if (!this.recogniser.isComplete) return this.decide('inconclusive', reason, stops);
    this.decide('pass', null, `${this.subject} is complete, with ${this.length} messages`, this.unseenMessages());
  }

  /** Any that was lost could have broken the grammar. */
  private unseenMessages(): Absence {
    const { track, grammar, court } = this;
    const [sender] = this.senders;
    return {
      from: this.startTime,
      to: court.now,
      senders: [],
      tracks: track === undefined ? undefined : [track],
      couldBe: {
        from: (other) => track !== undefined || other === sender,
        of: (type) => grammar.terminals.some((terminal) => terminal.type === type),
      },
    };
  }

  private decide(verdict: Outcome, reason: string | null, detail: string, absence?: Absence): void {
    this.conclude({ ...this.finding(verdict, reason, detail), absence });
  }

  private finding(verdict: Outcome, reason: string | null, detail: string): Finding {
    return {
      test: this.name,
      source: 'flow',
      verdict,
      reason,
      unit: this.senders[0],
      tracks: this.track === undefined ? [] : [this.track],
      time: this.lastTime,
      frames: this.latest.map(({ frame }) => frame),
      detail: sentence(detail),
    };
  }

  private get subject(): string {
    return `the trace of ${this.track === undefined ? unit(this.senders[0]) : tn(this.track)}`;
  }

  private get expectation(): string {
    const { expected } = this.recogniser;
    return expected.map(({ name }) => name).join(' or ') || `nothing more of ${this.grammar.start.name}`;
  }
}
