import type { Dictionary } from '../../../decoders/text/dictionary/dictionary.js';
import { type Fault, HIDES_MESSAGES } from '../../../decoders/wire/events/anomalies.js';
import { type Anomaly, anomalyAt, type NodeStatus, type TrafficEvent } from '../../../decoders/wire/events/events.js';
import type { JMessage } from '../../../decoders/wire/events/message.js';
import { NO_SITES } from '../../../decoders/wire/events/stamp.js';
import { formatUnit, MAX_TRACK } from '../../../decoders/wire/jseries/numbers.js';
import { isParticipantReport, J7_0, J7_2 } from '../../../decoders/wire/jseries/types.js';
import { Knowledge } from '../knowledge/knowledge.js';
import { type Allegation, restsOnFields } from '../verdict/premise.js';
import { Review } from '../review/review.js';
import { DictionaryCheck } from '../dictionary-check/dictionary-check.js';
import { PairCondition } from '../picture/pair-condition.js';
import { MAX_TRACKS, Picture, type PictureListener } from '../picture/picture.js';
import { Vocabulary } from '../picture/vocabulary.js';
import type { Judging } from '../verdict/episode.js';
import type { Settings } from '../settings/settings.js';
import { type Finding, listTracks, type Suspect, type Verdict } from '../verdict/verdict.js';
import { isAnnouncement } from './announcement.js';
import type { Detector, Watcher } from './detector.js';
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
  /** @internal For models that talk on a link, which must each run once and answer at once: all DIS exercises are taken for one, and the dictionary is checked only for a fail. */
  isOneExercise?: boolean;
}

export interface JudgeOutput {
  /** The id for a new verdict. */
  nextId(): number;
  verdict(verdict: Verdict): void;
  /** A table of the Judge's own has reached its cap. */
  anomaly?(anomaly: Anomaly): void;
}

interface RunningDetector {
  watcher: Watcher;
  /** Its open episodes. */
  own: Set<Judging>;
}

/** Runs detectors on traffic events, in the time that the events carry, and gives their verdicts. */
export class Judge {
  readonly settings: Settings;
  private readonly vocabulary: Vocabulary;
  readonly picture: Picture;
  readonly dictionaryCheck: DictionaryCheck;
  private suts: readonly number[] = [];
  private readonly episodes = new OpenEpisodes(() => {
    this.overflow({
      name: 'limit.episodes',
      detail: `over ${MAX_OPEN_EPISODES} open episodes; the oldest are undecided`,
    });
  });
  private readonly review: Review;
  private readonly knowledge: Knowledge;
  private running = new Map<Detector, RunningDetector>();
  private watchers: Watcher[] = [];
  /** A unit that has announced a test follows that test and not the rules, so it is judged only if asked for. */
  private readonly drivers = new Set<number>();
  private start = NaN;
  /** No track can time out until then. */
  private quietUntil = -Infinity;
  private correction = 0;
  private frame = 0;

  constructor(
    options: JudgeOptions,
    private readonly output: JudgeOutput,
  ) {
    const { episodes } = this;
    const start = (): number => this.start;
    for (const unit of options.drivers ?? []) this.drivers.add(unit);
    const settings = (this.settings = { ...options.settings });
    this.vocabulary = new Vocabulary(options.dictionary);
    this.picture = new Picture(settings, this.vocabulary, this.pictureListener());
    this.dictionaryCheck = new DictionaryCheck(options.dictionary, settings, {
      onChange: () => this.review.reviseFields(),
      onPace: (fault) => this.overflow(fault),
    });
    if (options.isOneExercise) this.dictionaryCheck.lookOnlyWhenAsked();
    this.review = new Review({
      get now() {
        return episodes.now;
      },
      settings,
      dictionaryCheck: this.dictionaryCheck,
      correction: () => this.correction,
      patience: (unit) => this.knowledge.patience(unit),
      open: (hold, onClose) => episodes.open(hold, onClose),
      wake: (hold) => episodes.tell(hold.in, null),
    });
    this.knowledge = new Knowledge({
      get now() {
        return episodes.now;
      },
      settings,
      picture: this.picture,
      vocabulary: this.vocabulary,
      losses: this.review.losses,
      get start() {
        return start();
      },
    });
    this.configure(options);
  }

