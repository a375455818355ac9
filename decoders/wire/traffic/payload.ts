import { MAX_SEGMENT_BYTES, PacketBuilder } from '../net/packet-builder.js';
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
