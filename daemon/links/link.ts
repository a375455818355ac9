import type { CaptureRecord } from '../../decoders/wire/capture/record.js';
import type { Endpoint } from '../../decoders/wire/net/packet-builder.js';
import { parseEndpoint, parseSocketUrl, resolveEndpoint } from './address.js';
import { openTcpClient, openTcpServer } from './tcp-link.js';
import { openUdpLink } from './udp-link.js';

/** A place on the test network. It records what it sends and receives, as a capture there would. */
export interface Link {
  /** Resolves once something sent would reach the other end: at once for UDP. */
  readonly connected: Promise<void>;
  send(payload: Buffer): void;
  close(): Promise<void>;
}

export interface LinkTap {
  /** The link's name, as the site of its packets. */
  sites: readonly string[];
  record(record: CaptureRecord): void;
  notice(text: string): void;
}

export async function openSocketLink(url: string, bind: string | undefined, tap: LinkTap): Promise<Link> {
  const { scheme, ...named } = parseSocketUrl(url);
  const endpoint = await resolveEndpoint(named);
  const local: Endpoint | undefined = bind === undefined ? undefined : await resolveEndpoint(parseEndpoint(bind));
  if (scheme === 'udp') return openUdpLink(endpoint, local, tap);
  return scheme === 'tcp' ? openTcpClient(endpoint, local, tap) : openTcpServer(endpoint, tap);
}
