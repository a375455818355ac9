import type { JMessage } from '../../decoders/jseries/message.js';
import { unlessRefused } from '../../decoders/text/input-error.js';
import type { NodeStatus } from '../../decoders/traffic/events.js';
import type { Court, Detector, Watcher } from '../judge/detector.js';
import type { Drop } from '../picture/mention.js';
import type { Finding } from '../verdict/verdict.js';
import { fixOf } from '../picture/vocabulary.js';
import { announces, isAnnouncement } from '../judge/announcement.js';
import type { Matcher } from './matcher.js';
import { type Heard, Openings } from './openings.js';
import { Run } from './run.js';
import { countInputs, type Pair, type Test } from './test.js';
import { TestEpisode } from './test-episode.js';

export const MAX_AUDITED_RUNS = 1000;
/** In a picture larger than this, only the first report of a track is tried as the start of a run. */
const SMALL_PICTURE = 64;
/** Metres; more than any dictionary's rounding of a position. */
const FAR = 5000;

export interface Audited {
  test: Test;
  /** Whether to pass over a run whose driver strays, unless it announced the test: it may be no test at all. */
  isIncidental: boolean;
}

interface Plan extends Audited {
  /** The pairs before the first input, and the rest. */
  opening: Pair[];
  rest: Pair[];
  openers: Matcher[];
}

interface Outcome {
  plan: Plan;
  episode: TestEpisode;
  findings: readonly Finding[];
}

/** Finds each run of the tests in the traffic, by its first input, and judges both its sides. */
export function auditOf(tests: readonly Audited[]): Detector {
  return {
    name: 'audit',
    rule: 'Each run of a test goes as the test says.',
    needs: [],
    watch: (court) => new Audit(court, tests),
  };
}

class Audit implements Watcher {
  private readonly plans: Plan[];
  private readonly openings: Openings;
  private readonly running = new Set<TestEpisode>();
  private readonly units = new Set<number>();
  /** What each driver says it is running, and the units for which that run has been found. */
  private readonly announced = new Map<number, { fileId: string; time: number; found: Set<number | undefined> }>();
  /** For a driver's track that has been in a run, the time before which no other run may open. */
  private readonly spent = new Map<string, number>();
  private readonly drivers = new Set<number>();
  private readonly roles = new Set<string>();
  private readonly observed = new Set<string>();

  constructor(
    private readonly court: Court,
    tests: readonly Audited[],
  ) {
    this.plans = tests.map((audited) => {
      const { pairs } = audited.test;
      const opening = pairs.slice(
        0,
        Math.max(
          0,
          pairs.findIndex(({ inputs }) => inputs.length > 0),
        ),
      );
      const openers = opening.flatMap(({ output }) => (output?.kind === 'not' ? [] : (output?.matchers ?? [])));
      return { ...audited, opening, rest: pairs.slice(opening.length), openers };
    });
    this.openings = new Openings(
      this.plans.flatMap(({ openers }) => openers),
      court.vocabulary,
    );
  }

  status({ unit, fileId }: NodeStatus): void {
    this.units.add(unit);
    if (isAnnouncement(fileId)) this.drivers.add(unit);
    if (!isAnnouncement(fileId)) this.announced.delete(unit);
    else if (this.announced.get(unit)?.fileId !== fileId)
      this.announced.set(unit, { fileId, time: this.court.now, found: new Set() });
  }

  drop({ unit, track }: Drop): void {
    this.spent.delete(`${unit}/${track}`);
  }

  message(message: JMessage): void {
    const { court } = this;
    this.units.add(message.unit);
    let isTaken = false;
    for (const episode of this.running) {
      const { frames } = episode.run;
      const before = frames.length;
      court.tell(episode.in, message);
      isTaken ||= frames.length > before;
    }
    if (!isTaken && this.running.size < MAX_AUDITED_RUNS) this.openRuns(message);
    this.openings.add(message, court.now, court.settings.track_timeout);
  }

  private openRuns(message: JMessage): void {
    const announced = this.announced.get(message.unit);
    const { picture, vocabulary } = this.court;
    const isRoutine =
      !announced &&
      picture.size > SMALL_PICTURE &&
      picture.find(message.unit, vocabulary.reportedTrack(message)) !== undefined;
    if (isRoutine && this.plans.every(({ rest }) => rest[0].inputs.length > 0)) return;
    const key = `${message.unit}/${vocabulary.dictionary.tracksOf(message).at(0)}`;
    const found = this.plans.flatMap((plan) => {
      const isMeant = announced ? announces(announced.fileId, plan.test.name) : !isRoutine;
      const run =
        plan.rest[0].inputs.length === 0 ? this.observe(plan, message) : isMeant && this.recognise(plan, message, key);
      return run ? [{ plan, run }] : [];
    });
    const outcomes: Outcome[] = [];
    for (const { plan, run } of found) {
      const episode = new TestEpisode(plan.test, run, () => [...this.units], plan.rest);
      announced?.found.add(run.sut);
      this.roles.add(`${message.unit} drives ${run.sut}`);
      if (this.running.add(episode).size === MAX_AUDITED_RUNS) {
        this.court.overflow({
          name: 'limit.runs',
          detail: `${MAX_AUDITED_RUNS} runs are being audited; no further one is looked for`,
        });
      }
      this.spent.set(key, Infinity);
      this.court.open(episode, (findings) => {
        this.running.delete(episode);
        if (outcomes.push({ plan, episode, findings }) < found.length) return [];
        // What a driver sends after it has strayed is the rest of that run, not the start of another.
        const rest = outcomes.every(hasStrayed) ? 2 * this.court.settings.response : 0;
        if (this.spent.size > MAX_AUDITED_RUNS * 100) this.spent.clear();
        this.spent.set(key, this.court.now + rest);
        return (announced ? outcomes : likeliest(outcomes)).flatMap((outcome) => outcome.findings);
      });
      this.court.tell(episode.start, undefined);
      this.court.tell(episode.in, message);
    }
  }

