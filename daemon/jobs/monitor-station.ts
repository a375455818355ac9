import { setTimeout as sleep } from 'node:timers/promises';
import type { ControlView } from '../../dashboards/views/views.js';
import { InputError, messageOf } from '../../decoders/common/input-error.js';
import type { CaptureRecord, Packet } from '../../decoders/wire/capture/record.js';
import { type PlanSource, recompilePlan, type SourcedPlan } from '../../detectors/drive/suite/plan-source.js';
import { parseMessage } from '../../decoders/text/dictionary/message-text.js';
import { transmission } from '../../decoders/wire/events/transmission.js';
import { parseUnit } from '../../decoders/wire/jseries/numbers.js';
import { isParticipantReport } from '../../decoders/wire/jseries/types.js';
import { applicable } from '../../detectors/drive/suite/suite.js';
import type { EchoOptions } from '../../detectors/simulate/echo.js';
import type { Verdict } from '../../detectors/common/verdict/verdict.js';
import type { LabSetup } from '../base/lab-setup.js';
import type { Log } from '../base/log.js';
import type { DriverChoices } from '../parts/http/served.js';
import type { LinkSpec } from '../parts/links/link.js';
import { LONGEST_BACKLOG } from '../parts/links/send-queue.js';
import type { NewsListener } from '../parts/links/site-run.js';
import type { LiveMerge } from '../parts/sources/live-merge.js';
import type { LiveSource } from '../parts/sources/live-source.js';
import { startEcho } from '../parts/station/echo.js';
import type { LiveStation } from '../parts/station/live-station.js';
import { liveStationFor } from '../parts/station/logical-station.js';
import type { Operator } from '../parts/station/operator.js';
import { playAtSite } from '../parts/station/site-session.js';
import { checkSessionPlan, type SessionPlan, startSession } from '../parts/station/test-session.js';
import { narrating } from '../parts/station/timeline.js';

const MAX_TIMELINE = 500;
const FRAMES_REMEMBERED = 200_000;

export interface MonitorStationOptions {
  setup: LabSetup;
  links: LinkSpec[];
  echo: EchoOptions | undefined;
  /** The tests to drive as soon as the links have another end. */
  firstTests: SourcedPlan | undefined;
  /** What the console offers as the unit, the track and the SUTs. */
  defaults: ControlView['defaults'];
  /** Whether there is a console, which can put a prompt to the operator. */
  hasConsole: boolean;
  /** The words of our PPLI, for what is sent by hand. */
  ppli: Buffer | undefined;
  sessionFor(tests: SourcedPlan, choices: DriverChoices): SessionPlan;
}

interface StationOutput {
  /** A test's verdict, with the monitor's frame numbers. Returns it as it was stored. */
  verdict(verdict: Verdict): Verdict;
  describe(plan: SourcedPlan, driver: number): void;
}

/**
 * The echo and the drivers of a monitor. They run on a station of their own, which hears a packet at once and not after
 * the merge; what their links carry is also one of the monitor's sources.
 */
export class MonitorStation implements LiveSource {
  /** On logical time, it fails if the federation is lost. */
  finished: Promise<void> | undefined;
  private readonly station: LiveStation;
  private stopEcho: (() => void) | undefined;
  /** The monitor's frame number for each of the station's. */
  private readonly frames = new Float64Array(FRAMES_REMEMBERED);
  private readonly copies = new WeakMap<CaptureRecord, number>();
  private waiting: { verdict: Verdict; lastFrame: number }[] = [];
  private output: StationOutput | undefined;
  private mergedFrame = 0;
  private prompt: { id: number; text: string; settle(why: string | undefined): void } | undefined;
  private prompts = 0;
  private session: { stop: () => void } | undefined;
  private view: Pick<ControlView, 'tests' | 'timeline' | 'verdicts' | 'error'> = {
    tests: [],
    timeline: [],
    verdicts: [],
  };

  constructor(
    private readonly options: MonitorStationOptions,
    private readonly log: Log,
  ) {
    this.station = liveStationFor(options.setup, options.links);
    if (options.firstTests)
      checkSessionPlan(options.sessionFor(applicable(options.firstTests, options.setup.settings), {}));
  }

  attach(merge: LiveMerge, output: StationOutput): void {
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
    await this.station.open((text) => this.log.info(text));
    const { echo, setup } = this.options;
    const begin = (): void => void (this.stopEcho = echo && startEcho(this.station, echo, setup));
    if (this.station.links.some(({ awaited }) => awaited)) void this.station.connected(Infinity).then(begin);
    else begin();
    if (this.station.links[0].logicalTime) this.finished = this.station.runUntil(() => false);
  }

