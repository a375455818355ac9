import type { JMessage } from '../../../decoders/wire/events/message.js';
import { unlessRefused } from '../../../decoders/common/input-error.js';
import type { NodeStatus } from '../../../decoders/wire/events/events.js';
import { announces, isAnnouncement } from '../../common/judge/announcement.js';
import type { Court } from '../../common/judge/detector.js';
import { fixOf } from '../../common/picture/vocabulary.js';
import type { Matcher } from '../messages/matcher.js';
import { type Heard, Openings } from './openings.js';
import { Prompt } from '../messages/prompt.js';
import type { Stimulus } from '../messages/stimulus.js';
import { Run } from '../messages/run.js';
import { countInputs, type Pair, type Test, trackToChoose } from '../steps/test.js';

/** In a picture larger than this, only the first report of a track is tried as a copy of another unit's. */
const SMALL_PICTURE = 64;
/** Metres; more than any dictionary's rounding of a position. */
const FAR = 5000;

export interface Audited {
  test: Test;
  /** Whether to pass over a run whose driver strays, unless it announced the test: it may be no test at all. */
  isIncidental: boolean;
}

export interface Plan extends Audited {
  /** The pairs before the first input, and the rest. */
  opening: Pair[];
  rest: Pair[];
  openers: Matcher[];
}

export interface Found {
  plan: Plan;
  run: Run;
}

/** Tells which tests a message may begin a run of. */
export class RunFinder {
  private readonly driven: Plan[];
  private readonly observed: Plan[];
  private readonly openings: Openings;
  /** What each driver says it is running, and the units for which that run has been found. */
  private readonly announced = new Map<number, { fileId: string; time: number; found: Set<number | undefined> }>();
  private readonly drivers = new Set<number>();
  private readonly roles = new Set<string>();

  constructor(
    private readonly court: Court,
    tests: readonly Audited[],
  ) {
    const plans = tests.map(planOf);
    this.driven = plans.filter(({ rest }) => rest[0].inputs.length > 0);
    this.observed = plans.filter((plan) => !this.driven.includes(plan));
    this.openings = new Openings(
      plans.flatMap(({ openers }) => openers),
      court.vocabulary,
    );
  }

  status({ unit, fileId }: NodeStatus): void {
    if (!isAnnouncement(fileId)) return void this.announced.delete(unit);
    this.drivers.add(unit);
    if (this.announced.get(unit)?.fileId !== fileId)
      this.announced.set(unit, { fileId, time: this.court.now, found: new Set() });
  }

  remember(message: JMessage): void {
    this.openings.add(message, this.court.now, this.court.settings.track_timeout);
  }

  hasAnnounced(unit: number): boolean {
    return this.announced.has(unit);
  }

  /** The runs that `message` is the first input of. None may open with a message from before `earliest`. */
  findDriven(message: JMessage, earliest: number): Found[] {
    const announced = this.announced.get(message.unit);
    const { picture, vocabulary, settings } = this.court;
    const isRoutine =
      picture.size > SMALL_PICTURE && picture.find(message.unit, vocabulary.reportedTrack(message)) !== undefined;
    const found = this.driven.flatMap((plan) => {
      const isMeant = announced ? announces(announced.fileId, plan.test.name) : !isRoutine || plan.openers.length === 0;
      const run =
        isMeant && this.recognise(plan, message, announced ? announced.time - settings.timing_tolerance : earliest);
      return run ? [{ plan, run }] : [];
    });
    for (const { run } of found) {
      announced?.found.add(run.sut);
      this.roles.add(`${message.unit} drives ${run.sut}`);
    }
    return found;
  }

  /** The runs whose first input is this prompt. Each opens with the latest message that gives those words. */
  findPrompted(text: string): Found[] {
    const since = this.court.now - this.court.settings.track_timeout;
    const fileIds = [...this.announced.values()].map(({ fileId }) => fileId);
    return this.driven.flatMap((plan) => {
      const [prompt] = plan.rest[0].inputs;
      const isMeant = fileIds.length === 0 || fileIds.some((fileId) => announces(fileId, plan.test.name));
      if (!(prompt instanceof Prompt) || !isMeant) return [];
      const firsts = plan.openers.length > 0 ? this.openings.recent(plan.openers[0].type, since) : [undefined];
      for (const first of firsts) {
        const run = this.createRun();
        if (first && !(this.mayBeSut(first.message.unit) && this.openings.replay(plan.opening, first, run, since)))
          continue;
        if (unlessRefused(() => prompt.wording(run)) === text) return { plan, run };
      }
      return [];
    });
  }

