import { type Context, Hono } from 'hono';
import { Vocabulary } from '../../../detectors/common/picture/vocabulary.js';
import type { Verdict } from '../../../detectors/common/verdict/verdict.js';
import type { Parameter } from '../store/database.js';
import type { RunReader } from '../store/run-reader.js';
import { evidenceFile, evidenceName } from '../views/evidence-file.js';
import { verdictPage } from '../views/evidence.js';
import { limitsOfRun } from '../views/limits.js';
import { messageDetail, searchMessages } from '../views/messages.js';
import { overviewOf } from '../views/overview.js';
import { pictureAt } from '../views/picture.js';
import { scoreOfRun } from '../views/score.js';
import { surveyOfRun } from '../views/survey.js';
import { timelineOf } from '../views/timeline.js';
import { conditionOf, failedTracks, verdictGroups } from '../views/verdicts.js';
import { downloads } from './downloads.js';
import { eventStream } from './events.js';
import { beforeOf, choiceOf, limitOf, numberOf, stretchOf } from './query.js';
import type { Served } from './served.js';
import { testControl } from './test-control.js';
import { lifeOf } from '../views/track-life.js';
import { at } from '../../../decoders/common/input-error.js';
import { parseTrack } from '../../../decoders/wire/jseries/numbers.js';

/** A view that is costly to make takes at most this share of the server's time, however many browsers ask. */
const COSTLY_SHARE = 0.1;
/** Each can take hundreds of megabytes to make. */
const MAX_EVIDENCE_WAITING = 8;

export function api(served: Served): Hono {
  const { reader, monitor } = served;
  const vocabulary = new Vocabulary(reader.dictionary);
  const missing = (context: Context, what: string): Response =>
    context.json({ error: `this run has no such ${what}` }, 404);
  const verdicts = (clause: string, ...values: Parameter[]): Verdict[] =>
    reader.verdicts(clause, ...values).map((stored) => ({ ...stored, row: undefined }));
  const verdictOf = (context: Context): Verdict | undefined =>
    verdicts('WHERE number = ?', numberOf(context, 'id') ?? 0).at(0);
  const latestPicture = rationed(() => pictureAt(reader, vocabulary, reader.progress?.lastTime ?? 0));
  const wholeScore = rationed(() => scoreOfRun(reader));
  const survey = fromPackets(served, surveyOfRun);
  const limits = fromPackets(served, limitsOfRun);
  const inTurn = oneAtATime(MAX_EVIDENCE_WAITING);

  return new Hono()
    .get('/overview', (context) => context.json(overviewOf(reader, monitor !== undefined, stretchOf(context))))
    .get('/groups', (context) => context.json(verdictGroups(reader, choiceOf(context))))
    .get('/timeline', (context) => context.json(timelineOf(reader, stretchOf(context))))
    .get('/failed-tracks', (context) =>
      context.json(failedTracks(reader, choiceOf(context), numberOf(context, 'near'))),
    )
    .route('/', downloads(served))
    .get('/verdicts', (context) => {
      const [condition, ...values] = conditionOf(choiceOf(context));
      // `before` is the last verdict of the page before.
      const before = beforeOf(context);
      const { time = Number.MAX_SAFE_INTEGER } = verdicts('WHERE number = ?', before).at(0) ?? {};
      const clause = `WHERE ${condition} AND (time, number) < (?, ?) ORDER BY time DESC, number DESC LIMIT ?`;
      return context.json(verdicts(clause, ...values, time, before, limitOf(context)));
    })
    .get('/verdicts/:id', (context) => {
      const verdict = verdictOf(context);
      return verdict
        ? context.json(verdictPage(reader, verdict, vocabulary, reader.description))
        : missing(context, 'verdict');
    })
    .get('/verdicts/:id/frames.pcapng', async (context) => {
      const verdict = verdictOf(context);
      if (!verdict) return missing(context, 'verdict');
      const headers = {
        'content-type': 'application/x-pcapng',
        'content-disposition': `attachment; filename="${evidenceName(verdict)}"`,
      };
      const file = await inTurn(context.req.raw.signal, () => evidenceFile(reader, verdict));
      return file
        ? context.body(new Uint8Array(file.bytes), 200, headers)
        : context.json(
            { error: `${MAX_EVIDENCE_WAITING} files of evidence are waiting to be made; try again soon` },
            503,
          );
    })
    .get('/messages', (context) => {
      const query = {
        filter: context.req.query('filter') ?? '',
        before: numberOf(context, 'before'),
        after: numberOf(context, 'after'),
        limit: limitOf(context),
        stretch: stretchOf(context),
      };
      return context.json(searchMessages(reader, query));
    })
    .get('/messages/:id', (context) => {
      const id = numberOf(context, 'id') ?? 0;
      const [message] = reader.messages.each({ ids: [id, id] });
      return message ? context.json(messageDetail(message, reader.dictionary)) : missing(context, 'message');
    })
    .get('/tracks', (context) => {
      const time = numberOf(context, 'time');
      const exercise = numberOf(context, 'exercise', 0xff);
      const isLatest = (time ?? exercise) === undefined;
      return context.json(
        isLatest ? latestPicture() : pictureAt(reader, vocabulary, time ?? reader.progress?.lastTime ?? 0, exercise),
      );
    })
    .get('/tracks/:number', async (context) => {
      const number = at('track', () => parseTrack(context.req.param('number')));
      const life = await lifeOf(reader, vocabulary, number, numberOf(context, 'time'), context.req.query('field'));
      return life ? context.json(life) : missing(context, 'track');
    })
    .get('/score', (context) => {
      const stretch = stretchOf(context);
      return context.json(stretch ? scoreOfRun(reader, stretch) : wholeScore());
    })
    .get('/survey', async (context) => context.json(await survey()))
    .get('/limits', async (context) => context.json(await limits()))
    .get('/anomalies', (context) => {
      const { from = 0, to = Number.MAX_SAFE_INTEGER } = stretchOf(context) ?? {};
      const clause = 'WHERE id < ? AND time BETWEEN ? AND ? ORDER BY id DESC LIMIT ?';
      return context.json(reader.anomalies(clause, beforeOf(context), from, to, limitOf(context)));
    })
    .get('/health', async (context) =>
      context.json((await monitor?.status())?.health ?? reader.health('ORDER BY id DESC LIMIT 1').at(0) ?? null),
    )
    .get('/events', eventStream(served))
    .route('/tests', testControl(served))
    .all('*', (context) => missing(context, 'route'));
}

