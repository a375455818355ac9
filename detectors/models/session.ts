import type { JMessage } from '../../decoders/jseries/message.js';
import { bytesOf } from '../../decoders/jseries/words.js';
import { MILLISECOND, SECOND } from '../../decoders/text/quantity.js';
import type { Transmission } from '../../decoders/traffic/encoder.js';
import type { NodeStatus } from '../../decoders/traffic/events.js';
import type { Court, Watcher } from '../judge/detector.js';
import { Episode } from '../verdict/episode.js';
import { announcementOf } from '../judge/announcement.js';
import { type Cascade, mirror } from './mirror.js';
import { Run, type Step } from './run.js';
import { countInputs, linksOf, type Test } from './test.js';
import { TestEpisode } from './test-episode.js';

/** Each unit under test gets this many of our track numbers. */
export const TRACKS_PER_TARGET = 8;
/** Lets the last messages of one test land before the next begins. */
const SETTLING_TIME = 300 * MILLISECOND;

/** A unit to test: by its number, by the link that it is on, or whichever answers. */
export interface Target {
  unit?: number;
  link?: string;
  /** For a test across links: the units that may answer, and those known to be on a link. */
  candidates?: readonly number[];
  sutsByLink?: [link: string, unit: number][];
}

export interface SessionOptions {
  tests: readonly Test[];
  role: 'driver' | 'sut';
  unit: number;
  track: number;
  targets: (test: Test) => readonly Target[];
  hasSeveralLinks: boolean;
  send(message: Transmission): void;
  /** A test begins. `fileId` is for the driver's status packets. */
  onTest(test: Test, fileId: string): void;
  onStep(step: Step, run: Run): void;
  onDone(): void;
}

/** Waits for `true`, or for its time to pass. */
class Pause extends Episode<true> {
  constructor(until: number) {
    super('pause');
    this.deadline = until;
  }

  protected override receive(): void {
    this.conclude();
  }

  protected override expire(): void {
    this.conclude();
  }
}

/** Plays tests one after another. Each unit under test has its own instance, and all begin each test together. */
export class Session implements Watcher {
  private readonly listeners = new Set<TestEpisode | Cascade>();
  /** The links that each other unit has been heard on. */
  private readonly heard = new Map<number, Set<string | undefined>>();
  /** What we have sent but not yet seen recorded, so that its frame can be added to the evidence. */
  private unrecorded: { bytes: Buffer; run: Run }[] = [];
  private contact: { pause: Pause; targets: readonly Target[] } | undefined;
  private next = 0;
  private isStopped = false;

  constructor(
    private readonly court: Court,
    private readonly options: SessionOptions,
  ) {
    this.pause(0, () => this.makeContact());
  }

  message(message: JMessage): void {
    if (message.unit !== this.options.unit) {
      for (const listener of [...this.listeners]) this.court.tell(listener.in, message);
      return this.status(message);
    }
    const index = this.unrecorded.findIndex(({ bytes }) => bytes.equals(bytesOf(message)));
    if (index >= 0) this.unrecorded.splice(index, 1)[0].run.frames.push(message.frame);
  }

  status({ unit, sites }: NodeStatus | JMessage): void {
    this.hear(unit, sites.at(0));
  }

  /** Ends the running test as inconclusive, tidies up after it, and runs no more. */
  stop(): void {
    this.next = this.options.tests.length;
    if (this.contact) this.court.cutShort(this.contact.pause, 'stopped');
    for (const listener of [...this.listeners])
      if (listener instanceof TestEpisode) this.court.cutShort(listener, 'stopped');
  }

  end(): void {
    this.isStopped = true;
  }

  private hear(unit: number, link: string | undefined): void {
    if (unit === this.options.unit) return;
    this.heard.set(unit, (this.heard.get(unit) ?? new Set<string | undefined>()).add(link));
    const { contact } = this;
    if (contact?.pause.isOpen && contact.targets.every((target) => this.unitsAt(target).length > 0))
      this.court.tell(contact.pause.in, true);
  }

  private unitsAt({ unit, link }: Target): number[] {
    const units = [...this.heard]
      .filter(([, links]) => link === undefined || links.has(link))
      .map(([number]) => number);
    return unit === undefined ? units : units.filter((number) => number === unit);
  }

