import { MILLISECOND, SECOND } from '../../../decoders/common/quantity.js';
import type { NodeStatus } from '../../../decoders/wire/events/events.js';
import type { JMessage } from '../../../decoders/wire/events/message.js';
import type { Transmission } from '../../../decoders/wire/events/transmission.js';
import { bytesOf } from '../../../decoders/wire/jseries/words.js';
import { announcementOf } from '../../common/judge/announcement.js';
import type { Court, OperatorNews, Watcher } from '../../common/judge/detector.js';
import type { Correlation } from '../../common/picture/mention.js';
import type { Track } from '../../common/picture/track.js';
import { Pause } from '../../common/verdict/pause.js';
import type { Failure } from '../steps/atomics.js';
import { DriverNumbers, isInBlock, TRACKS_PER_TARGET } from './driver-numbers.js';
import { type Cascade, mirror } from '../steps/mirror.js';
import { Run, type Step } from '../messages/run.js';
import { TestEpisode } from '../steps/test-episode.js';
import { ChargedFaults, notRun } from '../steps/test-findings.js';
import { countInputs, linksOf, type Test, trackToChoose } from '../steps/test.js';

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

interface SessionOptions {
  tests: readonly Test[];
  role: 'driver' | 'sut';
  unit: number;
  track: number;
  /** The SUT's track that is to be tested. */
  sutTrack?: number;
  targets: (test: Test) => readonly Target[];
  hasSeveralLinks: boolean;
  /** What to add to "nothing was heard" on this link, or on any. */
  adviceFor(link: string | undefined): string;
  send(message: Transmission): void;
  /** A test begins. `fileId` is for the driver's status packets. */
  onTest(test: Test, fileId: string): void;
  onStep(step: Step, run: Run): void;
  onDone(): void;
}

/** Plays tests one after another. Each unit under test has its own instance, and all begin each test together. */
export class Session implements Watcher {
  private readonly listeners = new Set<TestEpisode | Cascade>();
  /** The links that each other unit has been heard on. */
  private readonly heard = new Map<number, Set<string | undefined>>();
  /** What we have sent but not yet seen recorded, so that its frame can be added to the evidence. */
  private unrecorded: { bytes: Buffer; run: Run }[] = [];
  private contact: { pause: Pause; targets: readonly Target[] } | undefined;
  private readonly charges = new ChargedFaults((findings) => this.court.submit(findings));
  private readonly numbers: DriverNumbers;
  private runs: Run[] = [];
  /** By target, the unit whose track was tested where none was named. The later tests keep to it. */
  private readonly found = new Map<number, number | undefined>();
  /** The pauses between tests that end as soon as the SUT has done something. */
  private readonly waits = new Map<Pause, () => boolean>();
  private next = 0;
  private isStopped = false;

  constructor(
    private readonly court: Court,
    private readonly options: SessionOptions,
  ) {
    court.knowledge.drivers.add(options.unit);
    this.numbers = new DriverNumbers(options.track, options.unit, court);
    this.pause(0, () => this.makeContact());
  }

  message(message: JMessage): void {
    if (message.unit !== this.options.unit) {
      this.avoid(this.court.vocabulary.reportedTrack(message));
      for (const listener of [...this.listeners]) this.court.tell(listener.in, message);
      return this.status(message);
    }
    const index = this.unrecorded.findIndex(({ bytes }) => bytes.equals(bytesOf(message)));
    if (index >= 0) this.unrecorded.splice(index, 1)[0].run.frames.push(message.frame);
  }

  reported(): void {
    for (const [pause, isOver] of this.waits) if (isOver()) this.court.tell(pause.in, true);
  }

  removed(): void {
    this.reported();
  }

  correlation({ unit, retained, dropped }: Correlation): void {
    if (unit !== this.options.unit) for (const number of [retained, dropped]) this.numbers.rest(number);
  }

  operator(news: OperatorNews): void {
    for (const listener of [...this.listeners]) if (listener.operator) this.court.tell(listener.operator, news);
  }

  status({ unit, sites }: NodeStatus | JMessage): void {
    this.hear(unit, sites.at(0));
  }

  /** Ends the running test as inconclusive, tidies up after it, and runs no more. */
  stop(): void {
    const waiting = this.options.tests.slice(this.next);
    this.next = this.options.tests.length;
    if (this.contact) this.court.cutShort(this.contact.pause, 'stopped');
    for (const pause of [...this.waits.keys()]) this.court.cutShort(pause, 'stopped');
    for (const listener of [...this.listeners])
      if (listener instanceof TestEpisode) this.court.cutShort(listener, 'stopped');
    for (const test of waiting) this.accountFor(test);
  }

  end(): void {
    this.isStopped = true;
    this.stop();
  }

  private accountFor(test: Test): void {
    const { role, targets } = this.options;
    const units = targets(test).map((target, index) => {
      const heard = this.unitsAt(target);
      return target.unit ?? this.found.get(index) ?? (heard.length === 1 ? heard[0] : 0);
    });
    this.court.submit([...new Set(units)].map((unit) => notRun(test, role, unit, this.court.now)));
  }

