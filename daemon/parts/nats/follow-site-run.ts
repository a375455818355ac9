import type { NatsConnection } from '@nats-io/transport-node';
import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { InputError } from '../../../decoders/common/input-error.js';
import { SECOND, formatDuration } from '../../../decoders/common/quantity.js';
import type { Packet } from '../../../decoders/wire/capture/record.js';
import { now } from '../../base/clock.js';
import { type NewsListener, SiteLost, type SiteRun, type TestNews, type TestOrder } from '../links/site-run.js';
import { unlessOutage } from './nats.js';
import { type TestsReply, type TestsRequest, pack, unpack } from './site-tests.js';

const POLL_MILLISECONDS = 100;
const REQUEST_MILLISECONDS = 15_000;
const LONGEST_SILENCE = 30 * SECOND;
const FRAMES_REMEMBERED = 200_000;

interface Site {
  connection: NatsConnection;
  subject: string;
  site: string;
  session: string;
}

/** Sends tests to a sensor, and fetches their news until they have ended. */
export function followSiteRun(
  { connection, subject, site, session }: Site,
  order: TestOrder,
  tell: NewsListener,
): SiteRun {
  const request: TestsRequest = { session, run: randomUUID(), after: 0, order };
  const follow = async (): Promise<void> => {
    if (pack(request).length > (connection.info?.max_payload ?? Infinity))
      throw new InputError("the tests and the dictionary are larger than the NATS server's max_payload");
    for (
      let heardAt = now();
      now() - heardAt < LONGEST_SILENCE && !connection.isClosed();
      await sleep(POLL_MILLISECONDS)
    ) {
      const answer = await connection
        .request(subject, pack(request), { timeout: REQUEST_MILLISECONDS })
        .catch(unlessOutage);
      if (!answer) continue;
      heardAt = now();
      const { news = [], isDone, error } = unpack<TestsReply>(answer.data);
      const hasBegun = request.order === undefined;
      request.order = undefined;
      request.after += news.length;
      news.forEach((one) => tell(one));
      if (error !== undefined) throw new (hasBegun ? SiteLost : InputError)(`site ${site}: ${error}`);
      if (isDone) return;
    }
    if (request.order)
      throw new InputError(`site ${site} does not take tests; its sensor must be running this release, with --link`);
    throw new SiteLost(
      `site ${site} has not answered for ${formatDuration(LONGEST_SILENCE)}; it stops the tests and cleans up by itself`,
    );
  };
  return { done: follow(), stop: () => (request.isToStop = true) };
}

/** Puts a site's news in terms of the frames and times that its packets were given here. */
export class SiteFrames {
  private readonly frames = new Map<number, number>();
  private lag = 0;

  note(atSite: Packet, here: Packet): void {
    this.frames.set(atSite.frame, here.frame).delete(atSite.frame - FRAMES_REMEMBERED);
    this.lag = here.time - atSite.time;
  }

  translate(news: TestNews): TestNews {
    const { frames, lag } = this;
    const inText = (text: string): string =>
      text.replace(/\bframe (\d+)/g, (_, frame) => `frame ${frames.get(Number(frame)) ?? `${frame} at the site`}`);
    if ('step' in news) return { step: { ...news.step, text: inText(news.step.text) } };
    if (!('verdict' in news)) return news;
    const { verdict } = news;
    return {
      verdict: {
        ...verdict,
        time: verdict.time + lag,
        deadline: verdict.deadline && verdict.deadline + lag,
        detail: inText(verdict.detail),
        frames: verdict.frames.flatMap((frame) => frames.get(frame) ?? []),
        ranges: verdict.ranges?.map((range) => ({ ...range, frame: frames.get(range.frame) ?? 0 })),
      },
    };
  }
}
