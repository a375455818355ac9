import type { Dictionary } from '../../../decoders/text/dictionary/dictionary.js';
import { type Fault, HIDES_MESSAGES } from '../../../decoders/wire/events/anomalies.js';
import { type Anomaly, anomalyAt, type NodeStatus, type TrafficEvent } from '../../../decoders/wire/events/events.js';
import type { JMessage } from '../../../decoders/wire/events/message.js';
import { NO_SITES } from '../../../decoders/wire/events/stamp.js';
import { Knowledge } from '../knowledge/knowledge.js';
import { type Allegation, restsOnFields } from '../verdict/premise.js';
import { Review } from '../review/review.js';
import { DictionaryCheck } from '../dictionary-check/dictionary-check.js';
import { PairCondition } from '../picture/pair-condition.js';
import { MAX_TRACKS, Picture, type PictureHost } from '../picture/picture.js';
import { Vocabulary } from '../picture/vocabulary.js';
import type { TruthTable } from '../truth/sources.js';
import { Truth } from '../truth/truth.js';
import type { Settings } from '../settings/settings.js';
import { type Finding, isPassive, type Suspect, type Verdict, verdictOf } from '../verdict/verdict.js';
import { isAnnouncement } from './announcement.js';
import { Clock } from './clock.js';
import type { Detector, OperatorNews, Watcher } from './detector.js';
import { dispatch } from './dispatch.js';
import { operatorNewsIn } from './operator-marks.js';
import { fieldsBehind } from './fields-read.js';
import { MAX_OPEN_EPISODES, OpenEpisodes } from './open-episodes.js';

export interface JudgeOptions {
  dictionary: Dictionary;
  settings: Settings;
  detectors: readonly Detector[];
  /** The units to give verdicts on; all when empty. */
  suts?: readonly number[];
  /** @internal The units that are known to have driven tests, whether or not the wire says so. */
  drivers?: readonly number[];
  /** @internal Its models talk on a link, so each must run once, whatever the DIS exercise, and answer at once. */
  isOnLink?: boolean;
  /** @internal Ground truth, in place of that on the wire. */
  truthTable?: TruthTable;
}

export interface JudgeOutput {
  /** The id for a new verdict. */
  nextId(): number;
  verdict(verdict: Verdict): void;
  /** A table of the Judge's own has reached its cap. */
  anomaly?(anomaly: Anomaly): void;
}

const restsOnNone = (): boolean => false;

/** Runs detectors on traffic events, in the time that the events carry, and gives their verdicts. */
export class Judge {
  readonly settings: Settings;
  readonly vocabulary: Vocabulary;
  readonly picture: Picture;
  readonly knowledge: Knowledge;
  readonly truth: Truth;
  readonly dictionaryCheck: DictionaryCheck;
  private readonly clock: Clock;
  private suts: readonly number[] = [];
  private readonly episodes = new OpenEpisodes(() => {
    this.overflow({
      name: 'limit.episodes',
      detail: `over ${MAX_OPEN_EPISODES} open episodes; the oldest are undecided`,
    });
  });
  private readonly review: Review;
  private running = new Map<Detector, Watcher>();
  private watchers: Watcher[] = [];
  /** A unit that has announced a test follows that test and not the rules, so it is judged only if asked for. */
  private readonly drivers: Set<number>;
  private frame = 0;

  constructor(
    options: JudgeOptions,
    private readonly output: JudgeOutput,
  ) {
    const { episodes } = this;
    this.drivers = new Set(options.drivers);
    const settings = (this.settings = { ...options.settings });
    const vocabulary = (this.vocabulary = new Vocabulary(options.dictionary));
    const picture = (this.picture = new Picture(settings, vocabulary, this.pictureListener()));
    const clock = (this.clock = new Clock(episodes, picture, settings));
    this.truth = new Truth(settings, vocabulary, picture);
    this.dictionaryCheck = new DictionaryCheck(options.dictionary, settings, {
      onChange: () => this.review.reviseFields(),
      onPace: (fault) => this.overflow(fault),
    });
    if (options.isOnLink) this.dictionaryCheck.lookOnlyWhenAsked();
    this.review = new Review({
      clock,
      settings,
      dictionaryCheck: this.dictionaryCheck,
      patience: (unit) => this.knowledge.patience(unit),
      decisiveFrames: (...question) => this.knowledge.hearing.decisiveFrames(...question),
      open: (hold, onClose) => episodes.open(hold, onClose),
      wake: (hold) => episodes.tell(hold.in, null),
    });
    this.knowledge = new Knowledge({
      clock,
      settings,
      picture,
      vocabulary,
      losses: this.review.losses,
      remark: (fault) => this.overflow(fault),
    });
    for (const unit of this.drivers) this.knowledge.drivers.add(unit);
    this.configure(options);
  }

