import { unlessRefused } from '../../../decoders/common/input-error.js';
import type { NodeStatus } from '../../../decoders/wire/events/events.js';
import type { JMessage } from '../../../decoders/wire/events/message.js';
import type { Court, Detector, OperatorNews, Watcher } from '../../common/judge/detector.js';
import type { Drop } from '../../common/picture/mention.js';
import type { Finding } from '../../common/verdict/verdict.js';
import { hasStrayed, likeliest, type Outcome } from './likeliest.js';
import { type Audited, type Found, RunFinder } from './run-finder.js';
import type { Run } from '../messages/run.js';
import { TestEpisode } from '../steps/test-episode.js';
import { ChargedFaults } from '../steps/test-findings.js';
import type { Test } from '../steps/test.js';

export const MAX_AUDITED_RUNS = 1000;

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
  private readonly finder: RunFinder;
  private readonly charges = new ChargedFaults((findings) => this.court.submit(findings));
  private readonly running = new Set<TestEpisode>();
  /** Runs that have ended, with the time until which their cleanup may come. */
  private readonly tidying = new Map<TestEpisode, number>();
  private readonly units = new Set<number>();
  /** For a driver's track that has been in a run, the time before which no other run may open. */
  private readonly spent = new Map<string, { until: number }>();
  /** By driver and test, the units that have answered. */
  private readonly answerers = new Map<string, Set<number>>();
  private readonly seenOnce = new Set<string>();

  constructor(
    private readonly court: Court,
    tests: readonly Audited[],
  ) {
    this.finder = new RunFinder(court, tests);
  }

  status(status: NodeStatus): void {
    this.units.add(status.unit);
    this.finder.status(status);
  }

  drop({ unit, track }: Drop): void {
    this.spent.delete(`${unit}/${track}`);
  }

  operator(news: OperatorNews): void {
    const counts = [...this.running].map((episode) => ({ episode, before: episode.run.inputCount }));
    for (const { episode } of counts) this.court.tell(episode.operator, news);
    if (news.kind !== 'prompt' || counts.some(({ episode, before }) => episode.run.inputCount > before)) return;
    for (const found of this.finder.findPrompted(news.text))
      this.court.tell(this.open(found, undefined, (_, findings) => findings).operator, news);
  }

  message(message: JMessage): void {
    this.units.add(message.unit);
    const takers = [...this.running].filter((episode) => this.offer(episode, message));
    const isDriven = takers.some(({ run }) => run.driver !== undefined) || this.isCleanup(message);
    if (!isDriven) this.openDriven(message);
    for (const found of this.finder.findObserved(message)) this.openObserved(found, message, takers);
    this.finder.remember(message);
  }

  /** Whether the run took the message for one of its own. */
  private offer(episode: TestEpisode, message: JMessage): boolean {
    const { court } = this;
    const { run } = episode;
    const awaitsSut = run.awaited.side === 'sut';
    const before = run.frames.length;
    if (awaitsSut && court.now < run.awaited.until - court.settings.timing_tolerance && this.tidies(episode, message)) {
      court.cutShort(episode, 'stopped');
      return true;
    }
    court.tell(episode.in, message);
    if (run.frames.length > before) return true;
    if (!this.tidies(episode, message)) return false;
    // The driver has finished. What it sends next is another run, and this one waits for its deadline alone.
    this.running.delete(episode);
    return true;
  }

  private isCleanup(message: JMessage): boolean {
    for (const [episode, until] of this.tidying) if (until < this.court.now) this.tidying.delete(episode);
    const tidied = [...this.tidying.keys()].filter((episode) => this.tidies(episode, message));
    for (const episode of tidied) if (episode.test.cleanup.at(-1)?.type === message.type) this.tidying.delete(episode);
    return tidied.length > 0;
  }

  private tidies({ test, run }: TestEpisode, message: JMessage): boolean {
    if (message.unit !== run.driver) return false;
    return test.cleanup.some((step) => unlessRefused(() => step.compare(message, run, this.court.now))?.length === 0);
  }

  private openDriven(message: JMessage): void {
    const { court, finder } = this;
    const key = `${message.unit}/${court.vocabulary.dictionary.tracksOf(message).at(0)}`;
    const found =
      this.running.size < MAX_AUDITED_RUNS ? finder.findDriven(message, this.spent.get(key)?.until ?? -Infinity) : [];
    if (found.length === 0) return;
    if (found.some(({ plan }) => !plan.isIncidental)) court.knowledge.drivers.add(message.unit);
    const isAnnounced = finder.hasAnnounced(message.unit);
    const spent = { until: Infinity };
    if (this.spent.size > MAX_AUDITED_RUNS * 100) this.spent.clear();
    this.spent.set(key, spent);
    const outcomes: Outcome[] = [];
    for (const { plan, run } of found) {
      this.open({ plan, run }, message, (episode, findings) => {
        if (outcomes.push({ plan, episode, findings }) < found.length) return [];
        // What a driver sends after it has strayed is the rest of that run, not the start of another.
        spent.until = court.now + (outcomes.every(hasStrayed) ? 2 * court.settings.response : 0);
        return (isAnnounced ? outcomes : likeliest(outcomes)).flatMap((outcome) => outcome.findings);
      });
    }
  }

  /** A message in the middle of one run does not begin another of the same test; the last of a run may. */
  private openObserved(found: Found, message: JMessage, takers: TestEpisode[]): void {
    const { test } = found.plan;
    const isLast = (episode: TestEpisode): boolean => !this.running.has(episode) && test.pairs.length > 1;
    if (this.running.size >= MAX_AUDITED_RUNS || takers.some((episode) => episode.test === test && !isLast(episode)))
      return;
    const key = `${message.unit}/${test.name}`;
    if (this.seenOnce.has(key)) return;
    if (isOneMessage(test)) this.seenOnce.add(key);
    this.open(found, message, (_, findings) => findings);
  }

  private open(
    { plan, run }: Found,
    first: JMessage | undefined,
    onClose: (episode: TestEpisode, findings: readonly Finding[]) => readonly Finding[],
  ): TestEpisode {
    const { court, charges } = this;
    const { test, rest } = plan;
    const key = `${first?.unit}/${test.name}`;
    const holder = first && this.holderOfSubject(first);
    const addressee = (): number | undefined => {
      const answerers = [...(this.answerers.get(key) ?? [])];
      if (holder !== undefined && (answerers.length === 0 || answerers.includes(holder))) return holder;
      return answerers.length === 1 ? answerers[0] : undefined;
    };
    const episode = new TestEpisode(test, run, { heard: () => [...this.units], addressee, charges }, rest);
    if (this.running.add(episode).size === MAX_AUDITED_RUNS)
      court.overflow({
        name: 'limit.runs',
        detail: `${MAX_AUDITED_RUNS} runs are being audited; no further one is looked for`,
      });
    court.open(episode, (findings) => {
      if (this.running.delete(episode) && test.cleanup.length > 0)
        this.tidying.set(episode, court.now + cleanupTime(test, run));
      if (run.sut !== undefined && run.answeredAt > -Infinity)
        this.answerers.set(key, (this.answerers.get(key) ?? new Set<number>()).add(run.sut));
      return onClose(episode, findings);
    });
    court.tell(episode.start, undefined);
    if (first) court.tell(episode.in, first);
    return episode;
  }

  /** The other unit that reports the track which an input is about. */
  private holderOfSubject(input: JMessage): number | undefined {
    const { picture, vocabulary, suts } = this.court;
    const holders = vocabulary.dictionary
      .tracksOf(input)
      .flatMap((number) => picture.reporters(number).at(0)?.unit ?? []);
    const others = [...new Set(holders)].filter(
      (unit) => unit !== input.unit && (suts.length === 0 || suts.includes(unit)),
    );
    return others.length === 1 ? others[0] : undefined;
  }
}

function cleanupTime({ cleanup }: Test, run: Run): number {
  return cleanup.reduce((sum, step) => sum + (unlessRefused(() => step.after(run)) ?? 0), run.settings.response);
}

/** Such a test passes with the message that begins it, so a second run could say nothing new. */
function isOneMessage({ pairs }: Test): boolean {
  return pairs.length === 1 && (pairs[0].output?.kind === 'any' || pairs[0].output?.matchers.length === 1);
}
