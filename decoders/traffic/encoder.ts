import { encodeDisSignal } from '../dis/signal.js';
import { bytesOf, type TypedWords, wordsIn } from '../jseries/words.js';
import { isParticipantReport } from '../jseries/types.js';
import { encodeSimple, encodeSimpleStatus } from '../simple/packet.js';

export const WIRE_FORMATS = ['simple', 'dis', 'dis-2021'] as const;
export type WireFormat = (typeof WIRE_FORMATS)[number];

const NPG = { participants: 6, surveillance: 7 };
const UNICAST_NODES = 128;

/** A message as models send and receive it. */
export interface Transmission extends TypedWords {
  readonly unit: number;
  /** SIMPLE's loopback id, or the serial number of a DIS header word. */
  readonly serial?: number;
  /** The named link to send it on; the first when absent. */
  readonly link?: string;
}

export function transmission(
  unit: number,
  words: Buffer,
  more: Pick<Transmission, 'serial' | 'link'> = {},
): Transmission {
  const { type, wordCount } = wordsIn(words);
  return { type, bytes: words, start: 0, wordCount, unit, serial: more.serial, link: more.link };
}

/** Makes the packets of one link, counting each node's sequence numbers. */
export class TrafficEncoder {
  private readonly sequences = new Uint16Array(UNICAST_NODES + 1);

  constructor(readonly format: WireFormat) {}

  message(message: Transmission, time: number): Buffer {
    const { unit, serial } = message;
    const npg = isParticipantReport(message.type) ? NPG.participants : NPG.surveillance;
    const words = bytesOf(message);
    if (this.format !== 'simple')
      return encodeDisSignal({ unit, serial, npg, words, time, edition: this.format === 'dis' ? 2006 : 2021 });
    const { node, sequence } = this.nextHeader(unit);
    return encodeSimple({ node, sequence, unit, serial, npg, words });
  }

  /** Undefined in DIS, which has no status packet. */
  status(status: { unit: number; name: string; fileId?: string }, time: number): Buffer | undefined {
    return this.format === 'simple'
      ? encodeSimpleStatus({ ...this.nextHeader(status.unit), ...status, time })
      : undefined;
  }

  /** @internal The unit's sequence numbers begin again. */
  restart(unit: number): void {
    this.sequences[this.nextHeader(unit).node] = 0;
  }

  private nextHeader(unit: number): { node: number; sequence: number } {
    const node = ((unit + UNICAST_NODES - 1) % UNICAST_NODES) + 1;
    return { node, sequence: this.sequences[node]++ };
  }
}
