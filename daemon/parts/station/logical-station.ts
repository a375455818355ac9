import { setImmediate as nextTurn } from 'node:timers/promises';
import { InputError, messageOf } from '../../../decoders/common/input-error.js';
import { SECOND } from '../../../decoders/common/quantity.js';
import { now } from '../../base/clock.js';
import type { LabSetup } from '../../base/lab-setup.js';
import { wasInterrupted } from '../../base/signals.js';
import type { LinkSpec, LogicalTime } from '../links/link.js';
import { LiveStation } from './live-station.js';

const PATIENCE_MILLISECONDS = 2000;

/** A station on real links, by the clock or by the logical time of its one federation. */
export function liveStationFor(setup: LabSetup, specs: readonly LinkSpec[]): LiveStation {
  return new (specs[0].federation?.isOnLogicalTime ? LogicalStation : LiveStation)(setup, specs);
}

/** A station whose time moves only as its federation grants. It must be run all the while, or it holds the others up. */
class LogicalStation extends LiveStation {
  private stepping: Promise<void> | undefined;
  private isClosing = false;

  constructor(
    setup: LabSetup,
    specs: readonly LinkSpec[],
    private readonly source: { of: LogicalTime } = { of: detached(now()) },
  ) {
    super(setup, specs, () => source.of.time);
  }

  override async open(notice: (text: string) => void): Promise<void> {
    await super.open(notice);
    this.source.of = this.links[0].logicalTime ?? this.source.of;
    this.receive({ kind: 'mark', time: this.clock() });
  }

  override async connected(patience: number): Promise<void> {
    let isSettled = false;
    const connected = super.connected(patience).finally(() => (isSettled = true));
    await Promise.all([connected, this.runUntil(() => isSettled)]);
  }

  override async runUntil(isOver: () => boolean, end = Infinity): Promise<void> {
    while (!isOver() && !this.isClosing && this.clock() < end)
      await (this.stepping ??= this.step(end).finally(() => (this.stepping = undefined)));
  }

  override close(): Promise<void> {
    this.isClosing = true;
    return super.close();
  }

  protected override get wakeBy(): number {
    return Math.max(this.nextTime, this.links.at(0)?.logicalTime === this.source.of ? 0 : Infinity);
  }

  protected override setAlarm(): void {}

  private async step(end: number): Promise<void> {
    // Whoever has waited for the last grant acts on it first.
    await nextTurn();
    const { source } = this;
    let timer: NodeJS.Timeout | undefined;
    const abandoned = new Promise<void>((resolve) => {
      const giveUp = (): void => {
        if (!wasInterrupted()) return;
        source.of = detached(source.of.time);
        resolve();
      };
      timer = setInterval(giveUp, PATIENCE_MILLISECONDS);
    });
    try {
      const since = this.clock();
      await Promise.race([source.of.advance(Math.min(this.nextTime, end)), abandoned]);
      if (source.of === this.links[0].logicalTime) this.tick();
      else this.markLoss('we were stopped while the federation stood still', since);
    } catch (error) {
      if (this.isClosing) return;
      this.markLoss(messageOf(error), this.clock());
      throw error instanceof InputError ? new InputError(`${this.specs[0].url}: ${error.message}`) : error;
    } finally {
      clearInterval(timer);
    }
  }

  private markLoss(detail: string, since: number): void {
    const time = this.clock();
    this.receive({
      kind: 'mark',
      time,
      fault: { name: 'capture.interrupted', detail, lookBack: time - since, continues: time > since },
    });
  }
}

/** A time that waits for nobody, for before the federation is joined, and for winding up when it stands still. */
function detached(start: number): LogicalTime {
  const clock = {
    time: start,
    advance: (until: number) =>
      Promise.resolve(void (clock.time = Math.max(clock.time, Math.min(until, clock.time + SECOND)))),
  };
  return clock;
}
