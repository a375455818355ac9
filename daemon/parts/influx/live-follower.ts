import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import type { Log } from '../../base/log.js';
import { shippedPath } from '../../base/text-file.js';
import type { RunReader } from '../store/run-reader.js';
import type { RunWriter } from '../store/run-writer.js';
import type { FollowerNews, FollowerStart } from './follower-thread.js';
import { backlogOf, type Cursor, START } from './follower.js';
import { type InfluxOptions, influxTarget } from './target.js';

const LONGEST_DRAIN_MILLISECONDS = 30_000;

/** Keeps InfluxDB up with a run that is being written, from a thread of its own, so that it never holds up capture. */
export class LiveFollower {
  /** Why InfluxDB is not being written to, while that is so. */
  problem: string | undefined;
  private cursor: Cursor;
  private readonly worker: Worker;
  private readonly exited: Promise<unknown>;

  constructor(
    influx: InfluxOptions,
    writer: RunWriter,
    private readonly reader: RunReader,
    private readonly log: Log,
  ) {
    const key = `influx ${influxTarget(influx).label}`;
    this.cursor = { ...START, ...writer.database.meta<Cursor>(key) };
    writer.needed.fromMessage = this.cursor.messages + 1;
    const workerData: FollowerStart = { folder: writer.folder, influx, cursor: this.cursor };
    this.worker = new Worker(shippedPath('dist/daemon/parts/influx/follower-thread.js'), { workerData });
    this.exited = once(this.worker, 'exit').catch((error: unknown) =>
      this.note(`the InfluxDB writer has stopped: ${String(error)}`),
    );
    this.worker.on('message', (news: FollowerNews) => {
      if ('refused' in news) return log.warn(news.refused);
      this.note('problem' in news ? news.problem : undefined);
      if (!('cursor' in news)) return;
      this.cursor = news.cursor;
      writer.needed.fromMessage = news.cursor.messages + 1;
      writer.setMeta(key, news.cursor);
    });
  }

  get backlog(): number {
    return backlogOf(this.reader, this.cursor);
  }

  /** Sends what is left, unless InfluxDB is away or it takes too long; the store keeps it for the next start. */
  async drain(): Promise<void> {
    const limit = setTimeout(() => void this.worker.terminate(), LONGEST_DRAIN_MILLISECONDS);
    this.worker.postMessage('drain');
    await this.exited;
    clearTimeout(limit);
    if (this.backlog > 0)
      this.log.warn({ backlog: this.backlog }, 'InfluxDB lacks some rows; a restart or jverdict export sends them');
  }

  private note(problem: string | undefined): void {
    if (problem && !this.problem) this.log.warn(`${problem}; the run store keeps everything until it is back`);
    if (!problem && this.problem) this.log.info('InfluxDB is back');
    this.problem = problem;
  }
}
