import { InputError } from '../../../decoders/common/input-error.js';
import type { JMessage } from '../../../decoders/wire/events/message.js';
import { bytesOf, type TypedWords, wordsIn } from '../../../decoders/wire/jseries/words.js';
import type { Knowledge } from '../../common/knowledge/knowledge.js';
import type { Doubt } from '../../common/verdict/premise.js';
import type { Fix } from '../../common/geometry/fix.js';
import { PastReport } from '../../common/picture/mention.js';
import { fixOf, type Vocabulary } from '../../common/picture/vocabulary.js';
import type { Settings } from '../../common/settings/settings.js';
import { FollowedTrack } from './followed-track.js';

/** How long a unit may go on repeating a J7.2. */
export const REST_IN_RESPONSES = 3;

export type Side = 'driver' | 'sut';
type Role = Side | 'audit';

/** A message that a test has named with `as`. */
interface Named extends TypedWords {
  time: number;
  isFromSut: boolean;
  /** For a report of the SUT's, its track. */
  track?: FollowedTrack;
}

/** An input that was placed beside a track of the SUT's. */
export interface Copy {
  pair: string;
  original: FollowedTrack;
  fix: Fix;
  /** How far from that track it was meant to lie, in metres. */
  offset: number;
  /** And how far above it. */
  rise: number;
  /** Its words, unless it was meant not to meet `correlate_when`. */
  alike: TypedWords | undefined;
  /** The named report that it was made from. */
  source: TypedWords;
  /** Whether its quality was worked out from that track's. */
  readsQuality: boolean;
}

/** What must hold for a pair to be run. */
export interface Precondition {
  (run: Run): boolean;
  text: string;
  whyNot(run: Run): string;
}

/** What a pair says beside its messages. */
export interface PairHeading {
  name: string;
  /** For a pair of an included test, that test. */
  owner?: { name: string; requirements: string[] };
  require?: Precondition;
  /** It only shows that the SUT heeds us. */
  isControl?: boolean;
}

/** One line of a test's timeline. */
export interface Step {
  kind: 'sent' | 'received' | 'expected' | 'skipped' | 'prompted' | 'confirmed';
  time: number;
  pair: string;
  /** The message that was sent or received. */
  message?: TypedWords;
  /** What is expected or asked, or why a step was skipped. */
  text?: string;
}

/** What one run of one test knows: who plays which part, and the messages so far. */
export class Run {
  /** The driver's unit and first track number. A stand-in or an audit learns them from the first input. */
  driver: number | undefined;
  track: number | undefined;
  /** Undefined until a unit answers, when none was named. */
  sut: number | undefined;
  /** The units that may be the SUT; any when empty. */
  candidates: readonly number[] = [];
  /** A test that names its links has a SUT on each. `sut` is then the one on `sutLink`, the link of the latest output. */
  readonly sutsByLink = new Map<string, number>();
  sutLink: string | undefined;
  /** The link that this run keeps to, where a step names none. */
  link: string | undefined;
  /** The SUT's track that the user wants tested. */
  sutTrack: number | undefined;
  /** The first track number of a stand-in SUT. */
  standInTrack = 0;
  readonly named = new Map<string, Named>();
  readonly frames: number[] = [];
  /** Every track number in the messages so far. */
  readonly tracks = new Set<number>();
  private readonly tracksOfInputs = new Set<number>();
  readonly dropped = new Set<number>();
  readonly copies: Copy[] = [];
  /** The SUT's other tracks that lay within the decorrelation distance of the first of them. */
  readonly neighbours = new Map<number, { quality: number }>();
  /** Since when a report has been taken for new or not, which a report that we missed could undo. */
  askedIfNewAt: number | undefined;
  /** Why a silence may not have been one. */
  doubt: Doubt | undefined;
  /** When the SUT last sent a message of the test. */
  answeredAt = -Infinity;
  /** How many inputs have been sent or seen. */
  inputCount = 0;
  trajectoryStart: number | undefined;
  /** The time of the oldest message that the run rests on. */
  since = 0;
  /** The name of the pair that is running. */
  pair = '';
  /** The included test that this pair is of. */
  owner: PairHeading['owner'];
  /** Whether that pair is a control. */
  isControl = false;
  /** When the first input came. */
  firstInputAt = Infinity;
  /** What came while the operator was at work, for the outputs that follow; and how far those have got with it. */
  backlog: { messages: { message: JMessage; time: number }[]; heardUntil?: number } = { messages: [] };
  /** The side whose message is awaited, and until when. */
  awaited = { side: 'driver' as Side, until: Infinity };
  /** The pairs in which a pass would rest on a message not having come. */
  readonly silences = new Set<string>();
  /** How late the first input came, where an audit can know when it was due. */
  firstInputLateness: number | undefined;
  onStep: ((step: Step) => void) | undefined;

  constructor(
    readonly role: Role,
    readonly vocabulary: Vocabulary,
    readonly settings: Settings,
    /** What else has been on the wire. A run that is only described or analysed has none. */
    readonly knowledge?: Knowledge,
  ) {}

