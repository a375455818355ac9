import { lookup } from 'node:dns/promises';
import { once } from 'node:events';
import { createServer, isIP } from 'node:net';
import { errorCode, InputError, messageOf, oneOf } from '../../decoders/common/input-error.js';
import { parseInteger } from '../../decoders/common/quantity.js';
import type { Endpoint } from '../../decoders/wire/net/packet-builder.js';

const SCHEMES = ['udp', 'tcp', 'tcp-listen'] as const;

interface SocketUrl extends Endpoint {
  scheme: (typeof SCHEMES)[number];
}

export function parseSocketUrl(text: string): SocketUrl {
  const [, scheme, rest] = /^([\w-]+):\/\/(.*?)\/?$/.exec(text.trim()) ?? [];
  if (!scheme) throw new InputError(`"${text}" is not a URL such as udp://127.0.0.1:5602`);
  return { scheme: oneOf('scheme', scheme, SCHEMES), ...parseEndpoint(rest) };
}

/** `HOST:PORT`, with an IPv6 address in brackets. Without a host it is loopback. */
export function parseEndpoint(text: string): Endpoint {
  const match = /^(?:(?:\[([^\]]+)\]|([^:]*)):)?(\d+)$/.exec(text.trim());
  if (!match) throw new InputError(`"${text}" is not HOST:PORT`);
  return { address: match[1] || match[2] || '127.0.0.1', port: parseInteger(match[3], 0, 65535) };
}

export function formatEndpoint({ address, port }: Endpoint): string {
  return address.includes(':') ? `[${address}]:${port}` : `${address}:${port}`;
}

export async function resolveEndpoint({ address, port }: Endpoint): Promise<Endpoint> {
  if (isIP(address)) return { address, port };
  const found = await lookup(address, { all: true }).catch((error: unknown) => {
    if (errorCode(error) === 'ENOTFOUND') return [];
    throw new InputError(`the host "${address}" could not be looked up: ${messageOf(error)}`);
  });
  if (found.length === 0) throw new InputError(`the host "${address}" was not found`);
  return { address: (found.find(({ family }) => family === 4) ?? found[0]).address, port };
}

export function isLoopback(address: string): boolean {
  return /^(localhost|(::ffff:)?127\.\d+\.\d+\.\d+|::1)$/i.test(address);
}

export const OR_CAPTURE = ', or to watch its traffic use monitor --interface, which needs no port';
export const OR_ANY_PORT = ' with --http, or give --http 0 for any that is free';

const BIND_ADVICE: Record<string, string> = {
  EADDRINUSE: 'another program is using that port; choose another',
  EADDRNOTAVAIL: 'this machine has no such address',
  EACCES: 'a port below 1024 needs privilege',
  ENODEV: 'no interface has a route to that group; name one by its address with --bind',
};

/** `otherwise` is what else can be done about a port that is in use. */
export function bindError(endpoint: Endpoint, error: unknown, otherwise = ''): InputError {
  const code = errorCode(error) ?? 'unknown error';
  const advice = (BIND_ADVICE[code] ?? 'refused') + (code === 'EADDRINUSE' ? otherwise : '');
  return new InputError(`cannot listen on ${formatEndpoint(endpoint)}: ${advice} (${code})`);
}

/** Names of sites, links and exercises go into subjects, tags and file names. */
export function parseName(text: string): string {
  if (!/^[\w-]{1,64}$/.test(text))
    throw new InputError(`"${text}" is not a name: use up to 64 letters, digits, - and _`);
  return text;
}

/** Refuses a port that cannot be served on, before anything is changed for its sake. */
export async function checkBindable(endpoint: Endpoint): Promise<void> {
  const probe = createServer();
  await once(probe.listen(endpoint.port, endpoint.address), 'listening').catch((error: unknown) => {
    throw bindError(endpoint, error, OR_ANY_PORT);
  });
  await once(probe.close(), 'close');
}
