import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { InputError, rethrowUnless } from '../../../decoders/common/input-error.js';
import { MILLISECOND, SECOND } from '../../../decoders/common/quantity.js';
import type { CaptureRecord } from '../../../decoders/wire/capture/record.js';
import { now } from '../../base/clock.js';
import type { Batches } from './capture-file.js';
import type { LiveSource } from './live-source.js';

const LONGEST_SLEEP_MILLISECONDS = 50;

/** Plays a capture as if it were arriving now, at `speed` times its own pace. */
export class Replay implements LiveSource {
  finished: Promise<void> = Promise.resolve();
  private isStopped = false;

  /** Beside live sources it must be `restamped` with the present; on its own it keeps its times. */
  constructor(
    private readonly batches: Batches,
    private readonly options: { speed: number; restamped: boolean; onEnd: () => void },
    private readonly deliver: (records: CaptureRecord[]) => void,
  ) {}

  async start(): Promise<void> {
    const source = this.batches[Symbol.asyncIterator]();
    // A file that is no capture fails here, before anyone is told that we are ready.
    const first = await source.next();
    this.finished = this.play(first, source).finally(this.options.onEnd);
    // Its owner reports a bad file, but may not be waiting yet.
    this.finished.catch((error: unknown) => rethrowUnless(error, InputError));
  }

  async stop(): Promise<void> {
    this.isStopped = true;
    // Standard input may never come to an end.
    await new Promise((resolve) => {
      const timer = setTimeout(resolve, 500);
      void Promise.allSettled([this.finished]).then(() => resolve(clearTimeout(timer)));
    });
  }

  private async play(first: IteratorResult<CaptureRecord[]>, source: AsyncIterator<CaptureRecord[]>): Promise<void> {
    const { speed, restamped } = this.options;
    let origin: { captured: number; real: number } | undefined;
    let latest = 0;
    for (let next = first; !next.done; next = await source.next()) {
      await nextTurn();
      let due: CaptureRecord[] = [];
      for (const record of next.value) {
        if (!origin || record.time < latest - SECOND) origin = { captured: record.time, real: now() };
        latest = record.time;
        const realTime = origin.real + (record.time - origin.captured) / speed;
        while (realTime > now() && !this.isStopped) {
          const time = restamped
            ? now()
            : Math.min(record.time, Math.floor(origin.captured + (now() - origin.real) * speed));
          this.deliver([...due, { kind: 'mark', time }]);
          due = [];
          await sleep(Math.min(LONGEST_SLEEP_MILLISECONDS, (realTime - now()) / MILLISECOND));
        }
        if (this.isStopped) return void (await source.return?.());
        due.push(restamped ? { ...record, time: now() } : record);
      }
      this.deliver(due);
    }
  }
}