  get now(): number {
    return this.episodes.now;
  }

  /** When the next deadline falls, in captured time, if no input comes first. */
  get nextEventTime(): number {
    return this.episodes.nextEventTime - this.correction;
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
    this.quietUntil = -Infinity;
    // No picture is kept while nothing watches.
    if (this.watchers.length === 0) this.start = NaN;
    this.picture.reconfigure();
    for (const [detector, running] of this.running) {
      if (detectors.includes(detector)) running.watcher.reconfigured?.();
      else this.stopDetector(running);
    }
    this.running = new Map(
      detectors.map((detector) => [detector, this.running.get(detector) ?? this.startDetector(detector)]),
    );
    this.watchers = [...this.running.values()].map(({ watcher }) => watcher);
  }

  push(event: TrafficEvent): void {
    if (event.kind === 'anomaly') return this.noteAnomaly(event);
    if (event.kind === 'clock') this.correction = event.correction;
    else this.frame = event.frame;
    this.advance(event.time + this.correction);
    if (event.kind === 'message') {
      if (event.copy === 'repeat') for (const watcher of this.watchers) watcher.repeat?.(event);
      else if (event.copy !== 'relay' && this.watchers.length > 0) this.take(event);
      this.hear(event);
    } else if (event.kind === 'status') {
      if (isAnnouncement(event.fileId)) this.drivers.add(event.unit);
      for (const watcher of this.watchers) watcher.status?.(event);
      this.hear(event);
    }
    this.episodes.runUntil(this.now);
  }

  end(): void {
    this.dictionaryCheck.look();
    for (const watcher of this.watchers) watcher.end?.();
    this.episodes.cutAllShort('capture-ended');
  }

  private startDetector(detector: Detector): RunningDetector {
    const { episodes, settings, vocabulary, picture, knowledge } = this;
    const own = new Set<Judging>();
    const suts = (): readonly number[] => this.suts;
    const watcher = detector.watch({
      get now() {
        return episodes.now;
      },
      get suts() {
        return suts();
      },
      settings,
      vocabulary,
      picture,
      knowledge,
      open: (episode, onClose = (findings) => findings) => {
        own.add(episode);
        episodes.open(episode, (findings) => {
          own.delete(episode);
          this.submit(onClose(findings), detector);
        });
        return episode;
      },
      cutShort: (episode, reason) => episodes.cutShort(episode, reason),
      host: (model) => episodes.host(model),
      tell: (port, value) => episodes.tell(port, value),
      submit: (findings) => this.submit(findings, detector),
      countOccasion: (unit, reason) => this.review.suspects.countOccasion(unit, detector.name, reason),
      isWarmUp: (time) => knowledge.isWarmUp(time),
      overflow: (fault) => this.overflow(fault),
    });
    return { watcher, own };
  }

  /** An episode that no longer gets its messages would fail at its deadline, so it goes with its detector. */
  private stopDetector({ watcher, own }: RunningDetector): void {
    watcher.end?.();
    for (const episode of own) this.episodes.cutShort(episode, 'reloaded');
  }

