import { setTimeout as sleep } from 'node:timers/promises';
import { InputError } from '../../../decoders/common/input-error.js';
import { formatDuration, MILLISECOND } from '../../../decoders/common/quantity.js';
import type { CaptureRecord } from '../../../decoders/wire/capture/record.js';
import { NO_SITES } from '../../../decoders/wire/events/stamp.js';
import { now } from '../../base/clock.js';
import type { LabSetup } from '../../base/lab-setup.js';
import type { Link, LinkSpec } from '../links/link.js';
import { Station } from './station.js';
import { plural } from '../../base/terminal.js';

const LONGEST_SLEEP = 100 * MILLISECOND;
const LONGEST_POLL = 10 * MILLISECOND;

/** A station on real links, in real time. Models keep exact times, so a late timer never adds up to drift. */
export class LiveStation extends Station {
  readonly links: Link[] = [];
  private timer: NodeJS.Timeout | undefined;
  private wakeTime = Infinity;
  private isClosed = false;

  constructor(
    setup: LabSetup,
    readonly specs: readonly LinkSpec[],
    clock = now,
  ) {
    super(setup, clock);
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
      const giveUp = (): void => {
        const what = this.links.find(({ awaited }) => awaited)?.awaited ?? 'no connection on the link';
        reject(new InputError(`${what} within ${formatDuration(patience)} (the setting start_timeout)`));
      };
      timer = setTimeout(giveUp, Math.min(patience / MILLISECOND, 2 ** 31 - 1)).unref();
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
    this.setAlarm(Math.min(this.nextTime, record.time + LONGEST_SLEEP));
  }

  protected setAlarm(wakeTime: number): void {
    if (wakeTime >= this.wakeTime) return;
    clearTimeout(this.timer);
    this.wakeTime = wakeTime;
    // The immediate lets packets that already wait be read before a deadline is judged.
    this.timer = setTimeout(() => setImmediate(() => this.wake()), Math.ceil((wakeTime - now()) / MILLISECOND));
  }

  /** Lets time pass until `isOver`, or until `end` by the station's clock. */
  async runUntil(isOver: () => boolean, end = Infinity): Promise<void> {
    while (!isOver() && now() < end)
      await sleep(Math.max(1, Math.min(LONGEST_POLL, Math.min(end, this.nextTime) - now()) / MILLISECOND));
  }

  /** Waits until nothing is left to send or judge. */
  drain(patience = Infinity): Promise<void> {
    return this.runUntil(() => this.isIdle, this.clock() + patience);
  }

  async close(): Promise<void> {
    this.tick();
    this.leave();
    this.isClosed = true;
    clearTimeout(this.timer);
    await Promise.all(this.links.map((link) => link.close()));
    this.pipeline.end();
  }

  /** After `close`, for a command whose whole task was to send. */
  requireDelivery(): void {
    const count = this.links.reduce((sum, { undelivered = 0 }) => sum + undelivered, 0);
    if (count > 0)
      throw new InputError(`${plural(count, 'message')} did not reach the other end of the link, or may not have`);
  }

  private wake(): void {
    this.wakeTime = Infinity;
    this.tick();
  }
}
