import { connect, isIP, type Socket } from 'node:net';
import { connect as connectSecurely } from 'node:tls';
import { errorCode, messageOf } from '../../../decoders/common/input-error.js';
import { encodeValue } from '../../../decoders/text/fom/codec.js';
import { Fom } from '../../../decoders/text/fom/fom.js';
import type { Plain } from '../../../decoders/wire/hla/schema.js';
import type { FederationAddress } from '../../base/federation.js';
import { readSmallFile } from '../../base/text-file.js';

/** Returns what opens a socket to the RTI. The files that TLS needs are read once, here. */
export function dialler({ address: host, port, isSecure }: FederationAddress): () => Socket {
  if (!isSecure) return () => connect({ host, port }).setNoDelay();
  const [ca, cert, key] = ['HLA_CA', 'HLA_CERT', 'HLA_KEY']
    .map((name) => process.env[name])
    .map((path) => (path ? readSmallFile(path) : undefined));
  return () => connectSecurely({ host, port, ca, cert, key, servername: isIP(host) ? undefined : host }).setNoDelay();
}

export function credentials(): Plain<'Credentials'> | undefined {
  const { HLA_PASSWORD: password, HLA_CREDENTIALS_TYPE: type, HLA_CREDENTIALS: data = '' } = process.env;
  if (type) return { type, data: Buffer.from(data) };
  if (!password) return undefined;
  return { type: 'HLAplainTextPassword', data: encodeValue(new Fom().codecOf('HLAunicodeString'), password) };
}

export function explainSocketError(error: unknown): string {
  const code = errorCode(error) ?? '';
  if (code === 'ECONNREFUSED') return "nothing listens there; start the RTI's Federate Protocol server";
  if (/CERT|SIGNATURE/.test(code)) return `${messageOf(error)}; HLA_CA names the authority to trust`;
  if (/^ERR_SSL|EPROTO/.test(code)) return `TLS failed (${code}); a server without TLS takes hla://`;
  return messageOf(error);
}