  /** The side that speaks first waits to hear the other, or its first message would be lost on a late starter. */
  private makeContact(): void {
    const { tests, role, targets } = this.options;
    const [first] = tests;
    const speaksFirst = role === 'driver' ? first.pairs[0].inputs.length > 0 : countInputs(first.pairs) === 0;
    const isMade = targets(first).every((target) => this.unitsAt(target).length > 0);
    // Among several links, a unit's own is known only once it has been heard.
    const mustFind =
      this.options.hasSeveralLinks && targets(first).some(({ unit, link }) => unit !== undefined && !link);
    if (!(speaksFirst || mustFind) || isMade) return this.beginTest();
    this.contact = {
      pause: this.pause(this.court.settings.contact_timeout, () => this.beginTest()),
      targets: targets(first),
    };
  }

  private beginTest(): void {
    const { options, court } = this;
    const test = options.tests.at(this.next++);
    if (!test) return options.onDone();
    options.onTest(test, announcementOf(test.name, Math.floor(court.now / SECOND) + this.next));
    this.unrecorded = [];
    const targets = options.targets(test);
    let running = targets.length;
    const episodes = targets.map((target, index) => {
      const run = this.createRun(test, target, index);
      const episode = new TestEpisode(test, run, () => this.unitsAt({ link: run.sutLink ?? target.link }));
      this.attach(episode, run);
      return court.open(episode, (findings) => {
        this.listeners.delete(episode);
        this.cleanUp(test, run, () => --running === 0 && this.pause(SETTLING_TIME, () => this.beginTest()));
        return findings;
      });
    });
    for (const episode of episodes) court.tell(episode.start, undefined);
  }

  private createRun(test: Test, { unit, link, candidates = [], sutsByLink = [] }: Target, index: number): Run {
    const { role, unit: own, track } = this.options;
    const run = new Run(role, this.court.vocabulary, this.court.settings);
    if (role === 'driver') Object.assign(run, { driver: own, sut: unit, track: track + index * TRACKS_PER_TARGET });
    else Object.assign(run, { sut: own, driver: unit, standInTrack: track + index * TRACKS_PER_TARGET });
    run.candidates = unit === undefined ? candidates : [unit];
    for (const entry of sutsByLink) run.sutsByLink.set(...entry);
    const heardOn =
      unit === undefined || linksOf(test).length > 0 ? undefined : [...(this.heard.get(unit) ?? [])].at(0);
    return Object.assign(run, {
      link: link ?? heardOn,
      since: this.court.now,
      onStep: (step: Step) => this.options.onStep(step, run),
    });
  }

  private attach(model: TestEpisode | Cascade, run: Run): void {
    this.listeners.add(model);
    model.out.observe((message) => {
      if (this.unrecorded.length < 1000) this.unrecorded.push({ bytes: bytesOf(message), run });
      this.options.send(message);
    });
  }

  /** A stand-in waits for the clean-up, so that it is not taken for the next test's first input. */
  private cleanUp(test: Test, run: Run, then: () => void): void {
    const isNeeded = run.role === 'driver' || this.next < this.options.tests.length;
    if (this.isStopped || test.cleanup.length === 0 || run.inputCount === 0 || !isNeeded) return then();
    const pair = {
      ...test.pairs[0],
      name: 'cleanup',
      require: undefined,
      inputs: test.cleanup,
      output: undefined,
      forbidden: [],
    };
    const model = mirror('cleanup', [pair], run);
    const stop = this.court.host(model);
    const finish = (): void => {
      if (this.listeners.delete(model)) then();
      stop();
    };
    this.attach(model, run);
    model.pass.observe(finish);
    model.fail.observe(finish);
    // After this step, so that the verdict is given before anything more is sent.
    this.pause(0, () => this.court.tell(model.start, undefined));
  }

  private pause(duration: number, then: () => void): Pause {
    const pause = new Pause(this.court.now + duration);
    if (this.isStopped) return pause;
    return this.court.open(pause, (findings) => {
      if (!this.isStopped) then();
      return findings;
    });
  }
}
