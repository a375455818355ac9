import { setTimeout as sleep } from 'node:timers/promises';
import type { CaptureRecord, Packet } from '../../decoders/wire/capture/record.js';
import { parseTrack, parseUnit } from '../../decoders/wire/jseries/numbers.js';
import { InputError } from '../../decoders/common/input-error.js';
import type { Verdict } from '../../detectors/verdict/verdict.js';
import type { TestPlan } from '../../detectors/models/suite.js';
import type { ControlView } from '../../dashboards/views/views.js';
import type { Basis } from '../config/basis.js';
import { optional, required, sutsOf } from '../config/config.js';
import type { Config } from '../config/options.js';
import { loadTestPlan, type SourcedPlan } from '../config/test-plan.js';
import { prepareEcho } from '../drive/echo-options.js';
import { LiveStation } from '../drive/live-station.js';
import { LONGEST_BACKLOG } from '../drive/send-queue.js';
import { checkSessionPlan, type SessionPlan, startSession } from '../drive/test-session.js';
import { timelineEntry } from '../drive/timeline.js';
import { requireLinks } from '../links/link-specs.js';
import type { Log } from '../process/log.js';
import type { LiveMerge } from '../sources/live-merge.js';
import type { LiveSource } from '../sources/live-sources.js';

const MAX_TIMELINE = 500;
const FRAMES_REMEMBERED = 200_000;

export interface HostOutput {
  /** A test's verdict, with the monitor's frame numbers. Returns it as it was stored. */
  verdict(verdict: Verdict): Verdict;
  describe(plan: SourcedPlan, driver: number): void;
}

/**
 * The echo and the drivers of a monitor. They run on a station of their own, which hears a packet at once and not after
 * the merge; what their links carry is also one of the monitor's sources.
 */
export class Hosted implements LiveSource {
  private readonly station: LiveStation;
  private readonly startEcho: ((station: LiveStation) => () => void) | undefined;
  private stopEcho: (() => void) | undefined;
  private readonly firstPlan: SourcedPlan | undefined;
  /** The monitor's frame number for each of the station's. */
  private readonly frames = new Float64Array(FRAMES_REMEMBERED);
  private readonly copies = new WeakMap<CaptureRecord, number>();
  private waiting: { verdict: Verdict; lastFrame: number }[] = [];
  private output: HostOutput | undefined;
  private mergedFrame = 0;
  private session: { stop: () => void } | undefined;
  private view: Pick<ControlView, 'tests' | 'timeline' | 'verdicts'> = { tests: [], timeline: [], verdicts: [] };

  constructor(
    private readonly config: Config,
    private readonly basis: Basis,
    private readonly log: Log,
  ) {
    this.station = new LiveStation(basis, requireLinks(config));
    const wantsEcho = config.echo === true;
    if (wantsEcho && config.drive)
      throw new InputError("--echo and --drive would answer each other's tracks; use one at a time");
    this.startEcho = wantsEcho ? prepareEcho(config, basis, (text) => log.warn(text)) : undefined;
    this.firstPlan = config.drive && loadTestPlan(config.drive, config, basis.dictionary);
    if (this.firstPlan) this.sessionPlan(this.firstPlan, {});
    optional(config, 'unit', parseUnit);
    optional(config, 'track', parseTrack);
  }

  attach(merge: LiveMerge, output: HostOutput): void {
    this.output = output;
    const feed = merge.open('link');
    let isReleaseDue = false;
    this.station.pipeline.records.subscribe((record) => {
      const copy: CaptureRecord =
        record.kind === 'packet'
          ? { ...record, sites: record.sites.length > 0 ? record.sites : ['link'] }
          : { ...record };
      if (record.kind === 'packet') this.copies.set(copy, record.frame);
      feed.add([copy]);
      if (isReleaseDue) return;
      isReleaseDue = true;
      // Not before the station has answered the packet.
      setImmediate(() => {
        isReleaseDue = false;
        merge.release();
        this.deliver();
      });
    });
    this.station.pipeline.verdicts.subscribe((verdict) =>
      this.waiting.push({ verdict, lastFrame: Math.max(0, ...verdict.frames) }),
    );
  }

