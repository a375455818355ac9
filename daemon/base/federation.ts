import { InputError } from '../../decoders/common/input-error.js';
import type { Endpoint } from '../../decoders/wire/net/packet-builder.js';
import { parseEndpoint } from './address.js';

const PORTS = { plain: 15164, secure: 15165 };

export interface FederationAddress extends Endpoint {
  isSecure: boolean;
  federation: string;
}

/** How to take part in a federation. It is only data, so that a capture child can be given it. */
export interface FederationPlan {
  url: string;
  federate: string | undefined;
  /** The files of FOM modules. */
  fom: string[];
  syncPoint: string | undefined;
  isOnLogicalTime: boolean;
}

export function isHlaUrl(url: string): boolean {
  return /^hlas?:/i.test(url.trim());
}

export function parseHlaUrl(url: string): FederationAddress {
  if (/^[^/]*\/\/[^/]*@/.test(url))
    throw new InputError('credentials in a URL show in the process list; set HLA_PASSWORD');
  const [, secure, host, path] = /^hla(s?):\/\/([^/\s]+)\/(.+?)\/?$/i.exec(url.trim()) ?? [];
  if (!path) throw new InputError(`"${url}" is not hla://HOST[:PORT]/FEDERATION`);
  const endpoint = parseEndpoint(/:\d+$/.test(host) ? host : `${host}:${secure ? PORTS.secure : PORTS.plain}`);
  const federation = path.replace(/(%[\da-f]{2})+/gi, (bytes) =>
    Buffer.from(bytes.replaceAll('%', ''), 'hex').toString(),
  );
  return { ...endpoint, isSecure: secure !== '', federation };
}
