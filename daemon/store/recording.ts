import { accessSync, constants, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { stemOf } from '../../decoders/common/file-name.js';
import { InputError, messageOf } from '../../decoders/common/input-error.js';
import type { Basis } from '../config/basis.js';
import type { Config } from '../config/options.js';
import { onFile } from '../files/text-file.js';
import type { InfluxTarget } from '../influx/target.js';
import { say, warn } from '../output/terminal.js';
import type { Subject } from '../pipeline/judgement.js';
import type { Pipeline } from '../pipeline/pipeline.js';
import { now } from '../process/clock.js';
import type { RunInput } from './run-description.js';
import { RunReader } from './run-reader.js';
import { FLUSH_MILLISECONDS, RunWriter, storeOptions } from './run-writer.js';

const ROWS_PER_CHECKPOINT = 20_000;

/** The run folder of a `check` or a `drive`. A report or an export needs one, so a temporary one is made for them. */
export class Recording {
  readonly firstFrame: number;
  private readonly timer: NodeJS.Timeout | undefined;

  private constructor(
    private readonly writer: RunWriter,
    private readonly config: Config,
    private readonly subject: Subject,
    private readonly influx: InfluxTarget | undefined,
  ) {
    this.firstFrame = writer.lastFrame + 1;
    this.timer = subject.isLive ? setInterval(() => this.flushSoftly(), FLUSH_MILLISECONDS) : undefined;
  }

  static async begin(pipeline: Pipeline, config: Config, basis: Basis, subject: Subject): Promise<Recording> {
    const { report } = config;
    if (report !== undefined) onFile(dirname(report), () => accessSync(dirname(report), constants.W_OK));
    const influx = config.influx === undefined ? undefined : (await import('../influx/target.js')).influxTarget(config);
    const folder = config.run ?? temporaryFolder(subject.isLive ? 'drive' : subject.inputs[0].name);
    const writer = new RunWriter(folder, { ...storeOptions(config), basis });
    if (!subject.isLive && writer.lastFrame > 0) {
      writer.close();
      throw new InputError(`${folder}: this run folder already holds a run; give --run a new folder`);
    }
    writer.describe(subject);
    writer.follow(pipeline);
    writer.resume(pipeline, now());
    return new Recording(writer, config, subject, influx);
  }

  checkpoint(): void {
    if (this.writer.pendingRows >= ROWS_PER_CHECKPOINT) this.writer.flush();
  }

  abandon(): void {
    clearInterval(this.timer);
    try {
      this.writer.close();
    } catch (error) {
      warn(messageOf(error));
    }
  }

  async end(inputs: RunInput[]): Promise<void> {
    const { writer, influx } = this;
    const { report } = this.config;
    clearInterval(this.timer);
    writer.describe({ ...this.subject, inputs });
    writer.close();
    const reader = new RunReader(writer.folder);
    try {
      if (report !== undefined) {
        const html = (await import('../web/report.js')).renderReport(reader);
        onFile(report, () => writeFileSync(report, html));
        say(`report: ${report}`);
      }
      if (influx) await (await import('../influx/export.js')).exportRun(reader, influx);
    } finally {
      reader.close();
    }
  }

  /** A test that is under way goes on; the last flush decides whether the record is whole. */
  private flushSoftly(): void {
    try {
      this.writer.flush();
    } catch (error) {
      warn(messageOf(error));
    }
  }
}

/** A run folder that goes when the process does, named after `input`. */
export function temporaryFolder(input: string): string {
  const folder = mkdtempSync(join(tmpdir(), 'jverdict-'));
  process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
  return join(folder, stemOf(resolve(input === '-' ? 'stdin' : input)));
}
