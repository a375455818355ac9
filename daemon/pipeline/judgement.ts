import { formatUnit } from '../../decoders/wire/jseries/numbers.js';
import { oneOf } from '../../decoders/common/input-error.js';
import { coverRequirements } from '../../detectors/models/requirements.js';
import type { Basis } from '../config/basis.js';
import type { Config } from '../config/options.js';
import type { Selection } from '../config/selection.js';
import { RESULT_FORMATS } from '../output/results-formats.js';
import { print, warn } from '../output/terminal.js';
import type { Recording } from '../store/recording.js';
import type { Driven, RunInput } from '../store/run-description.js';
import type { Pipeline } from './pipeline.js';
import { exitStatus, VerdictLog } from './verdict-log.js';

export interface Subject extends Pick<Selection, 'columns' | 'requirements' | 'flows'> {
  inputs: RunInput[];
  driven?: Driven;
  /** A live run may continue a run folder; the check of a capture would only repeat itself there. */
  isLive: boolean;
}

/** What `check` and `drive` do with a pipeline's output: print it, and where asked store, report and export it. */
export class Judgement {
  inputs: RunInput[];
  private readonly log = new VerdictLog();

  private constructor(
    private readonly pipeline: Pipeline,
    private readonly config: Config,
    private readonly subject: Subject,
    private readonly recording: Recording | undefined,
  ) {
    this.inputs = subject.inputs;
    pipeline.verdicts.subscribe((verdict) => this.log.add(verdict));
  }

  static async begin(pipeline: Pipeline, config: Config, basis: Basis, subject: Subject): Promise<Judgement> {
    const isKept = [config.run, config.report, config.influx].some((option) => option !== undefined);
    const recording = isKept
      ? await (await import('../store/recording.js')).Recording.begin(pipeline, config, basis, subject)
      : undefined;
    return new Judgement(pipeline, config, subject, recording);
  }

  get firstFrame(): number {
    return this.recording?.firstFrame ?? 1;
  }

  checkpoint(): void {
    this.recording?.checkpoint();
  }

  abandon(): void {
    this.recording?.abandon();
  }

  /** Closes the run folder, and writes the report and to InfluxDB, without printing anything. */
  async save(): Promise<void> {
    await this.recording?.end(this.inputs);
  }

  /** Returns the exit status. */
  async end(units: readonly number[]): Promise<number> {
    const { pipeline, subject } = this;
    const { verdicts } = this.log;
    const format = RESULT_FORMATS[oneOf('format', this.config.format ?? 'text', ['text', 'json', 'junit'])];
    const text = format({
      packets: pipeline.decoder.packets,
      foreignPackets: pipeline.decoder.foreignPackets,
      tally: pipeline.tally,
      columns: subject.columns,
      units: units.map(formatUnit),
      verdicts,
      suspects: pipeline.judge.suspects,
      requirements: subject.requirements && coverRequirements(subject.requirements, verdicts),
      flows: subject.flows.length > 0 ? subject.flows.map((flow) => flow.coverage()) : undefined,
    });
    pipeline.hints.forEach(warn);
    // Set now, so that it holds if the reader of stdout goes away.
    process.exitCode = exitStatus(verdicts);
    try {
      await this.save();
    } finally {
      await print(text);
    }
    return exitStatus(verdicts);
  }
}
