import type { JMessage } from '../../decoders/wire/events/message.js';
import { bytesOf } from '../../decoders/wire/jseries/words.js';
import { SECOND } from '../../decoders/common/quantity.js';

/** How long a message may take to come back. */
const RELAY_SPAN = 2 * SECOND;
const REMEMBERED = 32;

class Sender {
  readonly recent: JMessage[] = [];
  count = 0;
  /** Until then its recent messages may be of several flows. */
  mixedUntil = -Infinity;

  constructor(public flow: number) {}
}

/** Recognises a message that comes again on another flow: looped back by a peer, or sent to a second destination. */
export class Relays {
  private readonly senders = new Array<Sender | undefined>(1 << 15).fill(undefined);

  isCopy(message: JMessage): boolean {
    const sender = (this.senders[message.unit] ??= new Sender(message.flow));
    if (message.flow !== sender.flow) {
      sender.flow = message.flow;
      sender.mixedUntil = message.time + RELAY_SPAN;
    }
    if (message.time <= sender.mixedUntil && sender.recent.some((first) => isCopyOf(first, message))) return true;
    sender.recent[sender.count++ % REMEMBERED] = message;
    return false;
  }
}

/** On another link it is a message of its own, which a test of a gateway may wait for. */
function isCopyOf(first: JMessage, again: JMessage): boolean {
  const isAlike = first.flow !== again.flow && first.type === again.type && first.sites.at(0) === again.sites.at(0);
  return isAlike && again.time - first.time <= RELAY_SPAN && bytesOf(first).equals(bytesOf(again));
}
