import { NO_SITES, type Transport } from '../../../decoders/wire/events/stamp.js';
import { WORD_BYTES } from '../../../decoders/wire/jseries/words.js';
import type { RunDatabase } from './database.js';
import type { StoredMessage } from './message-block.js';

const COLUMNS = 'id, time, nanos, tie, frame, unit, type, npg, net, sequence, transport, words, sites';
type MessageRow = [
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

/** Format 1 has a row for each message. A run that was begun in it keeps those rows. */
export function readMessageRows(database: RunDatabase, clause: string, ...values: number[]): StoredMessage[] {
  return database.rows<MessageRow>(COLUMNS, `messages ${clause}`, ...values).map(messageOfRow);
}

function messageOfRow([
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