  /** Starts the tests that the options named, once the links have another end. */
  async driveFirst(): Promise<void> {
    const { firstTests } = this.options;
    if (!firstTests) return;
    await this.station.connected(Infinity);
    if (!this.session) this.startTests(firstTests, {});
  }

  async stop(): Promise<void> {
    this.stopTests();
    for (let turn = 0; this.session && turn < 300; turn++) await sleep(10);
    this.stopEcho?.();
    if (this.stopEcho) await this.station.drain(LONGEST_BACKLOG);
    await this.station.close();
  }

  get state(): Omit<ControlView, 'shipped' | 'layouts'> {
    const links = this.station.specs.map(({ name, url }) => name ?? url);
    return {
      links,
      offersAtSite: this.offersAtSite,
      defaults: this.options.defaults,
      isRunning: this.session !== undefined,
      prompt: this.prompt && { id: this.prompt.id, text: this.prompt.text },
      ...this.view,
    };
  }

  startSent(source: PlanSource, choices: DriverChoices): void {
    if (this.session) throw new InputError('a test is running; stop it first');
    this.startTests({ ...recompilePlan(source, {}, this.options.setup.dictionary), source }, choices);
  }

  /** Sends one message, as `decode` prints it. */
  send(text: string, unitText: string | undefined): void {
    const { station, options } = this;
    if (this.session) throw new InputError('a test is running, which a further message would disturb');
    const given = unitText || options.defaults.unit;
    if (!given) throw new InputError('give the unit to send as');
    const [unit, { type, bytes }] = [parseUnit(given), parseMessage(text, options.setup.dictionary)];
    station.act(() => {
      if (!options.echo)
        station.announce([{ unit, name: 'JV SEND', ppli: isParticipantReport(type) ? undefined : options.ppli }]);
      for (const { name } of options.links) station.send(transmission(unit, bytes, { link: name }));
    });
    this.log.info({ unit: given, message: text }, 'sent by hand');
  }

  /** `id` is that of the prompt that the operator saw, so that a late click answers no other. */
  answer(id: number, isDone: boolean): void {
    if (this.prompt?.id !== id) throw new InputError('that prompt is no longer open');
    this.prompt.settle(isDone ? undefined : 'the operator said no');
  }

  private readonly askInConsole: Operator = (text, signal) =>
    new Promise((resolve) => {
      const abandon = (): void => settle('the tests were stopped');
      const settle = (why: string | undefined): void => {
        signal.removeEventListener('abort', abandon);
        this.prompt = undefined;
        resolve(why);
      };
      signal.addEventListener('abort', abandon);
      this.prompt = { id: ++this.prompts, text, settle };
      this.log.info({ prompt: text }, 'waiting for the operator, on the Tests page of the console');
    });

  private startTests(asked: SourcedPlan, choices: DriverChoices): void {
    const plan = applicable(asked, this.options.setup.settings);
    for (const note of plan.leftOut) this.log.info(note);
    if (this.options.echo) throw new InputError('this monitor is echoing, which would disturb a test');
    if (choices.atSite && !this.offersAtSite)
      throw new InputError("tests run at the site only where the monitor's one link is a sensor's");
    const sessionPlan = this.options.sessionFor(plan, choices);
    if (this.options.hasConsole) sessionPlan.operator ??= this.askInConsole;
    checkSessionPlan(sessionPlan);
    const view = (this.view = {
      tests: plan.tests.map(({ name }) => name),
      timeline: [],
      verdicts: [],
    } as MonitorStation['view']);
    const tell: NewsListener = (news) => {
      if ('verdict' in news) return this.station.pipeline.give(news.verdict);
      if ('test' in news) return this.log.info(news, 'driving');
      if (news.step.kind === 'skipped') this.log.warn({ test: news.step.test }, news.step.text);
      if (view.timeline.push(news.step) > MAX_TIMELINE) view.timeline.shift();
    };
    const onDone = (): void => {
      this.session = undefined;
      this.station.announce([]);
    };
    const { setup, links } = this.options;
    this.output?.describe(plan, sessionPlan.unit);
    const warn = (text: string): void => this.log.error((view.error = text));
    const atSite = choices.atSite
      ? playAtSite(this.station.links[0], { tests: plan, session: sessionPlan, spec: links[0], setup, tell, warn })
      : undefined;
    void atSite?.done.catch((error: unknown) => warn(messageOf(error))).finally(onDone);
    this.session = atSite ?? {
      stop: startSession(this.station, sessionPlan, { ...narrating(tell, setup.dictionary), onDone }),
    };
  }

  private get offersAtSite(): boolean {
    return this.station.links.length === 1 && this.station.links[0].runAtSite !== undefined;
  }

  stopTests(): void {
    this.session?.stop();
  }
}
