import type { CaptureRecord } from '../../decoders/wire/capture/record.js';
import { InputError, messageOf } from '../../decoders/common/input-error.js';
import { parseSettings } from '../../detectors/verdict/settings.js';
import type { Verdict } from '../../detectors/verdict/verdict.js';
import { describeSuspect } from '../../detectors/verdict/wording.js';
import { type Basis, loadBasis } from '../config/basis.js';
import { loadConfig, loadDictionary } from '../config/config.js';
import type { Config, Options } from '../config/options.js';
import { select, type Selection, testColumn } from '../config/selection.js';
import type { LiveFollower } from '../influx/live-follower.js';
import { showStatus } from '../output/terminal.js';
import { Pipeline } from '../pipeline/pipeline.js';
import { now } from '../process/clock.js';
import type { Log } from '../process/log.js';
import type { SiteIntake } from '../sites/intake.js';
import { LiveMerge } from '../sources/live-merge.js';
import { type LiveSource, planSources, type SourcePlan, startAll, stopAll } from '../sources/live-sources.js';
import { Keeper } from '../store/keeper.js';
import { isRunFolder } from '../store/run-folder.js';
import { RunReader } from '../store/run-reader.js';
import { RunWriter, storeOptions } from '../store/run-writer.js';
import type { Hosted } from './hosted.js';
import { Vitals } from './vitals.js';

const HEALTH_MILLISECONDS = 1000;
/** Coverage walks every open trace, so it is refreshed less often. */
const BEATS_PER_COVERAGE = 5;

interface Plan {
  config: Config;
  basis: Basis;
  selection: Selection;
  sources: SourcePlan;
  hosted: Hosted | undefined;
}

/** Checks all that a monitor is told to do, before it touches a folder or a socket. */
export async function planMonitor(flags: Options, captures: string[], log: Log): Promise<Plan> {
  const config = await loadConfig(flags);
  const basis = await loadBasis(config, captures.filter(isRunFolder));
  const selection = await select(config, basis.dictionary);
  const sources = planSources(config, captures);
  const mayTransmit = config.link !== undefined || config.echo === true || config.drive !== undefined;
  const hosted = mayTransmit ? new (await import('./hosted.js')).Hosted(config, basis, log) : undefined;
  if (sources.names.length === 0 && !config.from && !hosted)
    throw new InputError('give a source: --interface, --listen, --from, or a capture to replay');
  if (config.influx !== undefined) (await import('../influx/target.js')).influxTarget(config);
  return { config, basis, selection, sources, hosted };
}

/** The live daemon: sources, merged by time, into the pipeline and the run store. */
export class Monitor {
  readonly reader: RunReader;
  readonly vitals: Vitals;
  readonly hosted: Hosted | undefined;
  private readonly pipeline: Pipeline;
  private readonly writer: RunWriter;
  private readonly keeper: Keeper;
  private readonly merge: LiveMerge;
  private sources: LiveSource[] = [];
  private follower: LiveFollower | undefined;
  private intake: SiteIntake | undefined;
  private heartbeat: NodeJS.Timeout | undefined;
  private frame: number;
  private hasResumed = false;
  private beats = 0;
  private readonly told = new Set<string>();

  constructor(
    private readonly plan: Plan,
    folder: string,
    private readonly log: Log,
    private readonly onVerdict: (verdict: Verdict) => void,
  ) {
    const { config, basis, selection, sources } = plan;
    const writer = (this.writer = new RunWriter(folder, { ...storeOptions(config), basis }));
    const pipeline = (this.pipeline = new Pipeline({ ...basis, ...selection }));
    this.hosted = plan.hosted;
    this.frame = writer.lastFrame;
    writer.describe({
      ...selection,
      inputs: [...sources.names, ...(config.from ? ['sites'] : [])].map((name) => ({ name })),
    });
    writer.follow(pipeline, (verdict) => this.announce(verdict));
    writer.flush();
    this.reader = new RunReader(folder);
    this.keeper = new Keeper(writer, log, {
      before: () => this.intake?.saveCursors(),
      committed: () => this.intake?.acknowledge(),
    });
    this.merge = new LiveMerge({
      record: (record, feed) => this.take(this.intake?.prepare(record, feed) ?? record),
      late:
        config.from === undefined ? undefined : (record, feed) => this.intake?.takeLate(this.numbered(record), feed),
      advancing: (time) => this.intake?.coverBlindSpots(time),
    });
    this.vitals = new Vitals(pipeline, {
      reached: () => (sources.isLive ? this.merge.time : undefined),
      backlog: () => this.follower?.backlog ?? 0,
      problems: () => [this.keeper, ...this.sources, this.follower].flatMap((part) => part?.problem ?? []),
      isRecording: () => [this.keeper, ...this.sources].every((part) => part === this.intake || !part.problem),
      sites: () => this.intake?.sites ?? [],
    });
    pipeline.events.subscribe(
      (event) =>
        event.kind === 'anomaly' &&
        this.tellOnce(event.name, `${event.name}: ${event.detail} (further ones are only counted)`),
    );
    for (const warning of selection.warnings) log.warn(warning);
  }