  get now(): number {
    return this.episodes.now;
  }

  /** When the next deadline falls, in captured time, if no input comes first. */
  get nextEventTime(): number {
    return this.episodes.nextEventTime - this.clock.correction;
  }

  get openEpisodes(): number {
    return this.episodes.size;
  }

  /** The units with far more episodes excused by loss than their loss explains, so far. */
  get suspects(): Suspect[] {
    return this.review.excerpts.isAny ? [] : this.review.suspects.list((unit) => this.isJudged(unit));
  }

  /** The most messages that the monitor is known to have missed; Infinity after a loss of unknown size. */
  get missed(): number {
    return this.review.losses.total;
  }

  /** Changes settings and detectors while running. The picture stays, and so does each detector that is still listed. */
  configure({ settings, detectors, suts = [] }: Omit<JudgeOptions, 'dictionary'>): void {
    // Made first, so that a condition which the dictionary cannot serve changes nothing.
    PairCondition.of(settings, this.vocabulary.dictionary);
    Object.assign(this.settings, settings);
    this.suts = suts;
    this.clock.quietUntil = -Infinity;
    // No picture is kept while nothing watches.
    if (this.watchers.length === 0) this.clock.start = NaN;
    this.picture.reconfigure();
    for (const [detector, watcher] of this.running) {
      if (detectors.includes(detector)) watcher.reconfigured?.();
      else this.stopDetector(detector, watcher);
    }
    this.running = new Map(
      detectors.map((detector) => [detector, this.running.get(detector) ?? this.startDetector(detector)]),
    );
    this.watchers = [...this.running.values()];
  }

  /** Lets the deadlines before a captured time fall. */
  advance(time: number): void {
    this.clock.advance(time);
  }

  push(event: TrafficEvent): void {
    if (event.kind === 'anomaly') {
      const news = operatorNewsIn(event);
      return news ? this.hearOperator(news, event.time) : this.noteAnomaly(event);
    }
    if (event.kind === 'clock') this.clock.correction = event.correction;
    else this.frame = event.frame;
    this.clock.advance(event.time);
    if (event.kind === 'message' || event.kind === 'status')
      this.review.standstills.hear(event.unit, event.time + this.clock.correction, event.frame);
    if (event.kind === 'message') {
      if (event.copy === 'repeat') for (const watcher of this.watchers) watcher.repeat?.(event);
      else if (event.copy === 'relay') for (const watcher of this.watchers) watcher.copy?.(event);
      else if (this.watchers.length > 0) {
        const time = event.time + this.clock.correction;
        this.dictionaryCheck.add(event, time);
        dispatch(event, time, this.watchers, this);
      }
      this.hear(event);
    } else if (event.kind === 'status') {
      if (isAnnouncement(event.fileId)) this.drivers.add(event.unit);
      for (const watcher of this.watchers) watcher.status?.(event);
      this.hear(event);
    }
    this.episodes.runUntil(this.now);
  }

  /** A further site has heard a message that was pushed before. */
  hearAgain(message: JMessage): void {
    this.clock.advance(message.time);
    for (const watcher of this.watchers) watcher.copy?.(message);
    this.episodes.runUntil(this.now);
  }

  end(): void {
    this.dictionaryCheck.look();
    for (const watcher of this.watchers) watcher.end?.();
    this.episodes.cutAllShort('capture-ended');
  }

