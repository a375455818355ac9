import { isParticipantReport } from '../jseries/types.js';
import { type TypedWords, wordsIn } from '../jseries/words.js';

/** A message as models send and receive it. */
export interface Transmission extends TypedWords {
  readonly unit: number;
  /** SIMPLE's loopback id, or the serial number of a DIS header word. */
  readonly serial?: number;
  /** The NPG to send it on, where that is not the usual one for its type. */
  readonly npg?: number;
  readonly net?: number;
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

const NPG = { participants: 6, surveillance: 7 };

export function npgOf({ type, npg }: Transmission): number {
  return npg ?? (isParticipantReport(type) ? NPG.participants : NPG.surveillance);
}
