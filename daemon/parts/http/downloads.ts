import { type Context, Hono } from 'hono';
import { stream } from 'hono/streaming';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { formatUnit } from '../../../decoders/wire/jseries/numbers.js';
import { Standings } from '../../../detectors/verdict/standing.js';
import { inPieces } from '../output/pieces.js';
import { matrixAsCsv, verdictsAsCsv } from '../output/results-csv.js';
import { messagesAsCsv } from '../views/messages.js';
import { conditionOf } from '../views/verdicts.js';
import { choiceOf, stretchOf } from './query.js';
import type { Served } from './served.js';

/** The run as spreadsheets. */
export function downloads({ reader }: Served): Hono {
  const csv = (context: Context, name: string, pieces: Iterable<string | Buffer>): Response => {
    context.header('content-type', 'text/csv; charset=utf-8');
    context.header('content-disposition', `attachment; filename="${name}.csv"`);
    return stream(context, async (response) => {
      for (const piece of pieces) {
        if (piece.length > 0) await response.write(piece);
        await nextTurn();
        if (response.aborted || !reader.isOpen) return;
      }
    });
  };
  return new Hono()
    .get('/verdicts.csv', (context) =>
      csv(context, 'verdicts', inPieces(verdictsAsCsv(reader.eachVerdict(...conditionOf(choiceOf(context)))))),
    )
    .get('/matrix.csv', (context) => {
      const { columns, requirements, checks } = reader.description;
      const units = reader.units().map(({ unit }) => formatUnit(unit));
      const standings = new Standings(reader.cells(), reader);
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
