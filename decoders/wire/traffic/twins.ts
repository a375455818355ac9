import { SECOND } from '../../common/quantity.js';
import type { JMessage } from '../events/message.js';
import { bytesOf } from '../jseries/words.js';

/** How far apart two sites may stamp one packet, their clocks' offset included. */
export const TWIN_SPAN = 2 * SECOND;
const MAX_REMEMBERED = 200_000;

/** Recognises a message that another site has already heard. A repeat at the same site is a message of its own. */
export class Twins {
  private current = new Map<string, JMessage[]>();
  private previous = new Map<string, JMessage[]>();
  private since = -Infinity;
  private count = 0;

  /** The earlier message that this one is a second hearing of. It then lists this one's site too. */
  match(message: JMessage): JMessage | undefined {
    if (message.time - this.since > TWIN_SPAN || this.count >= MAX_REMEMBERED) {
      this.previous = this.current;
      this.current = new Map();
      this.since = message.time;
      this.count = 0;
    }
    const [site] = message.sites;
    const key = twinKey(message);
    const isTwin = (other: JMessage): boolean =>
      !other.sites.includes(site) && Math.abs(message.time - other.time) <= TWIN_SPAN;
    const alike = this.current.get(key);
    const twin = this.previous.get(key)?.slice(-64).find(isTwin) ?? alike?.slice(-64).find(isTwin);
    if (twin) twin.sites = [...twin.sites, site];
    else if (alike) alike.push(message);
    else this.current.set(key, [message]);
    this.count += 1;
    return twin;
  }
}

/** What is the same wherever a message is heard. */
export function twinKey(message: JMessage): string {
  return String.fromCharCode(message.unit, message.exercise ?? message.sequence) + bytesOf(message).toString('latin1');
}