  /** A test without inputs needs no driver. It runs once for each unit, from its first output. */
  private observe({ test }: Plan, message: JMessage): Run | undefined {
    const run = this.createRun();
    const key = `${message.unit}/${test.name}`;
    const isFirst = test.pairs[0].output?.matchers.some(
      (matcher) => matcher.compare(message, run, run.since)?.length === 0,
    );
    if (!isFirst || this.observed.has(key) || !this.mayBeSut(message.unit)) return undefined;
    this.observed.add(key);
    return Object.assign(run, { sut: message.unit });
  }

  /** The run that `message` is the first input of. A driver that announced the test is held to it even if it errs. */
  private recognise(plan: Plan, message: JMessage, key: string): Run | undefined {
    const { court, openings } = this;
    const [stimulus] = plan.rest[0].inputs;
    const announced = this.announced.get(message.unit);
    if (message.type !== stimulus.type) return undefined;

    const since = court.now - court.settings.track_timeout;
    const earliest = announced ? announced.time - court.settings.timing_tolerance : (this.spent.get(key) ?? -Infinity);
    // A cheap look first, since a large picture has thousands of candidates.
    const mustBeNear = !announced && stimulus.isPlainCopy && plan.openers.length === 1;
    const here = mustBeNear ? fixOf(court.vocabulary, message, court.now) : undefined;
    const isCandidate = (first: Heard): boolean => {
      if (first.message.unit === message.unit) return false;
      if (here) first.fix ??= fixOf(court.vocabulary, first.message, first.time);
      return !here || !first.fix || first.fix.distanceAt(here) <= court.settings.position_tolerance + FAR;
    };
    const runs = plan.openers.length === 0 ? [court.now > earliest ? this.createRun() : undefined] : [];
    for (const first of plan.openers.length > 0 ? openings.recent(plan.openers[0].type, since, isCandidate) : []) {
      if (first.time < earliest || !this.mayBeSut(first.message.unit)) continue;
      if (!announced && !this.mayDrive(message, first.message)) continue;
      const run = this.createRun();
      if (announced) run.firstInputLateness = Math.max(0, court.now - first.time - stimulus.after(run));
      runs.push(openings.replay(plan.opening, first, run, since) ? run : undefined);
    }
    const [best] = runs
      .flatMap((run) =>
        run && !announced?.found.has(run.sut)
          ? [{ run, differences: unlessRefused(() => stimulus.compare(message, run, court.now))?.length ?? Infinity }]
          : [],
      )
      .sort((a, b) => a.differences - b.differences);
    return best && (best.differences === 0 || (announced && best.differences < Infinity)) ? best.run : undefined;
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
    const { vocabulary, settings, suts, now } = this.court;
    return Object.assign(new Run('audit', vocabulary, settings), {
      since: now,
      candidates: suts,
      sut: suts.length === 1 ? suts[0] : undefined,
    });
  }

  private mayBeSut(unit: number): boolean {
    return this.court.suts.length === 0 ? !this.drivers.has(unit) : this.court.suts.includes(unit);
  }
}

function hasStrayed({ episode }: Outcome): boolean {
  return episode.failure?.side === 'driver';
}

/** Tests may begin alike. Of those that one unannounced run could be, these are the ones that it followed furthest. */
function likeliest(outcomes: Outcome[]): Outcome[] {
  const plausible = outcomes.filter((outcome) => {
    const { plan, episode } = outcome;
    const { included } = plan.test;
    const { failure, run } = episode;
    const failsInOpening = failure?.side === 'sut' && included.some(({ name }) => name === failure.pair);
    const isOnlyOpening = run.inputCount > 0 && run.inputCount <= countInputs(included) && !failsInOpening;
    const isOnlyAGuess = failure !== undefined && !failure.side && run.inputCount === 1;
    return !isOnlyOpening && !isOnlyAGuess && !(plan.isIncidental && hasStrayed(outcome));
  });
  const progress = (outcome: Outcome): number => outcome.episode.run.inputCount + (hasStrayed(outcome) ? 0 : 1e6);
  const furthest = Math.max(...plausible.map(progress));
  return plausible.filter((outcome) => progress(outcome) === furthest);
}
