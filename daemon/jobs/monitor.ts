import { InputError, messageOf } from '../../decoders/common/input-error.js';
import type { CaptureRecord } from '../../decoders/wire/capture/record.js';
import type { Settings } from '../../detectors/common/settings/settings.js';
import type { Verdict } from '../../detectors/common/verdict/verdict.js';
import { describeSuspect, seconds } from '../../detectors/common/verdict/wording.js';
import { now } from '../base/clock.js';
import { testColumn } from '../base/columns.js';
import { HealthMeter } from '../base/health-meter.js';
import type { LabSetup } from '../base/lab-setup.js';
import type { Log } from '../base/log.js';
import { Pipeline } from '../base/pipeline.js';
import { showStatus } from '../base/terminal.js';
import type { LiveFollower } from '../parts/influx/live-follower.js';
import type { IntakeParts, SiteIntake } from '../parts/nats/intake.js';
import { LiveMerge } from '../parts/sources/live-merge.js';
import type { LiveSource } from '../parts/sources/live-source.js';
import { type SourcePlan, startAll, stopAll } from '../parts/sources/live-sources.js';
import { RunFlusher } from '../parts/store/run-flusher.js';
import { RunReader } from '../parts/store/run-reader.js';
import { RunWriter, type StoreOptions } from '../parts/store/run-writer.js';
import type { MonitorStation } from './monitor-station.js';
import { verdictsCutOff } from './resume.js';
import { judgingOf, type Selection } from './selection.js';

const HEALTH_MILLISECONDS = 1000;
const LONGEST_CATCH_UP_MILLISECONDS = 30_000;
/** Coverage walks every open trace, so it is refreshed less often. */
const BEATS_PER_COVERAGE = 5;

/** The parts that a monitor may do without come ready to be made, so that it loads none of them itself. */
export interface MonitorOptions {
  setup: LabSetup;
  selection: Selection;
  sources: SourcePlan;
  folder: string;
  store: StoreOptions;
  station: MonitorStation | undefined;
  createIntake: ((parts: IntakeParts) => SiteIntake) | undefined;
  createFollower: ((writer: RunWriter, reader: RunReader) => LiveFollower) | undefined;
  /** Reads the config file, tests and flows again. */
  reload(earlier: Selection): Promise<{ selection: Selection; settings: Settings }>;
}

/** The live daemon: sources, merged by time, into the pipeline and the run store. */
export class Monitor {
  private readonly reader: RunReader;
  readonly meter: HealthMeter;
  readonly station: MonitorStation | undefined;
  private readonly pipeline: Pipeline;
  private readonly writer: RunWriter;
  private readonly flusher: RunFlusher;
  private readonly merge: LiveMerge;
  private sources: LiveSource[] = [];
  private follower: LiveFollower | undefined;
  private intake: SiteIntake | undefined;
  private heartbeat: NodeJS.Timeout | undefined;
  private frame: number;
  private hasResumed = false;
  private catchingUp = Promise.resolve();
  private readonly givingUp = new AbortController();
  private beats = 0;
  private readonly startedAt = now();
  private readonly told = new Set<string>();