/** Gives the last result again until making it anew would keep within its share of time. */
function rationed<T>(make: () => T): () => T {
  let last: { value: T; until: number } | undefined;
  return () => {
    const start = performance.now();
    if (last && start < last.until) return last.value;
    last = { value: make(), until: start + (performance.now() - start) / COSTLY_SHARE };
    return last.value;
  };
}

/** Gives undefined where too many are waiting, or the client has gone by its turn. */
function oneAtATime(most: number): <T>(gone: AbortSignal, work: () => Promise<T>) => Promise<T | undefined> {
  let last: Promise<unknown> = Promise.resolve();
  let waiting = 0;
  return async (gone, work) => {
    if (waiting >= most) return undefined;
    waiting += 1;
    const result = last.then(() => (gone.aborted ? undefined : work())).finally(() => (waiting -= 1));
    last = Promise.allSettled([result]).then(() => undefined);
    return result;
  };
}

/** A view that reads the packets again is made once for all who ask, and anew only when there are more. */
function fromPackets<T>(
  { reader, monitor }: Served,
  make: (run: RunReader, isLive: boolean) => Promise<T>,
): () => Promise<T> {
  let last: { made: Promise<T>; packets: number | undefined; isBusy: boolean } | undefined;
  return () => {
    const packets = reader.progress?.packets;
    if (last && (last.isBusy || last.packets === packets)) return last.made;
    const begun = {
      packets,
      isBusy: true,
      made: make(reader, monitor !== undefined).finally(() => (begun.isBusy = false)),
    };
    return (last = begun).made;
  };
}