  /** The monitor has numbered a packet. */
  numbered(packet: Packet): void {
    const own = this.copies.get(packet);
    if (own === undefined) return;
    this.frames[own % FRAMES_REMEMBERED] = packet.frame;
    this.mergedFrame = own;
  }

  /** Passes on each verdict whose frames the monitor has numbered. */
  deliver(): void {
    for (const { verdict } of this.waiting.filter(({ lastFrame }) => lastFrame <= this.mergedFrame)) {
      const known = verdict.frames.filter((frame) => frame > this.mergedFrame - FRAMES_REMEMBERED);
      const stored = this.output?.verdict({
        ...verdict,
        frames: known.map((frame) => this.frames[frame % FRAMES_REMEMBERED]),
      });
      if (stored) this.view.verdicts = [...this.view.verdicts.filter(({ id }) => id !== stored.id), stored];
    }
    this.waiting = this.waiting.filter(({ lastFrame }) => lastFrame > this.mergedFrame);
  }

  async start(): Promise<void> {
    await this.station.open(this.config, (text) => this.log.info(text));
    this.stopEcho = this.startEcho?.(this.station);
  }

  /** Starts the tests that the options named, once the links have another end. */
  async driveFirst(): Promise<void> {
    if (!this.firstPlan) return;
    await this.station.connected(Infinity);
    this.startTests(this.firstPlan, {});
  }

  async stop(): Promise<void> {
    this.stopTests();
    for (let turn = 0; this.session && turn < 300; turn++) await sleep(10);
    this.stopEcho?.();
    if (this.stopEcho) await this.station.drain(LONGEST_BACKLOG);
    await this.station.close();
  }

  get state(): Omit<ControlView, 'shipped'> {
    const { unit = '', track = '', sut = [] } = this.config;
    const links = this.station.specs.map(({ name, url }) => name ?? url);
    return {
      links,
      defaults: { unit, track, sut: sut.join(',') },
      isRunning: this.session !== undefined,
      ...this.view,
    };
  }

  startTests(plan: SourcedPlan, choices: { unit?: string; track?: string; sut?: string }): void {
    if (this.session) throw new InputError('a test is running; stop it first');
    if (this.startEcho) throw new InputError('this monitor is echoing, which would disturb a test');
    const sessionPlan = this.sessionPlan(plan, choices);
    const view = (this.view = {
      tests: plan.tests.map(({ name }) => name),
      timeline: [],
      verdicts: [],
    } as Hosted['view']);
    let test = '';
    this.output?.describe(plan, sessionPlan.unit);
    this.session = {
      stop: startSession(this.station, sessionPlan, {
        onTest: ({ name }) => this.log.info({ test: (test = name) }, 'driving'),
        onStep: (step, run) => {
          if (step.kind === 'skipped') this.log.warn({ test }, step.text ?? '');
          if (view.timeline.push(timelineEntry(test, step, run, this.basis.dictionary)) > MAX_TIMELINE)
            view.timeline.shift();
        },
        onDone: () => {
          this.session = undefined;
          this.station.announce([]);
        },
      }),
    };
  }

  stopTests(): void {
    this.session?.stop();
  }

  private sessionPlan({ tests }: TestPlan, choices: { unit?: string; track?: string; sut?: string }): SessionPlan {
    const config = {
      ...this.config,
      unit: choices.unit || this.config.unit,
      track: choices.track || this.config.track,
    };
    const suts = sutsOf(choices.sut ? [choices.sut] : config.sut);
    const plan = {
      tests,
      role: 'driver' as const,
      links: this.station.specs,
      unit: required(config, 'unit', parseUnit),
      track: required(config, 'track', parseTrack),
      sutTrack: optional(config, 'sutTrack', parseTrack),
      suts,
    };
    checkSessionPlan(plan);
    return plan;
  }
}
