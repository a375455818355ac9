import { Subject } from 'rxjs';
import type { CaptureRecord } from '../../decoders/capture/record.js';
import type { JMessage } from '../../decoders/jseries/message.js';
import { TrafficDecoder } from '../../decoders/traffic/decoder.js';
import type { Anomaly, TrafficEvent } from '../../decoders/traffic/events.js';
import { Judge, type JudgeOptions } from '../../detectors/judge/judge.js';
import type { Verdict } from '../../detectors/verdict/verdict.js';
import { Tally } from './tally.js';
import { Twins } from './twins.js';

/** The one path from packets to verdicts, for files, live capture and sites alike. It runs without waiting. */
export class Pipeline {
  readonly records = new Subject<CaptureRecord>();
  readonly events = new Subject<TrafficEvent>();
  readonly verdicts = new Subject<Verdict>();
  /** A message that a further site has heard too, with that second hearing. */
  readonly twins = new Subject<{ first: JMessage; again: JMessage }>();
  readonly decoder = new TrafficDecoder((event) => this.take(event));
  readonly judge: Judge;
  readonly tally: Tally;
  /** Asked about a message from a site whose twin may be too old to be in memory. */
  isStoredTwin: ((message: JMessage) => boolean) | undefined;
  private readonly recent = new Twins();
  private isLate = false;

  constructor(options: JudgeOptions) {
    this.tally = new Tally(options.dictionary);
    this.judge = new Judge(options, {
      verdict: (verdict) => this.verdicts.next(verdict),
      anomaly: (anomaly) => this.publish(anomaly),
    });
  }

  /** Advice on why little or nothing could be read. */
  get hints(): string[] {
    const linkTypes = [...this.decoder.unknownLinkTypes].join(', ');
    return [this.tally.dictionaryHint ?? '', linkTypes && `frames of link type ${linkTypes} cannot be read`].filter(
      Boolean,
    );
  }

  push(record: CaptureRecord): void {
    if (this.records.observed) this.records.next(record);
    this.decoder.push(record);
  }

  /** Takes a record whose time has been judged already. What it holds is logged, and only its faults are judged. */
  pushLate(record: CaptureRecord): void {
    this.isLate = true;
    this.decoder.pushLate(record);
    this.isLate = false;
  }

  /** Tells of a loss that only a live run has, so it is no part of the record of packets. */
  doubt(anomaly: Anomaly): void {
    this.publish(anomaly);
    this.judge.push(anomaly);
  }

  end(): void {
    this.decoder.end();
    this.judge.end();
    for (const subject of [this.records, this.events, this.verdicts, this.twins]) subject.complete();
  }

  private publish(event: TrafficEvent): void {
    if (event.kind === 'anomaly' && event.continues) return;
    this.tally.count(event);
    if (this.events.observed) this.events.next(event);
  }

  private take(event: TrafficEvent): void {
    if (event.kind === 'message' && event.sites.length > 0) {
      const first = this.recent.match(event);
      if (first) return this.twins.next({ first, again: event });
      if (this.isStoredTwin?.(event)) return;
    }
    this.publish(event);
    if (!this.isLate || event.kind === 'anomaly') this.judge.push(event);
  }
}
