import { setTimeout as sleep } from 'node:timers/promises';
import { gunzipSync, gzipSync } from 'node:zlib';
import { InputError, messageOf } from '../../../decoders/common/input-error.js';
import type { Log } from '../../base/log.js';
import type { Link, LinkTap } from '../links/link.js';
import type { NewsListener, SiteRun, TestNews } from '../links/site-run.js';

const MAX_UNPACKED_BYTES = 64 << 20;
const NEWS_PER_REPLY = 200;
/** A driver that fetches nothing while this much gathers has gone. */
const MAX_UNFETCHED_NEWS = 100_000;

/** A driver asks again and again for the news after the last that it has, so an outage loses none. */
export interface TestsRequest {
  session: string;
  run: string;
  after: number;
  /** Until the sensor is known to have it. */
  order?: unknown;
  isToStop?: boolean;
}

export interface TestsReply {
  news: TestNews[];
  isDone?: boolean;
  error?: string;
}

/** The link that a sensor holds, as its own tests use it. */
export interface SharedLink {
  wordsPerSecond: number;
  lastFrame(): number;
  open(tap: LinkTap): Link;
}

/** A dictionary may be larger than a NATS message. */
export function pack(value: TestsRequest | TestsReply): Buffer {
  return gzipSync(JSON.stringify(value));
}

export function unpack<T>(data: Uint8Array): Partial<T> {
  try {
    return (JSON.parse(gunzipSync(data, { maxOutputLength: MAX_UNPACKED_BYTES }).toString()) ?? {}) as Partial<T>;
  } catch (error) {
    throw new InputError(`the message is not understood: ${messageOf(error)}`);
  }
}

/** The tests that a sensor plays for a driver, and their news until the driver has fetched it. */
export class SiteTests {
  private current:
    | { id: string; session: string; run: SiteRun; fetched: number; news: TestNews[]; ending?: { error?: string } }
    | undefined;

  constructor(
    private readonly play: (order: unknown, tell: NewsListener) => SiteRun,
    private readonly log: Log,
  ) {}

  get isRunning(): boolean {
    return this.current !== undefined && !this.current.ending;
  }

  /** `holder` is the session that holds the link. */
  answer({ session, run: id, after, order, isToStop }: Partial<TestsRequest>, holder: string | undefined): TestsReply {
    if (typeof id !== 'string' || typeof after !== 'number') throw new InputError('the request is not understood');
    if (id !== this.current?.id && order !== undefined) {
      if (holder === undefined || session !== holder) throw new InputError('the link is not held by this driver');
      this.begin(id, holder, order);
    }
    const { current } = this;
    if (current?.id !== id) throw new InputError('the sensor no longer knows these tests; it may have restarted');
    if (isToStop) current.run.stop();
    current.fetched += current.news.splice(0, Math.max(0, after - current.fetched)).length;
    const isDone = current.ending !== undefined && current.news.length <= NEWS_PER_REPLY;
    return { news: current.news.slice(0, NEWS_PER_REPLY), isDone, error: isDone ? current.ending?.error : undefined };
  }

  /** Stops the tests, unless their driver is `holder`. They then tidy up after themselves. */
  keepOnlyFor(holder: string | undefined): void {
    const { current } = this;
    if (!current || current.ending || current.session === '') return;
    if (current.session === holder && current.news.length < MAX_UNFETCHED_NEWS) return;
    this.log.warn('the driver has gone, so its tests are stopped and cleaned up after');
    current.session = '';
    current.run.stop();
  }

  async stop(patienceMilliseconds: number): Promise<void> {
    this.current?.run.stop();
    for (const until = performance.now() + patienceMilliseconds; this.isRunning && performance.now() < until;)
      await sleep(10);
  }

  private begin(id: string, session: string, order: unknown): void {
    if (this.isRunning) throw new InputError('earlier tests are still running or cleaning up');
    const news: TestNews[] = [];
    const run = this.play(order, (one) => {
      news.push(one);
      if ('test' in one) this.log.info({ test: one.test }, 'driving');
    });
    const current: NonNullable<SiteTests['current']> = (this.current = { id, session, run, fetched: 0, news });
    void run.done
      .then(
        () => (current.ending = {}),
        (error: unknown) => (current.ending = { error: messageOf(error) }),
      )
      .then((ending) => this.log.info(ending, 'the tests have ended'));
  }
}
