import { randomUUID } from 'node:crypto';
import { mkdirSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import type { Health } from '../../../dashboards/views/views.js';
import { InputError, messageOf } from '../../../decoders/common/input-error.js';
import { MILLISECOND } from '../../../decoders/common/quantity.js';
import type { CaptureRecord } from '../../../decoders/wire/capture/record.js';
import type { Anomaly, TrafficEvent } from '../../../decoders/wire/events/events.js';
import type { JMessage } from '../../../decoders/wire/events/message.js';
import { type Check, sumChecks } from '../../../detectors/watch/requirements/ledger.js';
import { formatSettings } from '../../../detectors/common/settings/settings.js';
import type { Verdict } from '../../../detectors/common/verdict/verdict.js';
import type { LabSetup } from '../../base/lab-setup.js';
import { Pipeline } from '../../base/pipeline.js';
import { missedIn } from '../../base/tally.js';
import { onFile } from '../../base/text-file.js';
import { RunDatabase, takeLock } from './database.js';
import { DescriptionCopy } from './description-copy.js';
import { MessageTable } from './message-table.js';
import { type CutOffPeriod, filesOf, type Judging, type Period, periodAfter, unfinishedPeriod } from './periods.js';
import { checkContinuable, type Continuation } from './recorded-run.js';
import { RecoveredPackets } from './recovered-packets.js';
import { changesBetween, redescribe } from './redescription.js';
import { type Keep, type Needed, retire } from './retention.js';
import type { RunContents, RunDescription, RunProgress } from './run-description.js';
import { laneOf, LOCK_FILE, MAIN_LANE } from './run-folder.js';
import { ScoreTables } from './score-tables.js';
import { type Segment, SegmentWriter } from './segments.js';
import { SuspectTable } from './suspect-table.js';
import { hasTail, readTail, setTailAside, surveySegments } from './tails.js';
import { UnitTable } from './unit-table.js';

export const FLUSH_MILLISECONDS = 250;
/** For a source that is faster than the clock. */
export const ROWS_PER_CHECKPOINT = 20_000;
/** Beyond this many of one anomaly, only every hundredth is stored. All are counted. */
const MAX_ANOMALIES_OF_A_KIND = 100_000;
const DEFAULT_ROTATE_BYTES = 64 << 20;
/** In silence, the packet files note the time this often, so that a replay meets the same deadlines. */
const TICK_PERIOD = 250 * MILLISECOND;

export interface StoreOptions {
  setup: LabSetup;
  rotateBytes?: number;
  keep?: Keep;
}

type Purpose = Omit<Continuation, 'dictionary'> & {
  /** A sensor's folder, whose packets are not decoded. */
  isSpool?: boolean;
};

/** The one writer of a run folder. What it is given waits in memory until `flush` commits all of it or none. */
export class RunWriter {
  readonly database: RunDatabase;
  readonly description: RunDescription;
  readonly needed: Needed = {};
  /** Oldest first. */
  readonly cutOff: CutOffPeriod[];
  readonly recovered: RecoveredPackets;
  private readonly period: Period;
  /** The description that the folder had when it was opened. */
  private readonly found: RunDescription | undefined;
  /** Those of the periods before. */
  private earlierChecks: Check[] | undefined;
  private readonly copy: DescriptionCopy;
  private readonly earlier: RunDescription | undefined;
  private readonly progress: RunProgress;
  private readonly unlock: () => void;
  private readonly segments: Map<string, Segment>;
  private readonly lanes = new Map<string, SegmentWriter>();
  private readonly grown = new Set<Segment>();
  private readonly names: Set<string>;
  private readonly messages: MessageTable;
  private readonly units: UnitTable;
  private scores: ScoreTables | undefined;
  private noteFindings: (() => void) | undefined;
  private readonly meta = new Map<string, unknown>();
  private anomalies: Anomaly[] = [];
  private verdicts: Verdict[] = [];
  private health: [time: number, health: Health][] = [];
  private lastVerdict: number;
  private unwrittenTick: CaptureRecord | undefined;
  private lastWritten = 0;
  private isCopyDue = false;

  constructor(
    readonly folder: string,
    private readonly options: StoreOptions,
    purpose: Purpose = {},
  ) {
    const { dictionary, settings } = options.setup;
    checkContinuable(folder, { ...purpose, dictionary });
    onFile(folder, () => mkdirSync(folder, { recursive: true }));
    const unlock = onFile(folder, () => takeLock(join(folder, LOCK_FILE)));
    if (!unlock) throw new InputError(`${folder}: another jverdict is writing to this run folder`);
    this.unlock = unlock;
    const database = (this.database = new RunDatabase(folder, 'write'));
    this.progress = database.meta('progress') ?? {
      packets: 0,
      lastFrame: 0,
      messages: 0,
      firstTime: 0,
      lastTime: 0,
      lastStamp: [0, -1],
      anomalies: {},
    };
    this.copy = new DescriptionCopy(folder);
    const described = database.meta<RunDescription>('description');
    const earlier = (this.found = described ?? this.copy.read());
    this.earlier = this.progress.messages > 0 || !described ? earlier : undefined;
    this.description = {
      ...(earlier ?? { name: basename(resolve(folder)), id: randomUUID(), inputs: [], columns: [], flows: [] }),
      dictionary: { name: dictionary.name, source: dictionary.source },
      settings: formatSettings(settings),
    };
    this.earlierChecks = earlier?.checks;
    this.recovered = new RecoveredPackets(database.meta('recovered'));
    this.messages = new MessageTable(database, this.progress);
    this.units = new UnitTable(database);
    this.lastVerdict = database.all<{ last: number }>('SELECT coalesce(max(number), 0) AS last FROM verdicts')[0].last;

    const { lastFrame, lastTime } = this.progress;
    const sql = 'SELECT name, bytes, last_time AS lastTime, last_frame AS lastFrame FROM segments';
    const segments = surveySegments(folder, database.all<Segment>(sql), lastFrame);
    const filled = segments.filter((segment) => segment.bytes > 0 || hasTail(folder, segment));
    const names = filled.map(({ name }) => name);
    const unfinished = unfinishedPeriod(database, earlier);
    const files = unfinished && !purpose.isSpool ? filesOf(unfinished, names) : [];
    this.names = new Set(names);
    this.segments = new Map();
    this.cutOff = database.meta('cutOff') ?? [];
    if (unfinished && files.length > 0) this.cutOff.push({ ...unfinished, files, committed: { lastFrame, lastTime } });
    this.period = { after: periodAfter(names), firstFrame: lastFrame + 1 };
    const { description, period, cutOff } = this;
    for (const [key, value] of Object.entries({ description, period, cutOff, isOpen: true })) this.setMeta(key, value);
    for (const segment of filled) this.grown.add(segment);
    this.commit();
    this.takeInTails(filled, purpose);
  }

  get lastFrame(): number {
    return this.progress.lastFrame;
  }

  get lastTime(): number {
    return this.progress.lastTime;
  }

  get pendingRows(): number {
    const { messages, anomalies, verdicts, scores } = this;
    return messages.pending + anomalies.length + verdicts.length + (scores?.pending ?? 0) + this.pendingBytes / 256;
  }

  get pendingBytes(): number {
    return [...this.lanes.values()].reduce((sum, lane) => sum + lane.pendingBytes, 0);
  }

  /** For a run that is continued, a warning of each setting and each check that is not as it was. */
  changesTo({ columns }: Pick<RunContents, 'columns'>): string[] {
    const { earlier, description } = this;
    if (!earlier) return [];
    return changesBetween(earlier, { settings: description.settings, columns }).map(
      (change) => `${this.folder}: ${change}. The earlier verdicts stand, but check judges the whole run by the new`,
    );
  }

  /** Says what is judged. */
  describe(contents: Partial<RunContents>, settings = this.options.setup.settings): void {
    const { columns, inputs, driven, checker } = contents;
    redescribe(this.description, contents, settings);
    if (checker) this.period.checks = checker.checks();
    this.noteChecks();
    this.isCopyDue ||= [columns, inputs, driven].some(Boolean);
  }

  /** With this, the verdicts that a kill cuts off can be given later. */
  noteJudging(judging: Judging): void {
    const { period, lastFrame, lastTime } = this;
    if (period.judging) (period.reloads ??= []).push({ judging, lastFrame, lastTime });
    period.judging ??= judging;
    this.setMeta('period', period);
  }

  /** For a monitor that could not start: the run stays described as it was. */
  withdrawDescription(): void {
    const { found, description } = this;
    if (!found) return;
    for (const key of Object.keys(description)) Reflect.deleteProperty(description, key);
    this.setMeta('description', Object.assign(description, found));
    this.isCopyDue = true;
  }

  /** Its verdicts have been given, and `checks` are its counts, if they are now known better. */
  closePeriod(period: CutOffPeriod, checks: Check[] | undefined): void {
    this.cutOff.splice(this.cutOff.indexOf(period), 1);
    this.setMeta('cutOff', this.cutOff);
    if (checks) this.earlierChecks = sumChecks([...(this.earlierChecks ?? []), ...checks], period.checks);
    this.noteChecks();
  }

  /** Stores all that passes through a pipeline. */
  follow(pipeline: Pipeline, onStored?: (verdict: Verdict) => void): void {
    const store = this.verdictTaker();
    const suspects = new SuspectTable(this.database.meta('suspects') ?? []);
    const earlierMissed = missedIn(this.database.meta('missed'), this.progress.anomalies);
    if (pipeline.isJudging) this.scores = new ScoreTables(this.database, pipeline);
    let hadDoubts = false;
    this.noteFindings = () => {
      const changed = suspects.update(pipeline.judge.suspects, this.lastTime);
      if (changed) this.setMeta('suspects', changed);
      const { doubts } = pipeline.judge;
      if (doubts.length > 0 || hadDoubts) this.setMeta('doubts', doubts);
      hadDoubts = doubts.length > 0;
      const missed = earlierMissed + pipeline.judge.missed;
      this.setMeta('missed', missed < Infinity ? missed : 'unknown');
      if (pipeline.acceptances) this.setMeta('acceptances', pipeline.acceptances.standing);
    };
    pipeline.records.subscribe((record) => this.record(record));
    pipeline.events.subscribe((event) => this.event(event));
    pipeline.verdicts.subscribe((verdict) => {
      const stored = store(verdict);
      onStored?.(stored);
    });
    pipeline.twins.subscribe(({ first }) => this.messages.noteSites(first));
  }

  /** For a run that is continued at `time`: marks the time in which nobody listened. */
  resume(pipeline: Pick<Pipeline, 'push'>, time: number): void {
    if (this.lastTime === 0) return;
    const fault = {
      name: 'capture.restart',
      detail: 'recording stopped, and has started again',
      lookBack: Math.max(0, time - this.lastTime),
    } as const;
    pipeline.push({ kind: 'mark', time, fault });
  }

  record(record: CaptureRecord, lane = MAIN_LANE): void {
    this.count(record, lane);
    const isNeedless =
      record.kind === 'mark' && !record.fault && Math.abs(record.time - this.lastWritten) < TICK_PERIOD;
    this.unwrittenTick = isNeedless ? record : undefined;
    if (isNeedless) return;
    this.lastWritten = record.time;
    this.lane(lane).write(record, this.lastFrame);
  }

  event(event: TrafficEvent): void {
    this.units.count(event);
    if (event.kind === 'message') this.messages.add(event);
    if (event.kind !== 'anomaly') return;
    const count = (this.progress.anomalies[event.name] = (this.progress.anomalies[event.name] ?? 0) + 1);
    if (count <= MAX_ANOMALIES_OF_A_KIND || count % 100 === 0) this.anomalies.push(event);
  }

  /** A function that stores the verdicts of one Judge, under numbers that run through the whole run. */
  verdictTaker(): (verdict: Verdict) => Verdict {
    const numbers = new Map<number, number>();
    return (verdict) => {
      if (!verdict.revised) numbers.set(verdict.id, ++this.lastVerdict);
      if (numbers.size > 200_000) for (const id of [...numbers.keys()].slice(0, 100_000)) numbers.delete(id);
      const stored = { ...verdict, id: numbers.get(verdict.id) ?? ++this.lastVerdict };
      this.verdicts.push(stored);
      return stored;
    };
  }

  /** Stores a verdict in the place of the one that has its number. */
  revise(verdict: Verdict): Verdict {
    this.verdicts.push(verdict);
    return verdict;
  }

  /** If a message is a second hearing of one that is stored, notes its site there and returns true. */
  mergeWithStored(message: JMessage): boolean {
    return this.messages.mergeWithStored(message);
  }

  noteHealth(time: number, health: Health): void {
    this.health.push([time, health]);
  }

  /** Stores a value with the next flush, and so together with all that came before it. */
  setMeta(key: string, value: unknown): void {
    this.meta.set(key, value);
  }

  /** Commits, and then deletes what is not to be kept. */
  flush(): void {
    this.commit();
    if (this.options.keep) retire(this.folder, this.database, this.segments, this.options.keep, this.needed);
  }

  /** When this throws, nothing is lost or corrupted, and a later commit may succeed. */
  commit(): void {
    this.noteFindings?.();
    if (this.isCopyDue) this.copy.write(this.description);
    this.isCopyDue = false;
    for (const lane of this.lanes.values()) lane.flush((segment) => this.grown.add(segment));
    try {
      this.database.transaction(() => this.writeRows());
    } catch (error) {
      throw new InputError(`${this.folder}: the run's database cannot be written: ${messageOf(error)}`);
    }
    this.messages.committed();
    this.units.committed();
    this.scores?.committed();
    for (const segment of this.grown) this.segments.set(segment.name, { ...segment });
    [this.anomalies, this.verdicts, this.health] = [[], [], []];
    for (const pending of [this.grown, this.meta]) pending.clear();
  }

  close(): void {
    try {
      if (this.unwrittenTick) this.lane(MAIN_LANE).write(this.unwrittenTick, this.lastFrame);
      this.setMeta('isOpen', false);
      this.flush();
      this.database.settle();
    } finally {
      this.database.close();
      this.unlock();
    }
  }

  /** Logs the packets that a kill left beyond the last commit. They are judged with their period. */
  private takeInTails(segments: Segment[], { isSpool }: Purpose): void {
    const { folder } = this;
    const unfinished = segments.filter((segment) => hasTail(folder, segment));
    if (unfinished.length === 0) return;
    const pipeline = isSpool ? undefined : new Pipeline({ ...this.options.setup, detectors: [] });
    pipeline?.events.subscribe((event) => this.event(event));
    pipeline?.twins.subscribe(({ first }) => this.messages.noteSites(first));
    if (pipeline) pipeline.isStoredTwin = (message) => message.sites.length > 0 && this.mergeWithStored(message);
    const commit = (): void => {
      this.setMeta('recovered', this.recovered.stored);
      this.commit();
    };
    for (const segment of unfinished) {
      const lane = laneOf(segment.name);
      for (const records of readTail(folder, segment)) {
        for (const record of records) {
          this.count(record, lane);
          if (!isSpool) this.recovered.add(record);
          segment.lastTime = record.time;
          if (record.kind === 'packet') segment.lastFrame = record.frame;
          if (lane === MAIN_LANE) pipeline?.push(record);
          else pipeline?.pushLate(record);
        }
        segment.lastFrame ||= this.lastFrame;
        this.grown.add(segment);
        if (this.pendingRows > ROWS_PER_CHECKPOINT) commit();
      }
      // What is left is no whole record, and Wireshark would call the file damaged.
      if (hasTail(folder, segment)) setTailAside(folder, segment);
    }
    pipeline?.end();
    this.period.firstFrame = this.lastFrame + 1;
    this.setMeta('period', this.period);
    commit();
  }

  private count(record: CaptureRecord, lane: string): void {
    const { progress } = this;
    if (record.kind === 'packet') {
      progress.packets += 1;
      progress.lastFrame = Math.max(progress.lastFrame, record.frame);
    }
    if (record.time > 0 && lane === MAIN_LANE) {
      progress.firstTime ||= record.time;
      progress.lastTime = record.time;
    }
  }

  private noteChecks(): void {
    const { description, earlierChecks, period } = this;
    if (earlierChecks ?? period.checks)
      description.checks = sumChecks([...(earlierChecks ?? []), ...(period.checks ?? [])]);
    this.setMeta('description', description);
    this.setMeta('period', period);
  }

  private lane(name: string): SegmentWriter {
    let lane = this.lanes.get(name);
    const isTaken = (segment: string): boolean => this.names.size === this.names.add(segment).size;
    if (!lane)
      this.lanes.set(
        name,
        (lane = new SegmentWriter(this.folder, name, this.options.rotateBytes ?? DEFAULT_ROTATE_BYTES, isTaken)),
      );
    return lane;
  }

  private writeRows(): void {
    const { database, progress } = this;
    this.messages.write();
    for (const { time, frame, name, detail, sites } of this.anomalies) {
      database.run(
        'INSERT INTO anomalies (time, frame, name, detail, sites) VALUES (?, ?, ?, ?, ?)',
        time,
        frame,
        name,
        detail,
        sites.join(),
      );
    }
    for (const stored of this.verdicts) {
      const { id, time, test, source, unit, verdict } = stored;
      const sql =
        'INSERT OR REPLACE INTO verdicts (number, time, test, source, unit, verdict, json) VALUES (?, ?, ?, ?, ?, ?, ?)';
      database.run(sql, id, time, test, source, unit, verdict, JSON.stringify(stored));
    }
    for (const [time, health] of this.health)
      database.run('INSERT INTO health (time, json) VALUES (?, ?)', time, JSON.stringify(health));
    for (const { name, bytes, lastTime, lastFrame } of this.grown)
      database.run('INSERT OR REPLACE INTO segments VALUES (?, ?, ?, ?)', name, bytes, lastTime, lastFrame);
    this.units.write();
    this.scores?.write();
    for (const [key, value] of [...this.meta, ['progress', progress] as const]) database.setMeta(key, value);
  }
}