  private submit(findings: readonly Allegation[], detector: Detector): void {
    const { correction } = this;
    const isWanted = ({ unit, source }: Finding): boolean =>
      // A test judges both its sides.
      this.isJudged(unit) || !['detector', 'flow', 'requirement'].includes(source);
    for (const finding of findings) {
      const mayRestOnFields = finding.reconsider !== undefined || restsOnFields(finding);
      const restsOn = mayRestOnFields ? fieldsBehind(finding, detector, this.picture) : () => false;
      this.review.submit(finding, restsOn, (reviewed, id) => {
        const deadline = reviewed.deadline === undefined ? undefined : reviewed.deadline - correction;
        return isWanted(reviewed)
          ? this.publish({ ...reviewed, time: reviewed.time - correction, deadline }, id)
          : undefined;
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
      losses.noteFound(packet, packet.fillsGapAt + this.correction, tracks);
    }
    losses.hear(packet, this.now);
    this.knowledge.presence.hear(packet.unit, this.now);
    this.review.hear(packet.unit);
  }

  private overflow(fault: Fault): void {
    const anomaly = anomalyAt(
      { time: this.now - this.correction, nanos: 0, frame: this.frame, sites: NO_SITES },
      fault,
    );
    this.output.anomaly?.(anomaly);
    this.noteAnomaly(anomaly);
  }

  private advance(time: number): void {
    if (Number.isNaN(this.start)) this.start = time;
    if (time > this.quietUntil) this.expireTracks(time);
    this.episodes.runUntil(time);
  }

  private expireTracks(time: number): void {
    for (let expiry = this.picture.nextExpiry; expiry < time; expiry = this.picture.nextExpiry) {
      this.episodes.runUntil(expiry);
      this.picture.expireFirst();
    }
    this.quietUntil = Math.min(this.picture.nextExpiry, time + this.settings.track_timeout);
  }

  private take(message: JMessage): void {
    const { unit, frame } = message;
    const time = message.time + this.correction;
    this.dictionaryCheck.add(message, time);
    if (message.transport === 'simple') this.knowledge.presence.count(message, time);
    for (const watcher of this.watchers) watcher.message?.(message);
    if (message.type === J7_2 || message.type === J7_0) this.knowledge.nearMisses.note(message, time);
    if (message.type === J7_2) {
      const pair = this.vocabulary.correlation(message);
      if (!pair) return;
      const request = { unit, time, frame, ...pair };
      this.picture.correlation(request);
      for (const watcher of this.watchers) watcher.correlation?.(request);
    } else if (message.type === J7_0) {
      const track = this.vocabulary.droppedTrack(message);
      if (Number.isNaN(track)) return;
      const drop = { unit, time, frame, track };
      for (const watcher of this.watchers) watcher.drop?.(drop);
      this.picture.drop(drop);
    } else if (isParticipantReport(message.type)) {
      this.knowledge.noteAnnouncement(unit, message.type, frame);
    } else if (message.copy !== 'forwarded') {
      const track = this.vocabulary.reportedTrack(message);
      if (!Number.isNaN(track)) this.picture.report(message, track & MAX_TRACK, time);
    }
  }

  private noteAnomaly({ name, time, lookBack = 0, units, frame, count, messages, excerpt }: Anomaly): void {
    if (excerpt) {
      this.review.excerpts.note(excerpt);
      this.dictionaryCheck.noteExcerpt(excerpt);
    }
    const to = time + this.correction;
    if (name === 'capture.restart') this.start = to;
    const loss = { from: to - lookBack, to, units, cause: name, frame, count, messages };
    if (HIDES_MESSAGES[name]) this.review.losses.record(loss);
    if (name === 'simple.counting') this.review.losses.withdrawGaps(units ?? []);
    if (name === 'site.stopped') this.review.losses.loseSight(loss);
  }

  private pictureListener(): PictureListener {
    return {
      reported: (track, isNewNumber) => {
        this.knowledge.noteReport(track, this.frame);
        for (const watcher of this.watchers) watcher.reported?.(track, isNewNumber);
      },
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
      },
    };
  }

  private publish(finding: Finding, id?: number): number {
    const { test, source, verdict, reason, time, detail, deadline, step, requirements, ranges } = finding;
    const published: Verdict = {
      id: id ?? this.output.nextId(),
      test,
      source,
      verdict,
      reason,
      alleged: finding.alleged,
      unit: formatUnit(finding.unit),
      tracks: listTracks(finding.tracks),
      time,
      frames: [...new Set(finding.frames)].sort((a, b) => a - b),
      detail,
      deadline,
      step,
      requirements,
      ranges,
      measure: finding.measure,
    };
    this.output.verdict(id === undefined ? published : { ...published, revised: true });
    return published.id;
  }
}
