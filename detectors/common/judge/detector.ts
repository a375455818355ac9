import type { Fault } from '../../../decoders/wire/events/anomalies.js';
import type { NodeStatus } from '../../../decoders/wire/events/events.js';
import type { JMessage } from '../../../decoders/wire/events/message.js';
import type { Model, Port } from '../devs/model.js';
import type { Knowledge } from '../knowledge/knowledge.js';
import type { TypedField } from '../dictionary-check/reading.js';
import type { Correlation, Drop } from '../picture/mention.js';
import type { Picture, PictureListener } from '../picture/picture.js';
import type { Need, Vocabulary } from '../picture/vocabulary.js';
import type { Judging } from '../verdict/episode.js';
import type { Settings } from '../settings/settings.js';
import type { Finding } from '../verdict/verdict.js';
import type { Truth } from '../truth/truth.js';

/** What the Judge offers to a detector. Its times run forward even where the capture's clock steps back. */
export interface Court {
  readonly now: number;
  readonly settings: Settings;
  readonly vocabulary: Vocabulary;
  readonly picture: Picture;
  /** @internal What each unit may have known. */
  readonly knowledge: Knowledge;
  /** @internal Which aircraft each track is, where there is ground truth. */
  readonly truth: Truth;
  /** @internal What is added to captured times. */
  readonly correction: number;
  /** The units to judge; empty for all. */
  readonly suts: readonly number[];
  /** Starts an episode's model. `onClose` may return other findings to give in the place of its own. */
  open<E extends Judging>(episode: E, onClose?: (findings: readonly Finding[]) => readonly Finding[] | void): E;
  /** Stops an episode as inconclusive. */
  cutShort(episode: Judging, reason: string): void;
  /** Runs a model that gives no verdict, until the function that this returns is called. */
  host(model: Model): () => void;
  /** Gives a running model input, now. */
  tell<T>(port: Port<T>, value: T): void;
  /** Submits findings that no single episode's model could give. */
  submit(findings: readonly Finding[]): void;
  /** @internal Counts an occasion on which `unit` could fail for `reason`, to weigh its excused episodes against. */
  countOccasion(unit: number, reason: string, test?: string): void;
  /** @internal Whether a unit gets verdicts from what only watches. */
  isJudged(unit: number): boolean;
  /** Whether messages from before `time` may predate the capture. */
  isWarmUp(time: number): boolean;
  /** Counts a limit that was reached. */
  overflow(fault: Fault): void;
}

/** @internal A test has asked the operator to do `text`, or has had the answer. */
export interface OperatorNews {
  kind: 'prompt' | 'done' | 'declined';
  text: string;
  why?: string;
}

/** Watches the traffic for the start of episodes, and passes on to each what concerns it. */
export interface Watcher extends Partial<PictureListener> {
  /** Any message, before the picture has taken it in. */
  message?(message: JMessage): void;
  /** @internal A message that its sender has only sent again. It is load, and no news. */
  repeat?(message: JMessage): void;
  /** @internal A message that has come again by another path, or been heard at another site. */
  copy?(message: JMessage): void;
  status?(status: NodeStatus): void;
  /** A J7.0 drop, while the track is still in the picture. */
  drop?(drop: Drop): void;
  correlation?(request: Correlation): void;
  /** @internal */
  operator?(news: OperatorNews): void;
  /** The settings have changed. */
  reconfigured?(): void;
  /** The input has ended, or the detector is no longer wanted. */
  end?(): void;
}

export interface Detector {
  readonly name: string;
  /** The rule, in a sentence. */
  readonly rule: string;
  /** What the dictionary must describe. */
  readonly needs: readonly Need[];
  /** @internal Whether a check's findings rest on a field, where `needs` does not say so. */
  restsOn?(test: string, field: TypedField): boolean;
  watch(court: Court): Watcher;
}
