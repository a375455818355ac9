import type { JMessage } from '../../decoders/jseries/message.js';
import { bytesOf, type TypedWords, wordsIn } from '../../decoders/jseries/words.js';
import type { Settings } from '../verdict/settings.js';
import type { Vocabulary } from '../picture/vocabulary.js';

export type Role = 'driver' | 'sut' | 'audit';

/** A message that a test has named with `as`. */
export interface Named extends TypedWords {
  time: number;
  isFromSut: boolean;
}

/** One line of a test's timeline. */
export interface Step {
  kind: 'sent' | 'received' | 'expected';
  time: number;
  pair: string;
  /** The message that was sent or received. */
  message?: TypedWords;
  /** What is expected. */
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
  /** The first track number of a stand-in SUT. */
  standInTrack = 0;
  readonly named = new Map<string, Named>();
  readonly frames: number[] = [];
  /** Every track number in the messages so far. */
  readonly tracks = new Set<number>();
  readonly dropped = new Set<number>();
  /** How many inputs have been sent or seen. */
  inputCount = 0;
  trajectoryStart: number | undefined;
  /** The time of the oldest message that the run rests on. */
  since = 0;
  /** The name of the pair that is running. */
  pair = '';
  /** Whether a pass would rest on a message not having come. */
  restsOnSilence = false;
  /** How late the first input came, where an audit can know when it was due. */
  firstInputLateness: number | undefined;
  onStep: ((step: Step) => void) | undefined;

  constructor(
    readonly role: Role,
    readonly vocabulary: Vocabulary,
    readonly settings: Settings,
  ) {}

  /** Takes in a message that is part of the test. */
  note(message: TypedWords | JMessage, time: number, isFromSut: boolean, name: string | undefined): void {
    if ('frame' in message) this.frames.push(message.frame);
    for (const track of this.vocabulary.dictionary.tracksOf(message)) this.tracks.add(track);
    if (isFromSut) this.dropped.add(this.vocabulary.droppedTrack(message));
    else this.inputCount += 1;
    if (name) this.named.set(name, { ...wordsIn(Buffer.from(bytesOf(message))), time, isFromSut });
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
}

export function describeDifferences(differences: readonly Difference[], frame: number): string {
  return `${differences.map(({ field, expected, saw }) => `expected ${field} ${expected}, saw ${saw}`).join('; ')} (frame ${frame})`;
}
