import { setTimeout as sleep } from 'node:timers/promises';
import { parentPort, workerData } from 'node:worker_threads';
import { RunReader } from '../store/run-reader.js';
import { backoff, type Cursor, explain, InfluxFollower } from './follower.js';
import { type InfluxOptions, InfluxRefusal, influxTarget } from './target.js';

export interface FollowerStart {
  folder: string;
  influx: InfluxOptions;
  cursor: Cursor | undefined;
}

export type FollowerNews = { cursor: Cursor } | { problem: string } | { refused: string };

const IDLE_MILLISECONDS = 100;

const { folder, influx, cursor } = workerData as FollowerStart;
const tell = (news: FollowerNews): void => parentPort?.postMessage(news);
const target = influxTarget(influx);
const reader = new RunReader(folder);
const follower = new InfluxFollower(reader, target, (refused) => tell({ refused }), cursor);

let isDraining = false;
parentPort?.once('message', () => (isDraining = true));

for (let failures = 0; ;) {
  const isLastRound: boolean = isDraining;
  try {
    const count = await follower.step();
    if (count > 0 || failures > 0) tell({ cursor: follower.cursor });
    failures = 0;
    if (count === 0 && isLastRound) break;
    if (count === 0) await sleep(IDLE_MILLISECONDS);
  } catch (error) {
    if (!(error instanceof InfluxRefusal)) throw error;
    tell({ problem: explain(error, target) });
    if (isLastRound) break;
    for (let waited = 0; waited < backoff(failures, error) && !isDraining; waited += IDLE_MILLISECONDS)
      await sleep(IDLE_MILLISECONDS);
    failures += 1;
  }
}
reader.close();
