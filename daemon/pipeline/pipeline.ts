import { Subject } from 'rxjs';
import type { CaptureRecord } from '../../decoders/capture/record.js';
import type { JMessage } from '../../decoders/jseries/message.js';
import { TrafficDecoder } from '../../decoders/traffic/decoder.js';
import type { TrafficEvent } from '../../decoders/traffic/events.js';
import { Judge, type JudgeOptions } from '../../detectors/judge/judge.js';
import type { Verdict } from '../../detectors/judge/verdict.js';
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
  private readonly recent = new Twins();

  constructor(options: JudgeOptions) {
    this.tally = new Tally(options.dictionary);
    this.judge = new Judge(options, {
      verdict: (verdict) => this.verdicts.next(verdict),
      anomaly: (anomaly) => this.publish(anomaly),
    });
  }

  push(record: CaptureRecord): void {
    if (this.records.observed) this.records.next(record);
    this.decoder.push(record);
  }

  end(): void {
    this.decoder.end();
    this.judge.end();
    for (const subject of [this.records, this.events, this.verdicts, this.twins]) subject.complete();
  }

  /** Passes on an event that is to be logged but not judged. */
  publish(event: TrafficEvent): void {
    this.tally.count(event);
    if (this.events.observed) this.events.next(event);
  }

  private take(event: TrafficEvent): void {
    const first = event.kind === 'message' && event.sites.length > 0 ? this.recent.match(event) : undefined;
    if (first && event.kind === 'message') return this.twins.next({ first, again: event });
    this.publish(event);
    this.judge.push(event);
  }
}
