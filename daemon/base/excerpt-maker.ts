import { basename } from 'node:path';
import { labDictionary } from '../../decoders/text/dictionary/lab.js';
import type { PlacedMark } from '../../decoders/wire/capture/excerpt-notes.js';
import { EXCERPT_SIGN } from '../../decoders/wire/capture/pcapng-blocks.js';
import { PcapngWriter } from '../../decoders/wire/capture/pcapng-writer.js';
import type { CaptureRecord, Mark, Packet } from '../../decoders/wire/capture/record.js';
import type { Excerpt } from '../../decoders/wire/events/anomalies.js';
import { excerptKey } from '../../detectors/common/review/excerpts.js';
import type { JudgeOptions } from '../../detectors/common/judge/judge.js';
import type { StoredChecks } from '../../detectors/watch/stored-checks.js';
import { formatSettings } from '../../detectors/common/settings/settings.js';
import type { Verdict } from '../../detectors/common/verdict/verdict.js';
import type { StoredTruth } from '../../detectors/drive/file/entity-table.js';
import { Pipeline } from './pipeline.js';
const CHUNK_BYTES = 1 << 20;

/** What it takes to judge an excerpt as its whole capture was judged, beside the settings. */
export interface Basis {
  /** Absent for the built-in one. */
  dictionary?: { name: string; source: string };
  drivers: number[];
  checks: StoredChecks;
  truth?: StoredTruth;
}

interface ExcerptPlan {
  judging: JudgeOptions;
  checks: StoredChecks;
  /** The name of the whole capture. */
  source: string;
  /** The tests that the whole capture was put to. */
  compared: string[];
  doubtsDictionary?: boolean;
  commentOn?(packet: Packet): string | undefined;
  /** Takes what follows the file's head, piece by piece. */
  write(bytes: Buffer): void;
}

/** Writes the records of an excerpt, and judges them as a reader will. The file's head says what came of that, so it is made last. */
export class ExcerptMaker {
  packets = 0;
  readonly pipeline: Pipeline;
  /** By id, each verdict and its revisions. */
  private readonly versions = new Map<number, Verdict[]>();
  private readonly writer = new PcapngWriter();
  private readonly marks: PlacedMark[] = [];
  private first: Packet | undefined;

  constructor(
    private readonly plan: ExcerptPlan,
    private readonly start: number,
  ) {
    this.pipeline = new Pipeline(plan.judging);
    this.pipeline.verdicts.subscribe((verdict) =>
      this.versions.set(verdict.id, [...(this.versions.get(verdict.id) ?? []), verdict]),
    );
    this.pipeline.push(this.opening({ until: Infinity, compared: [], settings: {} }));
  }

  add(record: CaptureRecord): void {
    const { writer, plan } = this;
    this.pipeline.push(record);
    const { time } = record;
    if (record.kind === 'mark')
      return void this.marks.push({ time, fault: record.fault, after: this.packets, before: time });
    for (let index = this.marks.length - 1; this.marks[index]?.after === this.packets; index--)
      this.marks[index].before = time;
    if (!this.first) {
      // The head will declare the same interfaces.
      writer.beginExcerpt((this.first = record), { packets: 0, interfaces: 0, marks: [] });
      writer.take();
    }
    this.packets += 1;
    writer.write(record, plan.commentOn?.(record));
    if (writer.pendingBytes > CHUNK_BYTES) plan.write(writer.take());
  }

  /** Returns the excerpt's own verdicts. */
  end(time: number): Verdict[] {
    this.add({ kind: 'mark', time });
    this.pipeline.end();
    if (this.first) this.plan.write(this.writer.take());
    return [...this.versions.values()].map((versions) => versions[versions.length - 1]);
  }

  /** The start of the file. `shared` are those of its verdicts that the whole capture has too. */
  head(
    shared: readonly Verdict[],
    until: number,
    comment: string,
    lacks: Pick<Excerpt, 'unshownFails' | 'isAltered'> = {},
  ): Buffer {
    const { judging, checks, compared } = this.plan;
    const { name, source } = judging.dictionary;
    const dictionary = source === labDictionary().source ? undefined : { name: basename(name), source };
    const { table, tableSpan } = this.pipeline.judge.truthSources;
    const truth = table && { name: basename(table.name), source: table.source, origin: tableSpan?.origin };
    const basis: Basis = { dictionary, drivers: [...(judging.drivers ?? [])], checks, truth };
    const verdicts = shared.flatMap(({ id }) => this.versions.get(id) ?? []).map(excerptKey);
    const carries = dictionary ? ` It carries the dictionary ${dictionary.name}.` : '';
    const writer = new PcapngWriter(`${comment}\nAn excerpt of ${this.plan.source}${EXCERPT_SIGN}${carries}`);
    const { time, fault } = this.opening({
      until,
      compared,
      settings: formatSettings(judging.settings),
      verdicts,
      basis,
      ...lacks,
    });
    writer.beginExcerpt(this.first, {
      packets: this.packets,
      interfaces: Math.max(2, this.writer.interfaceCount),
      marks: [{ time, fault, after: 0, before: time }, ...this.marks],
    });
    return writer.take();
  }

  private opening(excerpt: Excerpt): Mark {
    const detail = `the input is an excerpt of ${this.plan.source}`;
    return {
      kind: 'mark',
      time: this.start,
      fault: { name: 'capture.excerpt', detail, excerpt: { ...excerpt, doubtsDictionary: this.plan.doubtsDictionary } },
    };
  }
}
