import type { MessageDetail, MessagePage, MessageView } from '../../../dashboards/views/views.js';
import type { Dictionary } from '../../../decoders/text/dictionary/dictionary.js';
import { ABSENT } from '../../../decoders/text/dictionary/field.js';
import { compileFilter } from '../../../decoders/text/expression/filter.js';
import { type Expression, parseExpression } from '../../../decoders/text/expression/parse.js';
import { formatUnit, trackIn } from '../../../decoders/wire/jseries/numbers.js';
import { formatType, nameOfType, typeIn } from '../../../decoders/wire/jseries/types.js';
import {
  DATA_BITS,
  formatSlot,
  formatWords,
  headerBits,
  readBits,
  slotsOf,
  WORD_BYTES,
} from '../../../decoders/wire/jseries/words.js';
import { describeFields, describeValue } from '../output/message-formats.js';
import type { StoredMessage } from '../store/message-rows.js';
import type { RunReader } from '../store/run-reader.js';

/** One request reads so many rows at most, and lets SQLite pass over so many, so that none holds the daemon up. */
const ROWS_READ = 10_000;
const ROWS_PASSED_OVER = 300_000;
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
  query: { filter: string; before?: number; after?: number; limit: number },
): MessagePage {
  const { dictionary } = reader;
  const { filter, limit } = query;
  const matches = filter.trim() === '' ? undefined : compileFilter(filter, dictionary);
  const newest = Math.min(reader.lastId('messages'), (query.before ?? Infinity) - 1);
  const [{ first }] = reader.database.all<{ first: number }>('SELECT coalesce(min(id), 1) AS first FROM messages');
  const floor = Math.max(query.after ?? 0, first - 1);
  const from = Math.max(floor, newest - ROWS_PASSED_OVER);
  const narrowed = (matches && narrowing(parseExpression(filter), dictionary)) ?? '1';
  const most = matches ? ROWS_READ : limit;
  const found: StoredMessage[] = [];
  let reached = newest + 1;
  for (let read = 0; read < most && found.length < limit && reached > from + 1;) {
    const size = Math.min(most - read, Math.max(limit, read * 2));
    const rows = reader.messages(
      `NOT INDEXED WHERE id > ? AND id < ? AND ${narrowed} ORDER BY id DESC LIMIT ?`,
      from,
      reached,
      size,
    );
    found.push(...(matches ? rows.filter(matches) : rows));
    reached = rows.length < size ? from + 1 : rows[size - 1].id;
    read += size;
  }
  const older = found.length >= limit ? found[limit - 1].id : reached;
  return {
    messages: found.slice(0, limit).map((message) => messageView(message, dictionary)),
    older: older > floor + 1 ? older : null,
    newest,
  };
}

/** SQL that every match satisfies, where the filter names a type, unit, frame or track. Only numbers go into it. */
function narrowing(expression: Expression, dictionary: Dictionary): string | undefined {
  if (expression.kind === 'and' || expression.kind === 'or') {
    const [left, right] = [expression.left, expression.right].map((side) => narrowing(side, dictionary));
    if (left && right) return `(${left} ${expression.kind} ${right})`;
    return expression.kind === 'and' ? (left ?? right) : undefined;
  }
  if (
    expression.kind !== 'compare' ||
    expression.operator !== '==' ||
    expression.left.kind !== 'word' ||
    !('text' in expression.right)
  )
    return undefined;
  const [name, text] = [expression.left.text.toLowerCase(), expression.right.text];
  if (name === 'type') return typeIn(text) === undefined ? undefined : `type = ${typeIn(text)}`;
  if (name === 'unit') return /^[0-7]{1,5}$/.test(text) ? `unit = ${parseInt(text, 8)}` : undefined;
  if (name === 'frame') return /^\d{1,15}$/.test(text) ? `frame = ${Number(text)}` : undefined;
  const fields = dictionary.layouts.flatMap((layout) => layout.named(name));
  const isTrack = name === 'track' || (fields.length > 0 && fields.every(({ type }) => type === 'track'));
  // The table has columns for a message's first two tracks only.
  const fitsColumns = dictionary.layouts.every(
    (layout) => layout.fields.filter(({ type }) => type === 'track').length <= 2,
  );
  return isTrack && fitsColumns && trackIn(text) !== undefined ? `${trackIn(text)} IN (track, other_track)` : undefined;
}
