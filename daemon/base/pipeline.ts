import { filter, mergeWith, Observable, Subject, type Subscriber } from 'rxjs';
import type { CaptureRecord } from '../../decoders/wire/capture/record.js';
import type { Fault } from '../../decoders/wire/events/anomalies.js';
import type { Anomaly, TrafficEvent } from '../../decoders/wire/events/events.js';
import type { JMessage } from '../../decoders/wire/events/message.js';
import type { TrafficDecoder } from '../../decoders/wire/traffic/decoder.js';
import { decodeTraffic } from '../../decoders/wire/traffic/operator.js';
import { judgeTraffic } from '../../detectors/watch/judge-traffic.js';
import type { ExerciseJudges } from '../../detectors/common/judge/exercise-judges.js';
import type { JudgeOptions } from '../../detectors/common/judge/judge.js';
import type { Verdict } from '../../detectors/common/verdict/verdict.js';
import type { Acceptances } from './acceptances.js';
import { excerptHint, isPartial } from './excerpt-hint.js';
import { Tally } from './tally.js';

/**
 * The library's `decodeTraffic` piped into its `judgeTraffic`, for files, live capture and sites alike, with each stage
 * open to subscribers. It runs without waiting.
 */
export class Pipeline {
  readonly records = new Subject<CaptureRecord>();
  readonly events = new Subject<TrafficEvent>();
  readonly verdicts = new Subject<Verdict>();
  /** A message that a further site has heard too, with that second hearing. */
  readonly twins = new Subject<{ first: JMessage; again: JMessage }>();
  readonly tally: Tally;
  decoder!: TrafficDecoder;
  judge!: ExerciseJudges;
  /** Asked about a message from a site whose twin may be too old to be in memory. */
  isStoredTwin: ((message: JMessage) => boolean) | undefined;
  acceptances: Acceptances | undefined;
  /** The mark that opened the input, if that is an excerpt. */
  excerpt: Fault | undefined;
  private source!: Subscriber<CaptureRecord>;
  private readonly doubts = new Subject<Anomaly>();
  private isLate = false;
  private failure: { error: unknown } | undefined;

  constructor(private readonly options: JudgeOptions) {
    this.tally = new Tally(options.dictionary);
    new Observable<CaptureRecord>((subscriber) => void (this.source = subscriber))
      .pipe(
        decodeTraffic(options.settings, {
          onStart: (decoder) => (this.decoder = decoder),
          onTwin: (first, again) => {
            this.twins.next({ first, again });
            if (!this.isLate) this.judge.hearAgain(again);
          },
          isStoredTwin: (message) => this.isStoredTwin?.(message) ?? false,
          isLate: () => this.isLate,
        }),
        mergeWith(this.doubts),
        filter((event) => {
          this.publish(event);
          return !this.isLate || event.kind === 'anomaly';
        }),
        judgeTraffic(options, {
          onStart: (judge) => (this.judge = judge),
          onAnomaly: (anomaly) => this.publish(anomaly),
        }),
      )
      .subscribe({ next: (verdict) => this.give(verdict), error: (error: unknown) => (this.failure = { error }) });
    this.throwFailure();
    if (this.isJudging) this.decoder.readEntities((state) => this.isLate || this.judge.noteEntity(state));
  }

  /** False for one that only decodes, or runs models on a link. */
  get isJudging(): boolean {
    return this.options.detectors.length > 0;
  }

  /** Advice on why little or nothing could be read. */
  get hints(): string[] {
    const linkTypes = [...this.decoder.unknownLinkTypes].join(', ');
    const other = this.tally.messages === 0 ? String(this.decoder.otherTraffic) : '';
    return [
      this.excerpt ? excerptHint(this.excerpt) : '',
      other && `no J-message was found. The other traffic, in packets: ${other}`,
      this.unopenedHint,
      this.tally.dictionaryHint ?? '',
      linkTypes && `frames of link type ${linkTypes} cannot be read`,
    ].filter(Boolean);
  }

  get unopenedHint(): string {
    const kinds = String(this.decoder.unopenedTraffic);
    return kinds && `packets that could not be opened seem to hold Link 16, which was not judged: ${kinds}`;
  }

  /** One for each thing that the traffic shows to be wrong with the dictionary, by the first row that it names. */
  get doubtWarnings(): Map<number, string> {
    const firsts = new Map(this.judge.doubts.toReversed().map(({ detail, row }) => [detail, row]));
    return new Map(
      [...firsts].reverse().map(([detail, row]) => [row, `${this.options.dictionary.name} is in doubt: ${detail}`]),
    );
  }

  push(record: CaptureRecord): void {
    if (this.records.observed && !this.isLate) this.records.next(record);
    this.source.next(record);
    this.throwFailure();
  }

  /** Takes a record whose time has been judged already. What it holds is logged, and only its faults are judged. */
  pushLate(record: CaptureRecord): void {
    this.isLate = true;
    this.push(record);
    this.isLate = false;
  }

  /** Passes on a verdict of the judge's, or one that a site has reached. */
  give(verdict: Verdict): void {
    this.verdicts.next(this.acceptances?.apply(verdict) ?? verdict);
  }

  /** Tells of a loss that only a live run has, so it is no part of the record of packets. */
  doubt(anomaly: Anomaly): void {
    this.doubts.next(anomaly);
  }

  end(): void {
    this.doubts.complete();
    this.source.complete();
    this.throwFailure();
    for (const subject of [this.records, this.events, this.verdicts, this.twins]) subject.complete();
  }

  /** Throws what a stage has thrown, so that the caller stops before it says that all is well. */
  private throwFailure(): void {
    if (this.failure) throw this.failure.error;
  }

  private publish(event: TrafficEvent): void {
    if (event.kind === 'anomaly' && event.excerpt) {
      if (!isPartial(this.excerpt)) this.excerpt = event;
      return;
    }
    if (event.kind === 'anomaly' && event.continues) return;
    this.tally.count(event);
    if (this.events.observed) this.events.next(event);
  }
}
