import type { IpPacket } from '../net/ip.js';

/** One direction of a conversation, as far as telling copies goes. */
export class Route {
  readonly source: string;
  readonly sourceHost: string;
  readonly destination: string;
  /** The same for every socket from which one host sends to one destination. */
  readonly path: string;
  /** Whether its IP ids tell one packet from another; undefined until two different payloads have shown it. */
  hasIds: boolean | undefined;
  lastId = -1;
  lastHash = 0;
  /** How many of its datagrams have been remembered. */
  count = 0;
  /** The different datagrams that came twice at once, and the hash and time of the latest. */
  readonly doubled = { count: 0, hash: 0, time: -Infinity };

  constructor(
    readonly flow: number,
    ip: IpPacket,
  ) {
    this.source = ip.endpoint('source');
    this.sourceHost = this.source.slice(0, this.source.lastIndexOf(':'));
    this.destination = ip.endpoint('destination');
    this.path = `${this.sourceHost} ${this.destination}`;
  }
}