  /** A test without inputs needs no driver: a run of it begins with its first output. */
  findObserved(message: JMessage): Found[] {
    return this.observed.flatMap((plan) => {
      const run = this.createRun();
      const isFirst = (matcher: Matcher): boolean =>
        unlessRefused(() => matcher.compare(message, run, run.since))?.length === 0;
      if (!this.mayBeSut(message.unit) || !plan.test.pairs[0].output?.matchers.some(isFirst)) return [];
      return { plan, run: Object.assign(run, { sut: message.unit }) };
    });
  }

  /** A driver that announced the test is held to it even if it errs. */
  private recognise(plan: Plan, message: JMessage, earliest: number): Run | undefined {
    const { court } = this;
    const [stimulus] = plan.rest[0].inputs;
    if (stimulus instanceof Prompt || message.type !== stimulus.type) return undefined;
    const announced = this.announced.get(message.unit);
    // Where a run is one request, each request is a run, even while an earlier one waits for its answer.
    const isFree = court.now > earliest || countInputs(plan.rest) === 1;
    const runs =
      plan.openers.length > 0 ? this.opened(plan, stimulus, message, earliest) : isFree ? [this.createRun()] : [];
    const best = runs
      .filter((run) => !announced?.found.has(run.sut))
      .map((run) => ({
        run,
        differences: unlessRefused(() => stimulus.compare(message, run, court.now))?.length ?? Infinity,
      }))
      .sort((a, b) => a.differences - b.differences)
      .at(0);
    const mayErr = announced?.found.size === 0;
    return best && (best.differences === 0 || (mayErr && best.differences < Infinity)) ? best.run : undefined;
  }

  /** A run for each remembered message that `plan` could have opened with. */
  private opened(plan: Plan, stimulus: Stimulus, message: JMessage, earliest: number): Run[] {
    const { openings } = this;
    const { now, settings, vocabulary } = this.court;
    const isAnnounced = this.hasAnnounced(message.unit);
    const since = now - settings.track_timeout;
    // A cheap look first, since a large picture has thousands of candidates.
    const mustBeNear = !isAnnounced && stimulus.isPlainCopy && plan.openers.length === 1;
    const here = mustBeNear ? fixOf(vocabulary, message, now) : undefined;
    const isCandidate = (first: Heard): boolean => {
      if (first.message.unit === message.unit) return false;
      if (here) first.fix ??= fixOf(vocabulary, first.message, first.time);
      return !here || !first.fix || first.fix.distanceAt(here) <= settings.position_tolerance + FAR;
    };
    return openings.recent(plan.openers[0].type, since, isCandidate).flatMap((first) => {
      if (first.time < earliest || !this.mayBeSut(first.message.unit)) return [];
      if (!isAnnounced && !this.mayDrive(message, first.message)) return [];
      const run = this.createRun();
      // A driver that chooses among tracks takes its time over that.
      if (isAnnounced && !trackToChoose(plan.test))
        run.firstInputLateness = Math.max(0, now - first.time - stimulus.after(run));
      return openings.replay(plan.opening, first, run, since) ? run : [];
    });
  }

  /** Once a driver has copied a track, the SUT's next report looks just as much like a copy of the driver's. */
  private mayDrive(input: JMessage, opening: JMessage): boolean {
    const { picture, vocabulary } = this.court;
    if (this.roles.has(`${input.unit} drives ${opening.unit}`)) return true;
    if (this.roles.has(`${opening.unit} drives ${input.unit}`)) return false;
    const [copy, original] = [input, opening].map((message) =>
      picture.find(message.unit, vocabulary.reportedTrack(message)),
    );
    return !copy || !original || copy.firstTime > original.firstTime;
  }

  private createRun(): Run {
    const { vocabulary, settings, suts, now, knowledge } = this.court;
    return Object.assign(new Run('audit', vocabulary, settings, knowledge), {
      since: now,
      candidates: suts,
      sut: suts.length === 1 ? suts[0] : undefined,
    });
  }

  private mayBeSut(unit: number): boolean {
    return this.court.suts.length === 0 ? !this.drivers.has(unit) : this.court.suts.includes(unit);
  }
}

function planOf(audited: Audited): Plan {
  const { pairs } = audited.test;
  const firstDriven = pairs.findIndex(({ inputs }) => inputs.length > 0);
  const opening = pairs.slice(0, Math.max(0, firstDriven));
  const openers = opening.flatMap(({ output }) => (output?.kind === 'not' ? [] : (output?.matchers ?? [])));
  return { ...audited, opening, rest: pairs.slice(opening.length), openers };
}