  /** Another unit reports a number. A run that has yet to use its block takes another if it is that one. */
  private avoid(number: number): void {
    this.runs.forEach((run, index) => {
      if (run.role === 'driver' && run.inputCount === 0 && isInBlock(number, run.track))
        run.track = this.numbers.take(index, this.runs.length, number);
    });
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
    if (this.next > 0) return this.beginTest();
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
    const finish = (): void => {
      if (--running > 0) return;
      const hasMore = options.role === 'driver' && this.next < options.tests.length;
      this.pause(SETTLING_TIME + (hasMore ? this.numbers.restLeft(targets.length) : 0), () => this.beginTest());
    };
    this.runs = targets.map((target, index) => this.createRun(test, target, index, targets.length));
    const episodes = this.runs.map((run, index) => {
      const heard = (): number[] => this.unitsAt({ link: run.sutLink ?? targets[index].link });
      const advice = options.adviceFor(run.link);
      const episode = new TestEpisode(test, run, { heard, advice, charges: this.charges });
      this.attach(episode, run);
      return court.open(episode, () => {
        this.listeners.delete(episode);
        if (keepsToOneSut(test) && run.inputCount > 0) this.found.set(index, run.sut);
        const resume = (): void => this.awaitResumption(test, run, finish);
        this.awaitOwedDrop(episode, () => this.cleanUp(test, run.fork(), 0, resume));
      });
    });
    for (const episode of episodes) court.tell(episode.start, undefined);
  }

  private createRun(
    test: Test,
    { unit, link, candidates = [], sutsByLink = [] }: Target,
    index: number,
    count: number,
  ): Run {
    const { role, unit: own, track, sutTrack } = this.options;
    const run = new Run(role, this.court.vocabulary, this.court.settings, this.court.knowledge);
    const sut = unit ?? (keepsToOneSut(test) ? this.found.get(index) : undefined);
    if (role === 'driver') Object.assign(run, { driver: own, sut, sutTrack, track: this.numbers.take(index, count) });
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

  /**
   * Plays the cleanup from its `index`th step, each step on its own. A stand-in waits for it, so that it is not taken for
   * the next test's first input.
   */
  private cleanUp(test: Test, run: Run, index: number, then: () => void): void {
    const isNeeded = run.role === 'driver' || this.next < this.options.tests.length;
    const step = test.cleanup.at(index);
    if (this.isStopped || !step || run.inputCount === 0 || !isNeeded) return then();
    const pair = { name: 'cleanup', inputs: [step], forbidden: [], reasons: test.pairs[0].reasons };
    const model = mirror(test, run, [pair]);
    const stop = this.court.host(model);
    const finish = (failure?: Failure): void => {
      stop();
      if (!this.listeners.delete(model)) return;
      if (failure && run.role === 'driver') {
        this.numbers.abandon(run.track ?? NaN);
        const text = `the cleanup step ${step.toString()} was not sent: ${failure.detail}`;
        run.onStep?.({ kind: 'skipped', time: this.court.now, pair: pair.name, text });
      }
      // A stand-in that has waited in vain for one step has waited long enough for all.
      if (failure?.side) then();
      else this.cleanUp(test, run, index + 1, then);
    };
    this.attach(model, run);
    model.pass.observe(() => finish());
    model.fail.observe(finish);
    // After this step, so that the verdict is given before anything more is sent.
    this.pause(0, () => this.court.tell(model.start, undefined));
  }

  /** A test may end with a J7.2. A cleanup that crossed the drop which that calls for would muddle the next test. */
  private awaitOwedDrop({ run, failure }: TestEpisode, then: () => void): void {
    const { knowledge, picture, now, settings } = this.court;
    const original = run.role === 'driver' && !failure ? run.copies.at(-1)?.original : undefined;
    const request = original && knowledge.numberAt(original.number, now).correlations.at(-1);
    if (!request || request.dropped !== original.number || request.time < run.since) return then();
    const isDropped = (): boolean =>
      run.dropped.has(original.number) || !picture.find(original.named.unit, original.number);
    this.waitUntil(isDropped, request.time + settings.response - now, then);
  }

  /** A SUT may go on under the number that the cleanup has dropped, so the next test waits to see which it takes. */
  private awaitResumption({ cleanup }: Test, run: Run, then: () => void): void {
    const { picture, settings } = this.court;
    const isOwed =
      run.role === 'driver' && run.copies.length > 0 && cleanup.length > 0 && this.next < this.options.tests.length;
    const hasResumed = (): boolean =>
      !isOwed || picture.tracksOf(run.sut).some((track) => isTestedAircraft(track, run));
    this.waitUntil(hasResumed, settings.response + settings.crossing, then);
  }

  private waitUntil(isOver: () => boolean, patience: number, then: () => void): void {
    if (isOver() || patience <= 0) return then();
    const pause = this.pause(patience, () => this.waits.delete(pause) && then());
    this.waits.set(pause, isOver);
  }

  private pause(duration: number, then: () => void): Pause {
    const pause = new Pause(this.court.now + duration);
    if (this.isStopped) return pause;
    return this.court.open(pause, () => {
      if (!this.isStopped) then();
    });
  }
}

function keepsToOneSut(test: Test): boolean {
  return trackToChoose(test) !== undefined && linksOf(test).length === 0;
}

function isTestedAircraft(track: Track, { sut, copies, settings }: Run): boolean {
  if (track.unit !== sut || track.isInterrupted) return false;
  return copies[0].original.reportsUntil(Infinity).some((report) => report.distanceAt(track.last) <= settings.window);
}
