import type { Dictionary } from '../../../decoders/text/dictionary/dictionary.js';
import type { JMessage } from '../../../decoders/wire/events/message.js';
import { NO_SITES, type Transport } from '../../../decoders/wire/events/stamp.js';
import { bytesOf, WORD_BYTES } from '../../../decoders/wire/jseries/words.js';
import type { RunDatabase } from './database.js';
import type { RunProgress } from './run-description.js';

const ROWS_PER_STATEMENT = 500;

export interface StoredMessage extends JMessage {
  id: number;
  tie: number;
}

export const MESSAGE_COLUMNS = 'id, time, nanos, tie, frame, unit, type, npg, net, sequence, transport, words, sites';
export type MessageRow = [
  number,
  number,
  number,
  number,
  number,
  number,
  number,
  number,
  number,
  number,
  Transport,
  string,
  string,
];

export function messageOfRow([
  id,
  time,
  nanos,
  tie,
  frame,
  unit,
  type,
  npg,
  net,
  sequence,
  transport,
  words,
  sites,
]: MessageRow): StoredMessage {
  const bytes = Buffer.from(words, 'hex');
  const wordCount = bytes.length / WORD_BYTES;
  return {
    kind: 'message',
    id,
    time,
    nanos,
    tie,
    frame,
    unit,
    type,
    npg,
    net,
    sequence: transport === 'dis' ? 0 : sequence,
    exercise: transport === 'dis' && sequence > 0 ? sequence : undefined,
    transport,
    bytes,
    start: 0,
    wordCount,
    sites: sites === '' ? NO_SITES : sites.split(','),
    serial: 0,
    flow: 0,
    sequenced: false,
    repeat: false,
  };
}

/** Inserts many rows with each statement, which is several times as fast as binding them one by one. */
export function insertMessages(
  database: RunDatabase,
  messages: readonly JMessage[],
  progress: RunProgress,
  dictionary: Dictionary,
): void {
  for (let start = 0; start < messages.length; start += ROWS_PER_STATEMENT) {
    const rows = messages.slice(start, start + ROWS_PER_STATEMENT).map((message) => {
      const { time, nanos, frame, unit, type, npg, net, transport, sites } = message;
      const sequence = message.exercise ?? message.sequence;
      const id = ++progress.messages;
      const [track = 'NULL', other = 'NULL'] = dictionary.tracksOf(message);
      // Only numbers, hexadecimal and a fixed word are written as they are.
      const siteText = sites.length === 0 ? "''" : `CAST(x'${Buffer.from(sites.join()).toString('hex')}' AS TEXT)`;
      const words = message.bytes.toString('hex', message.start, message.start + message.wordCount * WORD_BYTES);
      return `(${id},${time},${nanos},${tieFor(message, id, progress)},${frame},${unit},${type},${npg},${net},'${transport}',${sequence},${track},${other},'${words}',${siteText})`;
    });
    database.execute(`INSERT INTO messages VALUES ${rows.join()}`);
  }
}

/** In time order, each message is a nanosecond after the last at least. One out of order gets an offset from its id. */
function tieFor({ time, nanos }: JMessage, id: number, progress: RunProgress): number {
  const [lastTime, lastTie] = progress.lastStamp;
  if (time < lastTime) return nanos + 300 + (id % 99_991);
  const tie = Math.max(nanos, lastTie + 1 - (time - lastTime) * 1000);
  progress.lastStamp = [time, tie];
  return tie;
}

/** Adds `again`'s site to a stored message that it is a second hearing of. False when there is none. */
export function addSiteToTwin(database: RunDatabase, again: JMessage, span: number): boolean {
  const [site] = again.sites;
  const alike = database.all<{ id: number; sites: string }>(
    'SELECT id, sites FROM messages WHERE time BETWEEN ? AND ? AND unit = ? AND sequence IN (?, ?) AND words = ? ORDER BY id',
    ...[
      again.time - span,
      again.time + span,
      again.unit,
      again.sequence,
      again.exercise ?? again.sequence,
      bytesOf(again).toString('hex'),
    ],
  );
  const twin = alike.find(({ sites }) => !sites.split(',').includes(site));
  if (twin) database.run('UPDATE messages SET sites = ? WHERE id = ?', `${twin.sites},${site}`, twin.id);
  return twin !== undefined;
}
