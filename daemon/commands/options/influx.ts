import { unescape } from 'node:querystring';
import { InputError } from '../../../decoders/common/input-error.js';
import { readTextFile } from '../../base/text-file.js';
import type { InfluxOptions } from '../../parts/influx/target.js';
import type { Config } from './options.js';

export function parseInfluxUrl(text: string): { url: URL; path: string; database: string } {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  const [, path = '', name] = /^(.*)\/([^/]+)\/?$/.exec(url?.pathname ?? '') ?? [];
  if (!url || !/^https?:$/.test(url.protocol) || !name)
    throw new InputError('--influx takes http[s]://HOST:PORT/DATABASE');
  if (url.username || url.password || url.search) {
    throw new InputError(
      '--influx: credentials in a URL show in the process list; set INFLUX_TOKEN, or INFLUX_USERNAME and INFLUX_PASSWORD',
    );
  }
  return { url, path, database: unescape(name) };
}

export function influxOptions({ influx, secrets }: Config): InfluxOptions | undefined {
  if (influx === undefined) return undefined;
  const { url, path, database } = parseInfluxUrl(influx);
  const { env } = process;
  const authority = env.INFLUX_CA ?? secrets.influx?.ca;
  return {
    url: url.href,
    path,
    database,
    token: env.INFLUX_TOKEN ?? secrets.influx?.token,
    username: env.INFLUX_USERNAME ?? secrets.influx?.username,
    password: env.INFLUX_PASSWORD ?? secrets.influx?.password ?? '',
    ca: authority && readTextFile(authority),
  };
}