  /** Settles when there is nothing more to monitor, or no way to go on. */
  get ended(): Promise<void> {
    const ends = this.sources.map(({ finished }) => finished ?? new Promise<void>(() => undefined));
    return Promise.race([this.keeper.failed, Promise.all(ends).then(() => undefined)]);
  }

  get failed(): Promise<never> {
    return this.keeper.failed;
  }

  async start(): Promise<void> {
    const { config, sources, hosted } = this.plan;
    const { merge, writer, pipeline, log } = this;
    // Beside a link or other sites, this wire is a site too, so that what both hear is one message.
    this.sources = sources.open(merge, log, (hosted ?? config.from) && sources.isLive ? ['local'] : undefined);
    if (hosted) {
      const store = writer.verdictTaker();
      hosted.attach(merge, {
        verdict: (verdict) => this.announce(store(verdict)),
        describe: ({ tests, requirements, source }, driver) =>
          writer.describe(
            { columns: tests.map((test) => testColumn(test, 'drive')), requirements, driven: { source, driver } },
            pipeline.judge.settings,
          ),
      });
      this.sources.push(hosted);
    }
    if (config.from !== undefined) {
      // NATS gives again whatever was not committed, and nothing was missed while we were away.
      this.hasResumed = sources.names.length === 0;
      this.intake = new (await import('../sites/intake.js')).SiteIntake(config, { merge, writer, pipeline, log });
      this.sources.push(this.intake);
    }
    if (config.influx !== undefined)
      this.follower = new (await import('../influx/live-follower.js')).LiveFollower(config, writer, this.reader, log);
    await startAll(this.sources);
    this.heartbeat = setInterval(() => this.beat(), HEALTH_MILLISECONDS);
  }

  /** Reads the config file, tests and flows again. If any is bad, the old ones go on. */
  async reload(flags: Options): Promise<void> {
    const { plan, pipeline } = this;
    try {
      const config = await loadConfig(flags);
      const selection = await select(config, plan.basis.dictionary, { earlier: plan.selection });
      const settings = parseSettings(config.settings);
      if (
        config.dictionary !== undefined &&
        loadDictionary(config.dictionary).source !== plan.basis.dictionary.source
      ) {
        this.log.warn('the dictionary has changed, but a run keeps the one that it began with');
      }
      pipeline.judge.configure({ ...selection, settings });
      Object.assign(plan.basis.settings, settings);
      plan.selection = selection;
      this.writer.describe(selection, settings);
      this.log.info({ tests: selection.columns.map(({ test }) => test) }, 'reloaded');
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      this.log.error(`not reloaded; the old tests and settings go on: ${messageOf(error)}`);
    }
  }

  async stop(): Promise<void> {
    const { writer, pipeline, keeper } = this;
    clearInterval(this.heartbeat);
    await stopAll(this.sources, this.merge);
    this.hosted?.deliver();
    if (!this.hasResumed) for (const record of writer.recovered.splice(0)) pipeline.push(this.numbered(record));
    pipeline.end();
    this.beats = 0;
    this.beat();
    showStatus('');
    keeper.stop();
    keeper.flush();
    await this.intake?.close();
    await this.follower?.drain();
    this.reader.close();
    writer.close();
  }

  private take(record: CaptureRecord): void {
    if (!this.hasResumed) {
      this.hasResumed = true;
      this.writer.resume({ push: (earlier) => this.pipeline.push(this.numbered(earlier)) }, record.time);
    }
    this.pipeline.push(this.numbered(record));
    // Between releases, every record that was taken has been passed on, so a commit is consistent with the cursors.
    if (record.kind === 'packet' && record.frame % 8192 === 0) queueMicrotask(() => this.keeper.flushIfLarge());
  }

  private numbered(record: CaptureRecord): CaptureRecord {
    if (record.kind !== 'packet') return record;
    record.frame = ++this.frame;
    this.hosted?.numbered(record);
    return record;
  }

  private announce(verdict: Verdict): Verdict {
    this.vitals.count(verdict);
    this.onVerdict(verdict);
    return verdict;
  }

  private beat(): void {
    const health = this.vitals.measure();
    this.writer.noteHealth(this.plan.sources.isLive ? now() : Math.max(0, this.merge.time), health);
    const { flows } = this.plan.selection;
    if (flows.length > 0 && this.beats++ % BEATS_PER_COVERAGE === 0)
      this.writer.describe({ flows }, this.pipeline.judge.settings);
    const { misfits, messages } = this.pipeline.tally;
    // A unit may well open with messages that need no layout.
    const [hint] = misfits > 0 || messages >= 1000 ? this.pipeline.hints : [];
    if (hint) this.tellOnce('hint', hint);
    for (const suspect of this.pipeline.judge.suspects)
      this.tellOnce(`${suspect.unit} ${suspect.test} ${suspect.reason}`, `suspect: ${describeSuspect(suspect)}`);
    showStatus(this.vitals.describe(health));
  }

  private tellOnce(key: string, text: string): void {
    if (this.told.size < this.told.add(key).size) this.log.warn(text);
  }
}
