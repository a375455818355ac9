import { InputError } from '../../../decoders/common/input-error.js';
import { isLoopback, parseEndpoint } from '../../base/address.js';
import type { ServerOptions } from '../../parts/http/guard.js';
import type { Config } from './options.js';
import { required } from './values.js';

export function serverOptions(config: Config): ServerOptions {
  const endpoint = required(config, 'http', (text) => parseEndpoint(text.replace(/^http:\/\/|\/$/g, '')));
  const token = process.env.JVERDICT_TOKEN || config.secrets.http?.token || undefined;
  if (!isLoopback(endpoint.address) && token === undefined) {
    throw new InputError(
      `--http: ${endpoint.address} can be reached from other machines, so a token is needed; set JVERDICT_TOKEN`,
    );
  }
  return { ...endpoint, token, hosts: config.secrets.http?.hosts ?? [] };
}