  constructor(
    private readonly options: MonitorOptions,
    private readonly log: Log,
    private readonly onVerdict: (verdict: Verdict) => void,
  ) {
    const { folder, store, setup, selection, sources, createIntake } = options;
    const writer = (this.writer = new RunWriter(folder, store, { isFromSites: createIntake !== undefined }));
    const pipeline = (this.pipeline = new Pipeline({ ...setup, ...selection }));
    pipeline.acceptances = selection.acceptances;
    this.station = options.station;
    this.frame = writer.lastFrame;
    writer.describe({
      ...selection,
      inputs: [...sources.names, ...(createIntake ? ['sites'] : [])].map((name) => ({ name })),
    });
    writer.follow(pipeline, (verdict) => this.announce(verdict));
    writer.noteJudging(judgingOf(selection, setup.settings));
    writer.commit();
    this.reader = new RunReader(folder, writer.database);
    this.flusher = new RunFlusher(writer, log, {
      before: () => this.intake?.saveCursors(),
      committed: () => this.intake?.acknowledge(),
    });
    this.merge = new LiveMerge({
      record: (record, feed) => {
        if (!writer.recovered.has(record, feed?.name)) this.take(this.intake?.prepare(record, feed) ?? record);
      },
      late:
        createIntake &&
        ((record, feed) => {
          if (!writer.recovered.has(record, feed.name)) this.intake?.takeLate(this.numbered(record), feed);
        }),
      advancing: (time) => this.intake?.coverBlindSpots(time),
    });
    this.meter = new HealthMeter(pipeline, {
      reached: () => (sources.isLive ? this.merge.time : undefined),
      backlog: () => this.follower?.backlog ?? 0,
      problems: () => [this.flusher, ...this.sources, this.follower].flatMap((part) => part?.problem ?? []),
      isRecording: () => [this.flusher, ...this.sources].every((part) => part === this.intake || !part.problem),
      sites: () => this.intake?.sites ?? [],
    });
    pipeline.events.subscribe(
      (event) =>
        event.kind === 'anomaly' &&
        this.tellOnce(event.name, `${event.name}: ${event.detail} (further ones are only counted)`),
    );
    for (const warning of [...selection.warnings, ...writer.changesTo(selection)]) log.warn(warning);
  }

  /** Settles when there is nothing more to monitor, or no way to go on. */
  get ended(): Promise<void> {
    const ends = this.sources.map(({ finished }) => finished ?? new Promise<void>(() => undefined));
    return Promise.race([this.flusher.failed, Promise.all(ends).then(() => undefined)]);
  }

  get failed(): Promise<never> {
    return this.flusher.failed;
  }

  async start(): Promise<void> {
    const { sources, station, createIntake, createFollower } = this.options;
    const { merge, writer, pipeline, log } = this;
    // Beside a link or other sites, this wire is a site too, so that what both hear is one message.
    this.sources = sources.open(merge, log, (station ?? createIntake) && sources.isLive ? ['local'] : undefined);
    if (station) {
      const store = writer.verdictTaker();
      station.attach(merge, {
        verdict: (verdict) => this.announce(store(pipeline.acceptances?.apply(verdict) ?? verdict)),
        describe: ({ tests, requirements, source }, driver) =>
          writer.describe(
            { columns: tests.map((test) => testColumn(test, 'drive')), requirements, driven: { source, driver } },
            pipeline.judge.settings,
          ),
      });
      this.sources.push(station);
    }
    if (createIntake) {
      // NATS gives again whatever was not committed, and nothing was missed while we were away.
      this.hasResumed = sources.names.length === 0;
      this.intake = createIntake({ merge, writer, pipeline, log });
      this.sources.push(this.intake);
    }
    this.follower = createFollower?.(writer, this.reader);
    await startAll(this.sources);
    this.catchingUp = this.closeCutOffPeriods();
    this.heartbeat = setInterval(() => this.beat(), HEALTH_MILLISECONDS);
  }

  /** If the config file, a test or a flow is bad, the old ones go on. */
  async reload(): Promise<void> {
    const { options, pipeline } = this;
    try {
      const { selection, settings } = await options.reload(options.selection);
      pipeline.judge.configure({ ...selection, settings });
      Object.assign(options.setup.settings, settings);
      options.selection = selection;
      pipeline.acceptances = selection.acceptances;
      this.writer.describe(selection, settings);
      this.writer.noteJudging(judgingOf(selection, settings));
      this.log.info({ tests: selection.columns.map(({ test }) => test) }, 'reloaded');
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      this.log.error(`not reloaded; the old tests and settings go on: ${messageOf(error)}`);
    }
  }

  async stop(): Promise<void> {
    const { writer, pipeline, flusher } = this;
    clearInterval(this.heartbeat);
    await stopAll(this.sources, this.merge);
    this.station?.deliver();
    pipeline.end();
    const limit = setTimeout(() => this.givingUp.abort(), LONGEST_CATCH_UP_MILLISECONDS);
    await this.catchingUp.finally(() => clearTimeout(limit));
    for (const warning of pipeline.acceptances?.warnings ?? []) this.log.warn(warning);
    this.beats = 0;
    this.beat();
    if (!this.heartbeat) writer.withdrawDescription();
    showStatus('');
    flusher.stop();
    flusher.flush();
    await this.intake?.close();
    await this.follower?.drain();
    this.reader.close();
    writer.close();
  }

