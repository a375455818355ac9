import { createHash, type Hash } from 'node:crypto';
import { messageOf } from '../../decoders/common/input-error.js';
import { now } from '../base/clock.js';
import type { Pipeline } from '../base/pipeline.js';
import { temporaryFolder } from '../base/temporary-folder.js';
import { warn } from '../base/terminal.js';
import type { RunContents } from '../parts/store/run-description.js';
import { RunReader } from '../parts/store/run-reader.js';
import { FLUSH_MILLISECONDS, ROWS_PER_CHECKPOINT, RunWriter, type StoreOptions } from '../parts/store/run-writer.js';

export interface RecordingOptions {
  /** A temporary one when undefined. */
  folder: string | undefined;
  store: StoreOptions;
  /** What is made from the finished run: a report, an export. */
  afterwards: ((reader: RunReader) => Promise<void> | void)[];
}

/** The run folder of a `check` or a `drive`. A report or an export needs one, so a temporary one is made for them. */
export class Recording {
  readonly firstFrame: number;
  private readonly writer: RunWriter;
  private readonly hashes = new Map<string, Hash>();
  private readonly timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly options: RecordingOptions,
    pipeline: Pipeline,
    private readonly contents: RunContents,
    isLive: boolean,
  ) {
    const folder = options.folder ?? temporaryFolder(isLive ? 'drive' : contents.inputs[0].name);
    const writer = (this.writer = new RunWriter(folder, options.store, { mustBeNew: !isLive }));
    writer.changesTo(contents).forEach(warn);
    writer.describe(contents);
    writer.follow(pipeline);
    writer.resume(pipeline, now());
    if (!isLive) for (const { name } of contents.inputs) this.hashes.set(name, createHash('sha256'));
    this.firstFrame = writer.lastFrame + 1;
    this.timer = isLive ? setInterval(() => this.flushSoftly(), FLUSH_MILLISECONDS) : undefined;
  }

  hash(input: string, bytes: Buffer): void {
    this.hashes.get(input)?.update(bytes);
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

  async end(): Promise<void> {
    const { writer, contents } = this;
    clearInterval(this.timer);
    const digests = new Map([...this.hashes].map(([name, hash]) => [name, hash.digest('hex')]));
    writer.describe({ ...contents, inputs: contents.inputs.map(({ name }) => ({ name, sha256: digests.get(name) })) });
    writer.close();
    const reader = new RunReader(writer.folder);
    try {
      for (const make of this.options.afterwards) await make(reader);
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
