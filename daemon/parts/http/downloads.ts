import { type Context, Hono } from 'hono';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { formatUnit } from '../../../decoders/wire/jseries/numbers.js';
import { Standings } from '../../../detectors/common/verdict/standing.js';
import { inPieces } from '../output/pieces.js';
import { matrixAsCsv, verdictsAsCsv } from '../output/results-csv.js';
import { messagesAsCsv } from '../views/messages.js';
import { conditionOf } from '../views/verdicts.js';
import { choiceOf, stretchOf } from './query.js';
import type { Served } from './served.js';

/** The run as spreadsheets. */
export function downloads({ reader }: Served): Hono {
  const csv = (context: Context, name: string, pieces: Iterable<string | Buffer>): Response => {
    const rest = pieces[Symbol.iterator]();
    const take = (): Buffer | undefined => {
      const next = rest.next();
      return next.done ? undefined : Buffer.from(next.value);
    };
    // Trouble with the heading or the first rows is then an error's answer. Later trouble breaks the connection.
    const first = [take(), take()].filter((piece) => piece !== undefined);
    const body = new ReadableStream<Uint8Array>({
      start: (stream) => first.forEach((piece) => stream.enqueue(piece)),
      async pull(stream) {
        let piece: Buffer | undefined;
        do {
          await nextTurn();
          if (context.req.raw.signal.aborted || !reader.isOpen) return stream.close();
          piece = take();
        } while (piece?.length === 0);
        return piece ? stream.enqueue(piece) : stream.close();
      },
    });
    return context.body(body, 200, {
      'content-type': 'text/csv; charset=utf-8',
      'content-disposition': `attachment; filename="${name}.csv"`,
      'transfer-encoding': 'chunked',
    });
  };
  return new Hono()
    .get('/verdicts.csv', (context) =>
      csv(context, 'verdicts', inPieces(verdictsAsCsv(reader.eachVerdict(...conditionOf(choiceOf(context)))))),
    )
    .get('/matrix.csv', (context) => {
      const { columns, requirements, checks } = reader.description;
      const units = reader.units().map(({ unit }) => formatUnit(unit));
      const standings = new Standings(reader.totals.cells(), reader);
      return csv(
        context,
        'matrix',
        inPieces(matrixAsCsv({ columns, units, requirements, checks, standings, verdicts: reader.eachVerdict() })),
      );
    })
    .get('/messages.csv', (context) =>
      csv(context, 'messages', messagesAsCsv(reader, context.req.query('filter') ?? '', stretchOf(context))),
    );
}