  /** Gives the verdicts that earlier monitors on this folder were killed before giving. */
  private async closeCutOffPeriods(): Promise<void> {
    const { writer, pipeline, log } = this;
    const accepted = (verdict: Verdict): Verdict => pipeline.acceptances?.apply(verdict) ?? verdict;
    // Retention must wait.
    writer.needed.fromSegment = '';
    for (const period of [...writer.cutOff]) {
      const judging = period.judging ?? judgingOf(this.options.selection, pipeline.judge.settings);
      log.info({ from: period.files[0] }, 'the run was cut off; its open verdicts are being found');
      try {
        const found = await verdictsCutOff(this.reader, period, judging, this.givingUp.signal);
        if (!found) return log.warn('some verdicts from before the run was cut off are left for the next start');
        const store = writer.verdictTaker();
        for (const verdict of found.added) this.announce(store(accepted(verdict)));
        for (const verdict of found.revised) this.onVerdict(writer.revise(accepted(verdict)));
        writer.closePeriod(period, found.checks);
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        log.error(`the verdicts from before the run was cut off cannot be given: ${error.message}`);
      }
    }
    writer.needed.fromSegment = undefined;
  }

  private take(record: CaptureRecord): void {
    if (!this.hasResumed) {
      this.hasResumed = true;
      this.writer.resume(this.pipeline, record.time);
    }
    this.pipeline.push(this.numbered(record));
    // Between releases, every record that was taken has been passed on, so a commit is consistent with the cursors.
    if (record.kind === 'packet' && record.frame % 8192 === 0) queueMicrotask(() => this.flusher.flushIfLarge());
  }

  private numbered(record: CaptureRecord): CaptureRecord {
    if (record.kind !== 'packet') return record;
    record.frame = ++this.frame;
    this.station?.numbered(record);
    return record;
  }

  private announce(verdict: Verdict): Verdict {
    this.meter.count(verdict);
    this.onVerdict(verdict);
    return verdict;
  }

  private beat(): void {
    const health = this.meter.measure();
    this.writer.noteHealth(this.options.sources.isLive ? now() : Math.max(0, this.merge.time), health);
    const { flows, procedures, checker } = this.options.selection;
    if (checker) this.writer.describe({ checker }, this.pipeline.judge.settings);
    if (flows.length + procedures.length > 0 && this.beats++ % BEATS_PER_COVERAGE === 0)
      this.writer.describe({ flows, procedures }, this.pipeline.judge.settings);
    this.tellWarnings();
    showStatus(this.meter.describe(health));
  }

  private tellWarnings(): void {
    const { warm_up, response } = this.pipeline.judge.settings;
    const patience = Math.max(warm_up, response);
    if (this.options.sources.isLive && this.pipeline.decoder.packets === 0 && now() - this.startedAt > patience)
      this.tellOnce(
        'silence',
        `no packet has come in ${seconds(patience)}; check that the traffic reaches ${this.options.sources.names.join(', ') || 'this monitor'}`,
      );
    const { misfits, messages } = this.pipeline.tally;
    // A unit may well open with messages that need no layout.
    const [hint] =
      misfits > 0 || messages >= 1000 || (messages === 0 && this.pipeline.decoder.foreignPackets >= 100)
        ? this.pipeline.hints
        : [];
    if (hint) this.tellOnce(`hint ${messages > 0}`, hint);
    const { unopenedHint } = this.pipeline;
    if (unopenedHint && unopenedHint !== hint) this.tellOnce('unopened', unopenedHint);
    for (const [row, warning] of this.pipeline.doubtWarnings) this.tellOnce(`row ${row}`, warning);
    for (const suspect of this.pipeline.judge.suspects)
      this.tellOnce(`${suspect.unit} ${suspect.test} ${suspect.reason}`, `suspect: ${describeSuspect(suspect)}`);
  }

  private tellOnce(key: string, text: string): void {
    if (this.told.size < this.told.add(key).size) this.log.warn(text);
  }
}
