import { readEntities } from '../dis/entity.js';
import type { EntityState } from '../events/entity-state.js';
import type { Emit } from '../events/events.js';
import type { JMessage } from '../events/message.js';
import { NO_SITES } from '../events/stamp.js';
import { MAX_SEGMENT_BYTES, PacketBuilder } from '../net/packet-builder.js';
import { CARRIERS, findCarrier } from './carriers.js';
import { TrafficDecoder } from './decoder.js';

const NOWHERE = { address: '0.0.0.0', port: 0 };

/** How many J-words a datagram holds; undefined unless it is sound SIMPLE or DIS. */
export function countWords(payload: Buffer): number | undefined {
  if (payload.length > MAX_SEGMENT_BYTES) return undefined;
  let words = 0;
  let isSound = true;
  const decoder = new TrafficDecoder((event) => {
    if (event.kind === 'message') words += event.wordCount;
    if (event.kind === 'anomaly') isSound = false;
  });
  decoder.push(new PacketBuilder(NOWHERE, NOWHERE).udp(0, payload));
  return isSound && decoder.foreignPackets === 0 ? words : undefined;
}

/** What a datagram of ours holds, for a link that does not carry datagrams. */
export function contentsOf(payload: Buffer): { messages: JMessage[]; states: EntityState[] } {
  const [messages, states]: [JMessage[], EntityState[]] = [[], []];
  const stamp = { time: 0, nanos: 0, frame: 0, sites: NO_SITES };
  const { length } = payload;
  const carrier = findCarrier(payload, 0, length, length, true);
  const collect: Emit = (event) => void (event.kind === 'message' && messages.push(event));
  if (carrier < 0) readEntities(payload, 0, length, stamp, (state) => states.push(state));
  else CARRIERS[carrier].readerFor(0, collect, {}).read(payload, 0, length, false, stamp);
  return { messages, states };
}
