import type { Endpoint } from '../../../decoders/wire/net/packet-builder.js';
import { parseEndpoint, parseSocketUrl, resolveEndpoint } from '../../base/address.js';
import type { Link, LinkTap, SocketOptions } from './link.js';
import { openTcpClient, openTcpServer } from './tcp-link.js';
import { openUdpLink } from './udp-link.js';

export async function openSocketLink(url: string, options: SocketOptions, tap: LinkTap): Promise<Link> {
  const { bind, isPassive = false } = options;
  const { scheme, ...named } = parseSocketUrl(url);
  const endpoint = await resolveEndpoint(named);
  const local: Endpoint | undefined = bind === undefined ? undefined : await resolveEndpoint(parseEndpoint(bind));
  if (scheme === 'udp') return openUdpLink(endpoint, local, options, tap);
  return scheme === 'tcp' ? openTcpClient(endpoint, local, tap, isPassive) : openTcpServer(endpoint, tap, isPassive);
}
