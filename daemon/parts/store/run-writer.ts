import { randomUUID } from 'node:crypto';
import { mkdirSync, readdirSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import type { Health } from '../../../dashboards/views/views.js';
import { InputError, messageOf } from '../../../decoders/common/input-error.js';
import { MILLISECOND } from '../../../decoders/common/quantity.js';
import type { CaptureRecord } from '../../../decoders/wire/capture/record.js';
import type { Anomaly, TrafficEvent } from '../../../decoders/wire/events/events.js';
import type { JMessage } from '../../../decoders/wire/events/message.js';
import { isCheckedDirectly, type Requirement } from '../../../detectors/models/requirements.js';
import { differingSettings, formatSettings } from '../../../detectors/verdict/settings.js';
import type { Verdict } from '../../../detectors/verdict/verdict.js';
import type { LabSetup } from '../../base/lab-setup.js';
import type { Pipeline } from '../../base/pipeline.js';
import { missedIn } from '../../base/tally.js';
import { onFile } from '../../base/text-file.js';
import { RunDatabase, takeLock } from './database.js';
import { MessageTable } from './message-table.js';
import { type Keep, type Needed, retire } from './retention.js';
import type { RunContents, RunDescription, RunProgress } from './run-description.js';
import { isRunFolder, LOCK_FILE, MAIN_LANE, segmentsOf } from './run-folder.js';
import { recoverTails, type Segment, SegmentWriter } from './segments.js';
import { SuspectTable } from './suspect-table.js';
import { UnitTable } from './unit-table.js';

export const FLUSH_MILLISECONDS = 250;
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

/** The one writer of a run folder. What it is given waits in memory until `flush` commits all of it or none. */
export class RunWriter {
  readonly database: RunDatabase;
  readonly description: RunDescription;
  /** Records that a crash left in the packet files beyond what the database knew of. */
  readonly recovered: CaptureRecord[];
  readonly needed: Needed = {};
  /** Whether the writer before this one never came to close the folder. */
  readonly wasCutOff: boolean;
  private readonly earlier: RunDescription | undefined;
  private readonly progress: RunProgress;
  private readonly unlock: () => void;
  private readonly segments: Map<string, Segment>;
  private readonly lanes = new Map<string, SegmentWriter>();
  private readonly grown = new Set<Segment>();
  private readonly names: Set<string>;
  private readonly messages: MessageTable;
  private readonly units: UnitTable;
  private noteFindings: (() => void) | undefined;
  private readonly meta = new Map<string, unknown>();
  private anomalies: Anomaly[] = [];
  private verdicts: Verdict[] = [];
  private health: [time: number, health: Health][] = [];
  private lastVerdict: number;
  private unwrittenTick: CaptureRecord | undefined;
  private lastWritten = 0;

  constructor(
    readonly folder: string,
    private readonly options: StoreOptions,
  ) {
    onFile(folder, () => mkdirSync(folder, { recursive: true }));
    const isOccupied =
      !isRunFolder(folder) && readdirSync(folder).some((name) => name.endsWith('.pcapng') && /-\d{12}/.test(name));
    if (isOccupied)
      throw new InputError(
        `${folder}: this folder has a run's packet files but not its database; give --run a new folder`,
      );
    const unlock = onFile(folder, () => takeLock(join(folder, LOCK_FILE)));
    if (!unlock) throw new InputError(`${folder}: another jverdict is writing to this run folder`);
    this.unlock = unlock;
    const database = (this.database = new RunDatabase(folder, 'write'));
    const { dictionary, settings } = options.setup;
    this.progress = database.meta('progress') ?? {
      packets: 0,
      lastFrame: 0,
      messages: 0,
      firstTime: 0,
      lastTime: 0,
      lastStamp: [0, -1],
      anomalies: {},
    };
    const earlier = database.meta<RunDescription>('description');
    if (earlier && this.progress.messages > 0 && earlier.dictionary.source !== dictionary.source) {
      throw new InputError(
        `${folder}: this run was recorded with another dictionary (${earlier.dictionary.name}); give --run a new folder`,
      );
    }
    this.earlier = this.progress.messages > 0 ? earlier : undefined;
    this.description = {
      ...(earlier ?? { name: basename(resolve(folder)), id: randomUUID(), inputs: [], columns: [], flows: [] }),
      dictionary: { name: dictionary.name, source: dictionary.source },
      settings: formatSettings(settings),
    };
    database.setMeta('description', this.description);
    this.wasCutOff = database.meta('isOpen') === true;
    database.setMeta('isOpen', true);
    const stored = database.all<Segment>(
      'SELECT name, bytes, last_time AS lastTime, last_frame AS lastFrame FROM segments',
    );
    this.segments = new Map(stored.map((segment) => [segment.name, segment]));
    this.recovered = recoverTails(folder, this.segments, this.lastFrame);
    this.names = new Set([...segmentsOf(folder).values()].flat().map((path) => basename(path)));
    this.messages = new MessageTable(database, this.progress);
    this.units = new UnitTable(database);
    this.lastVerdict = database.all<{ last: number }>('SELECT coalesce(max(number), 0) AS last FROM verdicts')[0].last;
  }

  get lastFrame(): number {
    return this.progress.lastFrame;
  }

  get lastTime(): number {
    return this.progress.lastTime;
  }

  get pendingRows(): number {
    return this.messages.pending + this.anomalies.length + this.verdicts.length + this.pendingBytes / 256;
  }

  get pendingBytes(): number {
    return [...this.lanes.values()].reduce((sum, lane) => sum + lane.pendingBytes, 0);
  }

  /** For a run that is continued, a warning of each setting and each check that is not as it was. */
  changesTo({ columns }: Pick<RunContents, 'columns'>): string[] {
    const { earlier, description } = this;
    if (!earlier) return [];
    const settings = differingSettings(earlier.settings, description.settings).map(
      (name) =>
        `${name} was ${earlier.settings[name] ?? 'not set'}, and is now ${description.settings[name] ?? 'not set'}`,
    );
    const checks = columns.flatMap(({ test, source, rule }) => {
      const old = earlier.columns.find((other) => other.test === test && other.source === source)?.rule ?? rule;
      return old === rule || source === 'detector' ? [] : `${test} was "${old}", and is now "${rule}"`;
    });
    return [...settings, ...checks].map(
      (change) => `${this.folder}: ${change}. The earlier verdicts stand, but check judges the whole run by the new`,
    );
  }

  /** Says what is judged. Tests that an earlier part of the run had stay listed. */
  describe(
    { columns, requirements, flows, checker, inputs, driven, audited, grammars }: Partial<RunContents>,
    settings = this.options.setup.settings,
  ): void {
    const { description } = this;
    const byKey = new Map(
      [...description.columns, ...(columns ?? [])].map((column) => [`${column.source}/${column.test}`, column]),
    );
    description.columns = [...byKey.values()];
    description.settings = formatSettings(settings);
    description.inputs = inputs ?? description.inputs;
    const isReplaced = (earlier: Requirement): boolean =>
      !!requirements?.some((one) => one.id === earlier.id && isCheckedDirectly(one) === isCheckedDirectly(earlier));
    if (requirements)
      description.requirements = [
        ...(description.requirements ?? []).filter((one) => !isReplaced(one)),
        ...requirements,
      ];
    description.flows = flows?.map((flow) => flow.coverage()) ?? description.flows;
    description.audited = audited ?? description.audited;
    description.grammars = grammars ?? description.grammars;
    description.checks = checker?.checks() ?? description.checks;
    description.requirementFiles = checker?.files ?? description.requirementFiles;
    if (driven)
      description.driven = [
        ...(description.driven ?? []).filter((other) => JSON.stringify(other) !== JSON.stringify(driven)),
        driven,
      ];
    this.setMeta('description', description);
  }

  /** Stores all that passes through a pipeline. */
  follow(pipeline: Pipeline, onStored?: (verdict: Verdict) => void): void {
    const store = this.verdictTaker();
    const suspects = new SuspectTable(this.database.meta('suspects') ?? []);
    const earlierMissed = missedIn(this.database.meta('missed'), this.progress.anomalies);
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

  /** For a run that is continued at `time`: takes in what a crash left, and marks the time in which nobody listened. */
  resume(pipeline: Pick<Pipeline, 'push'>, time: number): void {
    for (const record of this.recovered.splice(0)) pipeline.push(record);
    if (this.lastTime === 0) return;
    const fault = {
      name: 'capture.restart',
      detail: 'recording stopped, and has started again',
      lookBack: Math.max(0, time - this.lastTime),
    } as const;
    pipeline.push({ kind: 'mark', time, fault });
  }

  record(record: CaptureRecord, lane = MAIN_LANE): void {
    const { progress } = this;
    if (record.kind === 'packet') {
      progress.packets += 1;
      progress.lastFrame = record.frame;
    }
    if (record.time > 0 && lane === MAIN_LANE) {
      progress.firstTime ||= record.time;
      progress.lastTime = record.time;
    }
    const isNeedless =
      record.kind === 'mark' && !record.fault && Math.abs(record.time - this.lastWritten) < TICK_PERIOD;
    this.unwrittenTick = isNeedless ? record : undefined;
    if (isNeedless) return;
    this.lastWritten = record.time;
    this.lane(lane).write(record, progress.lastFrame);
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

  /** When this throws, nothing is lost or corrupted, and a later flush may succeed. */
  flush(): void {
    this.noteFindings?.();
    for (const lane of this.lanes.values()) lane.flush((segment) => this.grown.add(segment));
    try {
      this.database.transaction(() => this.writeRows());
    } catch (error) {
      throw new InputError(`${this.folder}: the run's database cannot be written: ${messageOf(error)}`);
    }
    this.messages.committed();
    this.units.committed();
    for (const segment of this.grown) this.segments.set(segment.name, { ...segment });
    [this.anomalies, this.verdicts, this.health] = [[], [], []];
    for (const pending of [this.grown, this.meta]) pending.clear();
    if (this.options.keep) retire(this.folder, this.database, this.segments, this.options.keep, this.needed);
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
    for (const [key, value] of [...this.meta, ['progress', progress] as const]) database.setMeta(key, value);
  }
}
