import type { MessageDetail, MessagePage, MessageView, Stretch } from '../../../dashboards/views/views.js';
import type { Dictionary } from '../../../decoders/text/dictionary/dictionary.js';
import { ABSENT } from '../../../decoders/text/dictionary/field.js';
import { compileFilter } from '../../../decoders/text/expression/filter.js';
import type { JMessage } from '../../../decoders/wire/events/message.js';
import { formatTrack, formatUnit } from '../../../decoders/wire/jseries/numbers.js';
import { formatType, nameOfType } from '../../../decoders/wire/jseries/types.js';
import {
  DATA_BITS,
  formatSlot,
  formatWords,
  headerBits,
  readBits,
  slotsOf,
  WORD_BYTES,
} from '../../../decoders/wire/jseries/words.js';
import { ByteSink } from '../../base/byte-sink.js';
import { describeFields, describeValue, LOG_FORMATS, valuesOf } from '../output/message-formats.js';
import type { StoredMessage } from '../store/message-block.js';
import type { RunReader } from '../store/run-reader.js';

/** A search answers after this long with what it has, so that none holds the console up. */
const SEARCH_MILLISECONDS = 100;
const BRIEF_FIELDS = ['quality', 'action'];

export function messageView(message: StoredMessage, dictionary: Dictionary): MessageView {
  const { id, time, frame, sites, type } = message;
  const brief = (dictionary.layoutOf(message)?.fields ?? []).flatMap((field) => {
    const raw = field.raw(message);
    if (field.name === 'simulated') return raw > 0 ? 'simulated' : [];
    if (raw === ABSENT || (field.type !== 'track' && !BRIEF_FIELDS.includes(field.name))) return [];
    return `${field.name.replace(/_?tn$/, '')} ${describeValue(field, message)}`.trim();
  });
  const text = describeFields(message, dictionary);
  return {
    id,
    time,
    frame,
    unit: formatUnit(message.unit),
    type: formatType(type),
    name: nameOfType(type),
    text,
    brief: brief.join(', '),
    values: valuesOf(message, dictionary) ?? [],
    tracks: dictionary.tracksOf(message).map(formatTrack),
    sites,
  };
}

export function messageDetail(message: StoredMessage, dictionary: Dictionary): MessageDetail {
  const { transport, npg, net, bytes } = message;
  const hex = formatWords(message);
  const words = slotsOf(message).map((slot, index) => {
    const bits = Array.from({ length: DATA_BITS }, (_, bit) => readBits(bytes, index * WORD_BYTES, bit, 1)).join('');
    return { name: formatSlot(slot), hex: hex[index], bits, headerBits: headerBits(slot) };
  });
  const fields = dictionary.layoutOf(message)?.all.flatMap((field) => {
    const raw = field.raw(message);
    const pieces = field.pieces.map(({ slot, start, bits }) => ({ word: formatSlot(slot), start, bits }));
    return raw === ABSENT ? [] : { name: field.label, value: describeValue(field, message), raw, pieces };
  });
  return { ...messageView(message, dictionary), transport, npg, net, words, fields: fields ?? null };
}

/** The newest matching messages with ids between `after` and `before`, as far as one bounded search gets. */
export function searchMessages(
  reader: RunReader,
  query: { filter: string; before?: number; after?: number; limit: number; stretch?: Stretch },
): MessagePage {
  const { dictionary } = reader;
  const { filter, limit } = query;
  const matches = matcherOf(filter, dictionary);
  const newest = Math.min(reader.lastId('messages'), (query.before ?? Infinity) - 1);
  const until = performance.now() + SEARCH_MILLISECONDS;
  const found: StoredMessage[] = [];
  let reached: number | undefined;
  let isWhole = true;
  for (const messages of reader.messages.scan(
    { ids: [(query.after ?? 0) + 1, newest], times: timesOf(query.stretch) },
    'newest first',
  )) {
    isWhole = found.length < limit && (reached === undefined || performance.now() < until);
    if (!isWhole) break;
    found.push(...(matches ? messages.filter(matches) : messages));
    reached = messages[messages.length - 1].id;
  }
  const older = found.at(limit - 1)?.id ?? reached;
  return {
    messages: found.slice(0, limit).map((message) => messageView(message, dictionary)),
    older: isWhole && older === reached ? null : (older ?? null),
    newest,
  };
}

/** The matching messages as CSV, oldest first, a piece for each stretch of the log that was read. */
export function messagesAsCsv(reader: RunReader, filter: string, stretch: Stretch | undefined): Iterable<Buffer> {
  const matches = matcherOf(filter, reader.dictionary);
  const sink = new ByteSink();
  const format = LOG_FORMATS.csv(reader.dictionary, sink);
  return (function* () {
    yield sink.take();
    for (const messages of reader.messages.scan({ ids: [1, reader.messages.lastId], times: timesOf(stretch) })) {
      for (const message of matches ? messages.filter(matches) : messages) format.write(message);
      yield sink.take();
    }
  })();
}

function matcherOf(filter: string, dictionary: Dictionary): ((message: JMessage) => boolean) | undefined {
  return filter.trim() === '' ? undefined : compileFilter(filter, dictionary);
}

function timesOf(stretch: Stretch | undefined): [number, number] | undefined {
  return stretch && [stretch.from, stretch.to];
}
