import { type ChildProcess, spawn } from 'node:child_process';
import { createInterface } from 'node:readline';
import type { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { InputError, messageOf, rethrowUnless } from '../../../decoders/common/input-error.js';
import { CaptureParser } from '../../../decoders/wire/capture/parser.js';
import type { CaptureRecord } from '../../../decoders/wire/capture/record.js';
import type { Fault } from '../../../decoders/wire/events/anomalies.js';
import { clockEnvironment, now } from '../../base/clock.js';
import type { Log } from '../../base/log.js';
import type { CaptureTool } from './capture-tools.js';
import { ForeignClock } from './foreign-clock.js';
import type { LiveSource } from './live-source.js';

const WATCH_MILLISECONDS = 100;
const RETRY_MILLISECONDS = 500;
/** dumpcap and tcpdump hand over a packet up to this long after it came. */
const FOREIGN_BUFFERING_MILLISECONDS = 1200;
const LONGEST_EXIT_MILLISECONDS = 60_000;

/** Runs a capture tool, and runs it again whenever it ends. The time between is a loss, and is marked as one. */
export class CaptureProcess implements LiveSource {
  problem: string | undefined;
  private child: ChildProcess | undefined;
  private exited: Promise<string> = Promise.resolve('');
  private timer: NodeJS.Timeout | undefined;
  private readonly foreignClock = new ForeignClock(FOREIGN_BUFFERING_MILLISECONDS * 1000);
  /** The time up to which everything has been delivered. */
  private watermark = now();
  private retryAt = 0;
  private isStopping = false;

  constructor(
    private readonly tool: CaptureTool,
    private readonly deliver: (records: CaptureRecord[]) => void,
    private readonly log: Log,
  ) {}

  async start(): Promise<void> {
    const complaint = await this.launch();
    if (complaint !== undefined) throw new InputError(this.tool.explain(complaint));
    // After the immediate, what was waiting in the pipe has been read.
    this.timer = setInterval(() => setImmediate(() => this.watch()), WATCH_MILLISECONDS);
  }

  async stop(): Promise<void> {
    this.isStopping = true;
    clearInterval(this.timer);
    if (!this.tool.isOurs && this.child && !this.problem) await sleep(FOREIGN_BUFFERING_MILLISECONDS);
    const end = now();
    await this.endChild();
    if (!this.tool.isOurs) this.mark(end);
  }

  /** Resolves when the tool is ready, or with its complaint if it ends first. */
  private launch(): Promise<string | undefined> {
    const { tool } = this;
    // In a group of its own, it does not get the terminal's Ctrl-C before we have drained it.
    const child = spawn(tool.command, tool.args, {
      stdio: ['pipe', 'pipe', 'pipe', 'pipe'],
      detached: true,
      env: clockEnvironment(),
    });
    this.child = child;
    const parser = new CaptureParser();
    (child.stdio[tool.isOurs ? 3 : 1] as Readable).on('data', (chunk: Buffer) => this.take(parser.push(chunk)));
    // A child that has gone is reported by its exit.
    child.stdin.on('error', (error) => rethrowUnless(error, 'EPIPE', 'ECONNRESET', 'ENOTCONN'));
    const complaints: string[] = [];
    let isReady = false;
    this.exited = new Promise((resolve) => {
      child.on('error', (error) => complaints.push(messageOf(error)));
      child.on('close', (status, signal) =>
        resolve(complaints.slice(-3).join(' ') || `it ended with ${signal ?? status}`),
      );
    });
    const drops = { count: 0, time: now() };
    return new Promise((resolve) => {
      createInterface({ input: child.stderr }).on('line', (line) => {
        const dropped = /(\d+) packets? dropped by kernel/.exec(line)?.[1];
        if (dropped !== undefined) this.countDrops(drops, Number(dropped));
        else if (!isReady && tool.ready.test(line)) resolve(void (isReady = true));
        else if (isReady && tool.isOurs && !/assert|abort|^\s*\d+: 0x/i.test(line))
          this.log.info({ source: tool.label }, line);
        else if (line.trim() !== '' && !/^Capturing on/.test(line) && complaints.length < 3)
          complaints.push(line.trim());
      });
      void this.exited.then((complaint) => {
        this.child = undefined;
        this.retryAt = performance.now() + RETRY_MILLISECONDS;
        if (isReady && !this.isStopping) this.interrupt(tool.isUp() ? complaint : 'the interface is down');
        resolve(complaint);
      });
    });
  }

  private take(records: CaptureRecord[]): void {
    if (!this.tool.isOurs) this.foreignClock.adjust(records);
    const marks: CaptureRecord[] = [];
    for (const record of records) {
      const lateness = this.watermark - record.time;
      if (record.kind === 'packet' && lateness > FOREIGN_BUFFERING_MILLISECONDS * 100 && marks.length === 0) {
        const detail = `${this.tool.label} handed packets over after their time had been judged`;
        marks.push({
          kind: 'mark',
          time: this.watermark,
          fault: { name: 'capture.interrupted', detail, lookBack: lateness },
        });
      }
      if (lateness > 0) record.time = this.watermark;
      this.watermark = record.time;
    }
    if (this.problem && records.length > 0 && this.child) marks.push(this.outage(records[0].time, true));
    this.deliver(
      marks.length > 0 ? [...marks.map((mark) => ({ ...mark, time: records[0].time })), ...records] : records,
    );
  }

  private watch(): void {
    const { tool, child } = this;
    if (this.isStopping) return;
    if (this.problem) {
      // The fault goes before the time that it covers, so no deadline is judged in the dark.
      this.take([this.outage(now(), true)]);
      if (!child && performance.now() > this.retryAt && tool.isUp())
        void this.launch().then((complaint) => complaint === undefined && this.resume());
    } else if (!tool.isUp()) {
      void this.endChild();
    } else if (!tool.isOurs) {
      const step = this.foreignClock.step();
      if (step) this.mark(this.watermark, step);
      if (this.foreignClock.isIdle()) this.mark(this.foreignClock.settledTime());
      if (tool.statisticsSignal) child?.kill(tool.statisticsSignal);
    }
  }

  private interrupt(cause: string): void {
    if (this.problem) return;
    this.problem = `capture on ${this.tool.label} has stopped: ${cause}`;
    this.log.warn(`${this.problem}; it starts again when it can`);
    this.take([this.outage(now(), false)]);
  }

  private resume(): void {
    this.take([this.outage(now(), true)]);
    this.problem = undefined;
    this.log.info(`capture on ${this.tool.label} has resumed`);
  }

  /** It reaches back over the time in which the failure may have gone unnoticed. */
  private outage(time: number, continues: boolean): CaptureRecord {
    const lookBack = Math.max(0, time - this.watermark) + 2 * WATCH_MILLISECONDS * 1000;
    return {
      kind: 'mark',
      time,
      fault: { name: 'capture.interrupted', detail: this.problem ?? '', lookBack, continues },
    };
  }

  private countDrops(drops: { count: number; time: number }, total: number): void {
    const detail = `the capture dropped ${total - drops.count} packets`;
    // The packets around the drop may still be on their way, so the mark takes their time and not the present.
    if (total > drops.count)
      this.foreignClock.defer({
        name: 'capture.drop',
        detail,
        lookBack: now() - drops.time,
        count: total - drops.count,
      });
    Object.assign(drops, { count: total, time: now() });
  }

  private mark(time: number, fault?: Fault): void {
    this.watermark = Math.max(this.watermark, time);
    this.deliver([
      ...this.foreignClock.due(this.watermark, this.isStopping),
      { kind: 'mark', time: this.watermark, fault },
    ]);
  }

  private async endChild(): Promise<void> {
    const { child } = this;
    const limit = setTimeout(() => child?.kill('SIGKILL'), LONGEST_EXIT_MILLISECONDS);
    if (this.tool.isOurs) child?.stdin?.end();
    else child?.kill('SIGINT');
    await this.exited;
    clearTimeout(limit);
  }
}
