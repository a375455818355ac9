import type { CaptureRecord } from '../../../decoders/wire/capture/record.js';
import type { Endpoint } from '../../../decoders/wire/net/packet-builder.js';
import type { FederationPlan } from '../../base/federation.js';
import type { NewsListener, SiteRun, TestOrder } from './site-run.js';

/** A place on the test network. It records what it sends and receives, as a capture there would. */
export interface Link {
  /** Resolves once something sent would reach the other end: at once for UDP. */
  readonly connected: Promise<void>;
  /** What `connected` waits for, where that is not a connection. */
  readonly awaited?: string;
  /** On a link whose time is not the clock's. */
  readonly logicalTime?: LogicalTime;
  /** How many messages are known not to have reached the other end. */
  readonly undelivered?: number;
  send(payload: Buffer): void;
  close(): Promise<void>;
  /** On a sensor's link: has the sensor play tests there. */
  runAtSite?(order: TestOrder, observer: NewsListener): SiteRun;
}

export interface LogicalTime {
  readonly time: number;
  /** Moves on to `until`, or less far, and records what has come by then. */
  advance(until: number): Promise<void>;
}

export interface SocketOptions {
  /** The local HOST:PORT. */
  bind?: string;
  /** Of multicast. */
  ttl?: number;
  /** Set for a link that is never sent on, whose only job is to miss nothing. */
  isPassive?: boolean;
}

export interface LinkTap {
  /** The link's name, as the site of its packets. */
  sites: readonly string[];
  /** Set to get a sensor's packets with the times that they had there, and not those of their arrival. */
  keepsSiteTimes?: boolean;
  record(record: CaptureRecord): void;
  notice(text: string): void;
}

/** A link that the user has named. */
export interface LinkSpec {
  name: string | undefined;
  url: string;
  /** The local HOST:PORT, where one was given. */
  bind?: string;
  format: string;
  wordsPerSecond: number;
  /** The units under test that are on this link. */
  suts: number[];
  /** Set for `devs://` and `devs-listen://`, which are not opened as links. */
  model?: { endpoint: Endpoint; isOffered: boolean; patience: number };
  /** Set for `hla://`. */
  federation?: FederationPlan;
  open(tap: LinkTap): Promise<Link>;
}
