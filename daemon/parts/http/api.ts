import { type Context, Hono } from 'hono';
import type { SurveyView } from '../../../dashboards/views/views.js';
import { at } from '../../../decoders/common/input-error.js';
import { parseInteger } from '../../../decoders/common/quantity.js';
import { Vocabulary } from '../../../detectors/picture/vocabulary.js';
import type { Verdict } from '../../../detectors/verdict/verdict.js';
import { evidenceFile, evidenceName } from '../views/evidence-file.js';
import { verdictPage } from '../views/evidence.js';
import { messageDetail, searchMessages } from '../views/messages.js';
import { overviewOf } from '../views/overview.js';
import { pictureAt } from '../views/picture.js';
import { surveyOfRun } from '../views/survey.js';
import { eventStream } from './events.js';
import type { Served } from './served.js';
import { testControl } from './test-control.js';

const MAX_LIMIT = 1000;
/** A view that is costly to make takes at most this share of the daemon's time, however many browsers ask. */
const COSTLY_SHARE = 0.1;

export function api(served: Served): Hono {
  const { reader, meter } = served;
  const vocabulary = new Vocabulary(reader.dictionary);
  const number = (context: Context, name: string, most = Number.MAX_SAFE_INTEGER): number | undefined => {
    const text = context.req.param(name) ?? context.req.query(name);
    return text === undefined ? undefined : at(name, () => parseInteger(text, name === 'limit' ? 1 : 0, most));
  };
  const limit = (context: Context): number => number(context, 'limit', MAX_LIMIT) ?? 100;
  const before = (context: Context): number => number(context, 'before') ?? Number.MAX_SAFE_INTEGER;
  const missing = (context: Context, what: string): Response =>
    context.json({ error: `this run has no such ${what}` }, 404);
  const verdicts = (clause: string, ...values: (string | number)[]): Verdict[] =>
    reader.verdicts(clause, ...values).map((stored) => ({ ...stored, row: undefined }));
  const verdictOf = (context: Context): Verdict | undefined =>
    verdicts('WHERE number = ?', number(context, 'id') ?? 0).at(0);
  const overview = rationed(
    () => overviewOf(reader, meter !== undefined),
    () => reader.lastId('verdicts'),
  );
  const latestPicture = rationed(() => pictureAt(reader, vocabulary, reader.progress?.lastTime ?? 0));
  const survey = surveyor(served);

  return new Hono()
    .get('/overview', (context) => context.json(overview()))
    .get('/verdicts', (context) => {
      const given = ['unit', 'test', 'source', 'verdict'].flatMap(
        (column) =>
          context.req
            .queries(column)
            ?.slice(0, 1)
            .map((value) => ({ column, value })) ?? [],
      );
      const clause = `WHERE number < ? ${given.map(({ column }) => `AND ${column} = ?`).join(' ')} ORDER BY number DESC LIMIT ?`;
      return context.json(verdicts(clause, before(context), ...given.map(({ value }) => value), limit(context)));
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
      return context.body(new Uint8Array((await evidenceFile(reader, verdict)).bytes), 200, headers);
    })
    .get('/messages', (context) => {
      const query = {
        filter: context.req.query('filter') ?? '',
        before: number(context, 'before'),
        after: number(context, 'after'),
        limit: limit(context),
      };
      return context.json(searchMessages(reader, query));
    })
    .get('/messages/:id', (context) => {
      const id = number(context, 'id') ?? 0;
      const [message] = reader.messages.each({ ids: [id, id] });
      return message ? context.json(messageDetail(message, reader.dictionary)) : missing(context, 'message');
    })
    .get('/tracks', (context) => {
      const time = number(context, 'time');
      return context.json(time === undefined ? latestPicture() : pictureAt(reader, vocabulary, time));
    })
    .get('/survey', async (context) => context.json(await survey()))
    .get('/anomalies', (context) =>
      context.json(reader.anomalies('WHERE id < ? ORDER BY id DESC LIMIT ?', before(context), limit(context))),
    )
    .get('/health', (context) =>
      context.json(meter?.measure() ?? reader.health('ORDER BY id DESC LIMIT 1').at(0) ?? null),
    )
    .get('/events', eventStream(served))
    .route('/tests', testControl(served))
    .all('*', (context) => missing(context, 'route'));
}

/** Gives the last result again until making it anew would keep within its share of time, or `version` has changed. */
function rationed<T>(make: () => T, version = (): number => 0): () => T {
  let last: { value: T; until: number; version: number } | undefined;
  return () => {
    const start = performance.now();
    if (last && start < last.until && last.version === version()) return last.value;
    const [made, value] = [version(), make()];
    last = { value, version: made, until: start + (performance.now() - start) / COSTLY_SHARE };
    return value;
  };
}

/** One survey runs at a time, for all who ask, and is made again only when there are new packets. */
function surveyor({ reader, meter }: Served): () => Promise<SurveyView> {
  let last: { made: Promise<SurveyView>; packets: number | undefined; isBusy: boolean } | undefined;
  return () => {
    const packets = reader.progress?.packets;
    if (last && (last.isBusy || last.packets === packets)) return last.made;
    const begun = {
      packets,
      isBusy: true,
      made: surveyOfRun(reader, meter !== undefined).finally(() => (begun.isBusy = false)),
    };
    return (last = begun).made;
  };
}