  /** A run that goes on from this one and leaves its evidence as it is, for the cleanup. */
  fork(): Run {
    const own = { frames: [], copies: [...this.copies], tracks: new Set(this.tracks), named: new Map(this.named) };
    return Object.assign(new Run(this.role, this.vocabulary, this.settings), this, own);
  }

  /** Takes in a message that is part of the test. */
  note(message: TypedWords | JMessage, time: number, isFromSut: boolean, name: string | undefined): void {
    if ('frame' in message) this.frames.push(message.frame);
    for (const track of this.vocabulary.dictionary.tracksOf(message)) this.tracks.add(track);
    if (isFromSut) this.dropped.add(this.vocabulary.droppedTrack(message));
    else this.noteInput(time, this.vocabulary.dictionary.tracksOf(message));
    if (!isFromSut) this.backlog = { messages: [] };
    if (isFromSut) this.answeredAt = time;
    if (name) this.named.set(name, this.asNamed(message, time, isFromSut));
  }

  /** Called as each step of a pair begins. */
  enter({ name, owner, isControl, require }: PairHeading): void {
    Object.assign(this, { pair: name, owner, isControl: isControl === true });
    if (require && !require(this)) throw new InputError(require.whyNot(this));
  }

  noteInput(time: number, tracks: readonly number[] = []): void {
    for (const track of tracks) this.tracksOfInputs.add(track);
    this.inputCount += 1;
    this.firstInputAt = Math.min(this.firstInputAt, time);
  }

  /** Whether it is a J7.2 that its unit had sent before this run's first input. If an input names its tracks too, it may be an answer. */
  isRepeat(message: JMessage, time: number): boolean | 'perhaps' {
    const request = this.vocabulary.correlation(message);
    if (!request || !this.knowledge) return false;
    const since = time - REST_IN_RESPONSES * this.settings.response;
    const wasSent = this.knowledge.numberAt(request.dropped, since).correlations.some((sent) => {
      const isSame = sent.unit === message.unit && sent.retained === request.retained;
      return isSame && sent.time >= since && sent.time < Math.min(this.firstInputAt, time);
    });
    return (
      wasSent &&
      ([request.retained, request.dropped].some((track) => this.tracksOfInputs.has(track)) ? 'perhaps' : true)
    );
  }

  noteCopy(copy: Copy): void {
    if (this.copies.push(copy) > 1) return;
    const { original, fix } = copy;
    const reach = this.settings.decorrelation_factor * this.settings.window;
    for (const { number, last } of this.knowledge?.picture.tracksOf(original.named.unit) ?? [])
      if (number !== original.number && last.distanceAt(fix) <= reach)
        this.neighbours.set(number, { quality: last.quality });
  }

  asNamed(message: TypedWords | JMessage, time: number, isFromSut: boolean): Named {
    const named = { ...wordsIn(Buffer.from(bytesOf(message))), time, isFromSut };
    const { knowledge, vocabulary } = this;
    const number = vocabulary.reportedTrack(message);
    const fix = isFromSut && number >= 0 ? fixOf(vocabulary, message, time) : undefined;
    if (!fix || !knowledge || !('frame' in message)) return named;
    const { unit, frame, type } = message;
    const quality = vocabulary.gauges(type).quality.read(message);
    const isNewNumber = this.isNew(message);
    const report = Object.assign(new PastReport(), fix, { unit, frame, type, quality, isNewNumber });
    return { ...named, track: new FollowedTrack(knowledge, number, report) };
  }

  /** Whether nobody was reporting the number of this report just before it. */
  isNew(report: TypedWords | JMessage): boolean {
    const { knowledge } = this;
    const number = this.vocabulary.reportedTrack(report);
    if (!knowledge) return !this.tracks.has(number) || this.dropped.has(number);
    const recorded =
      'frame' in report && knowledge.numberAt(number, report.time).reports.find(({ frame }) => frame === report.frame);
    return recorded ? recorded.isNewNumber : knowledge.picture.reporters(number).length === 0;
  }

  isSut(unit: number, link: string | undefined): boolean {
    const known = link === undefined ? this.sut : this.sutsByLink.get(link);
    return known === undefined
      ? unit !== this.driver && (this.candidates.length === 0 || this.candidates.includes(unit))
      : unit === known;
  }

  /** Turns to the SUT on `link`, which is `unit` if that has just been heard there. */
  turnTo(link: string | undefined, unit?: number): void {
    if (link === undefined) return void (this.sut ??= unit);
    if (unit !== undefined) this.sutsByLink.set(link, unit);
    this.sutLink = link;
    this.sut = this.sutsByLink.get(link) ?? (this.candidates.length === 1 ? this.candidates[0] : undefined);
  }

  /** Whether a message came on the link that a step wants. A capture that names no links has only one. */
  isOnLink(message: JMessage, link = this.link): boolean {
    return link === undefined || message.sites.length === 0 || message.sites.includes(link);
  }
}

/** How a message differs from what was expected of it. */
export interface Difference {
  field: string;
  expected: string;
  saw: string;
  /** Set when we cannot know well enough whether it does differ. */
  isWithinMargin?: boolean;
}

export function describeDifferences(differences: readonly Difference[], frame: number): string {
  return `${differences.map(({ field, expected, saw }) => `expected ${field} ${expected}, saw ${saw}`).join('; ')} (frame ${frame})`;
}
