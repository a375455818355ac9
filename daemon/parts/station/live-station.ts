import { setTimeout as sleep } from 'node:timers/promises';
import { InputError } from '../../../decoders/common/input-error.js';
import { formatDuration, MILLISECOND } from '../../../decoders/common/quantity.js';
import type { CaptureRecord } from '../../../decoders/wire/capture/record.js';
import { NO_SITES } from '../../../decoders/wire/events/stamp.js';
import { now } from '../../base/clock.js';
import type { LabSetup } from '../../base/lab-setup.js';
import type { Link, LinkSpec } from '../links/link.js';
import { Station } from './station.js';

const LONGEST_SLEEP = 100 * MILLISECOND;

/** A station on real links, in real time. Models keep exact times, so a late timer never adds up to drift. */
export class LiveStation extends Station {
  readonly links: Link[] = [];
  private timer: NodeJS.Timeout | undefined;
  private wakeTime = Infinity;
  private isClosed = false;

  constructor(
    setup: LabSetup,
    readonly specs: readonly LinkSpec[],
  ) {
    super(setup, now);
  }

  async open(notice: (text: string) => void): Promise<void> {
    try {
      for (const spec of this.specs) {
        const sites = spec.name === undefined ? NO_SITES : [spec.name];
        const link = await spec.open({ sites, record: (record) => this.receive(record), notice });
        this.links.push(link);
        this.attach({ ...spec, send: (payload) => link.send(payload) });
      }
    } catch (error) {
      await this.close();
      throw error;
    }
    this.tick();
  }

  /** Waits until every link has another end. */
  async connected(patience: number): Promise<void> {
    let timer: NodeJS.Timeout | undefined;
    const timeout = new Promise((_, reject) => {
      const error = new InputError(
        `no connection on the link within ${formatDuration(patience)} (the setting start_timeout)`,
      );
      timer = setTimeout(() => reject(error), Math.min(patience / MILLISECOND, 2 ** 31 - 1)).unref();
    });
    await Promise.race([Promise.all(this.links.map((link) => link.connected)), timeout]).finally(() =>
      clearTimeout(timer),
    );
  }

  protected override get wakeBy(): number {
    return Math.min(this.nextTime, now() + LONGEST_SLEEP);
  }

  override receive(record: CaptureRecord): void {
    if (this.isClosed) return;
    super.receive(record);
    const wakeTime = Math.min(this.nextTime, record.time + LONGEST_SLEEP);
    if (wakeTime >= this.wakeTime) return;
    clearTimeout(this.timer);
    this.wakeTime = wakeTime;
    // The immediate lets packets that already wait be read before a deadline is judged.
    this.timer = setTimeout(() => setImmediate(() => this.wake()), Math.ceil((wakeTime - now()) / MILLISECOND));
  }

  async runUntil(isOver: () => boolean): Promise<void> {
    while (!isOver()) await sleep(10);
  }

  /** Waits until nothing is left to send or judge. */
  async drain(patience: number): Promise<void> {
    for (const limit = now() + patience; !this.isIdle && now() < limit;) await sleep(10);
  }

  async close(): Promise<void> {
    this.tick();
    this.leave();
    this.isClosed = true;
    clearTimeout(this.timer);
    await Promise.all(this.links.map((link) => link.close()));
    this.pipeline.end();
  }

  private wake(): void {
    this.wakeTime = Infinity;
    this.tick();
  }
}