  private startDetector(detector: Detector): Watcher {
    const { episodes, settings, vocabulary, picture, knowledge, truth, clock } = this;
    const suts = (): readonly number[] => this.suts;
    return detector.watch({
      get now() {
        return episodes.now;
      },
      get suts() {
        return suts();
      },
      get correction() {
        return clock.correction;
      },
      settings,
      vocabulary,
      picture,
      knowledge,
      truth,
      open: (episode, onClose) => {
        episodes.open(episode, (findings) => this.submit(onClose?.(findings) ?? findings, detector), detector);
        return episode;
      },
      cutShort: (episode, reason) => episodes.cutShort(episode, reason),
      host: (model) => episodes.host(model),
      tell: (port, value) => episodes.tell(port, value),
      submit: (findings) => this.submit(findings, detector),
      countOccasion: (unit, reason, test = detector.name) => this.review.suspects.countOccasion(unit, test, reason),
      isJudged: (unit) => this.isJudged(unit),
      isWarmUp: (time) => knowledge.isWarmUp(time),
      overflow: (fault) => this.overflow(fault),
    });
  }

  /** An episode that no longer gets its messages would fail at its deadline, so it goes with its detector. */
  private stopDetector(detector: Detector, watcher: Watcher): void {
    watcher.end?.();
    this.episodes.cutAllShort('reloaded', detector);
  }

  private submit(findings: readonly Allegation[], detector: Detector): void {
    const { correction } = this.clock;
    const isWanted = ({ unit, source }: Finding): boolean =>
      // A test judges both its sides.
      this.isJudged(unit) || !isPassive(source);
    for (const finding of findings) {
      const mayRestOnFields = finding.reconsider !== undefined || restsOnFields(finding);
      const restsOn = mayRestOnFields ? fieldsBehind(finding, detector, this.picture) : restsOnNone;
      this.review.submit(finding, restsOn, (reviewed, id) => {
        if (!isWanted(reviewed)) return undefined;
        const verdict = verdictOf(reviewed, id ?? this.output.nextId(), correction);
        this.output.verdict(id === undefined ? verdict : { ...verdict, revised: true });
        return verdict.id;
      });
    }
  }

  private isJudged(unit: number): boolean {
    return this.suts.length === 0 ? !this.drivers.has(unit) : this.suts.includes(unit);
  }

  private hear(packet: JMessage | NodeStatus): void {
    const { losses } = this.review;
    if (packet.fillsGapAt !== undefined) {
      const tracks = packet.kind === 'message' ? this.vocabulary.dictionary.tracksOf(packet) : [];
      losses.noteFound(packet, packet.fillsGapAt + this.clock.correction, tracks);
    }
    losses.hear(packet, this.now);
    this.knowledge.presence.hear(packet.unit, this.now);
    this.review.hear(packet.unit);
  }

  private overflow(fault: Fault): void {
    const anomaly = anomalyAt(
      { time: this.now - this.clock.correction, nanos: 0, frame: this.frame, sites: NO_SITES },
      fault,
    );
    this.output.anomaly?.(anomaly);
    this.noteAnomaly(anomaly);
  }

  private hearOperator(news: OperatorNews, time: number): void {
    this.clock.advance(time);
    for (const watcher of this.watchers) watcher.operator?.(news);
    this.episodes.runUntil(this.now);
  }

  private noteAnomaly({ name, time, lookBack = 0, units, frame, count, messages, excerpt }: Anomaly): void {
    if (excerpt) {
      this.review.excerpts.note(excerpt);
      this.dictionaryCheck.noteExcerpt(excerpt);
    }
    const to = time + this.clock.correction;
    if (name === 'capture.restart') this.clock.start = to;
    const loss = { from: to - lookBack, to, units, cause: name, frame, count, messages };
    if (HIDES_MESSAGES[name]) this.review.losses.record(loss);
    if (name === 'simple.counting') this.review.losses.withdrawGaps(units ?? []);
    if (name === 'site.stopped') this.review.losses.loseSight(loss);
  }

  private pictureListener(): PictureHost {
    return {
      reported: (track, isNewNumber) => {
        this.knowledge.noteReport(track, this.frame);
        for (const watcher of this.watchers) watcher.reported?.(track, isNewNumber);
      },
      crossingOf: (unit) => this.knowledge.crossingOf(unit),
      claimed: (challenger, holder) => {
        for (const watcher of this.watchers) watcher.claimed?.(challenger, holder);
      },
      removed: (track, cause) => {
        if (cause === 'limit') {
          this.overflow({
            name: 'limit.tracks',
            detail: `over ${MAX_TRACKS} tracks; the longest silent was forgotten`,
          });
        }
        for (const watcher of this.watchers) watcher.removed?.(track, cause);
        if (this.truth.isWanted) this.truth.association.remove(track.unit, track.number);
      },
    };
  }
}
