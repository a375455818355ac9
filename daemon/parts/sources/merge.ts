import type { CaptureRecord } from '../../../decoders/wire/capture/record.js';
import type { Batches } from './capture-file.js';

interface Cursor {
  source: AsyncIterator<CaptureRecord[]>;
  batch: CaptureRecord[];
  index: number;
  /** The first number for its taps. */
  tap: number;
}

const TAPS_PER_SOURCE = 256;

/** Merges sources by time. With `renumber`, frames count through the merged order, as they do in `mergecap`'s output, and each source is a tap of its own. */
export async function* mergeByTime(sources: Batches[], { renumber }: { renumber: boolean }): Batches {
  if (sources.length === 1) {
    yield* sources[0];
    return;
  }
  let cursors = sources.map((source, order): Cursor => ({
    source: source[Symbol.asyncIterator](),
    batch: [],
    index: 0,
    tap: order * TAPS_PER_SOURCE,
  }));
  let frame = 0;
  try {
    for (;;) {
      for (const cursor of cursors) await refill(cursor);
      cursors = cursors.filter(({ batch, index }) => index < batch.length);
      if (cursors.length === 0) return;
      const merged: CaptureRecord[] = [];
      let earliest: Cursor;
      do {
        earliest = cursors.reduce((best, cursor) =>
          precedes(cursor.batch[cursor.index], best.batch[best.index]) ? cursor : best,
        );
        const record = earliest.batch[earliest.index++];
        if (renumber && record.kind === 'packet') {
          record.frame = ++frame;
          record.tap = earliest.tap + (record.tap ?? 0);
        }
        merged.push(record);
      } while (earliest.index < earliest.batch.length);
      yield merged;
    }
  } finally {
    for (const { source } of cursors) await source.return?.();
  }
}

async function refill(cursor: Cursor): Promise<void> {
  while (cursor.index === cursor.batch.length) {
    const next = await cursor.source.next();
    if (next.done) return;
    cursor.batch = next.value;
    cursor.index = 0;
  }
}

function precedes(a: CaptureRecord, b: CaptureRecord): boolean {
  return a.time < b.time || (a.time === b.time && a.kind === 'packet' && b.kind === 'packet' && a.nanos < b.nanos);
}
