import { unescape } from 'node:querystring';
import { InfluxDB, type IPoint } from 'influx';
import { InputError, messageOf } from '../../decoders/common/input-error.js';
import type { Config } from '../config/options.js';
import { readTextFile } from '../files/text-file.js';

const REQUEST_MILLISECONDS = 20_000;
/** What InfluxDB 1 calls a token. Any other is an API token of InfluxDB 2 or 3. */
const JSON_WEB_TOKEN = /^eyJ[\w-]*\.[\w-]+\.[\w-]+$/;

/** InfluxDB's answer to a request that it did not carry out. `status` is undefined when it could not be reached. */
export class InfluxRefusal extends Error {
  constructor(
    message: string,
    readonly status: number | undefined,
  ) {
    super(message);
  }
}

export interface InfluxTarget {
  /** The URL, with no secret in it. */
  readonly label: string;
  write(points: IPoint[]): Promise<void>;
  createDatabase(): Promise<void>;
  /** Runs one InfluxQL statement, with `$name` for each of the `values`. */
  execute(statement: string, values: Record<string, string>): Promise<void>;
}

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

export function influxTarget({ influx = '', secrets }: Config): InfluxTarget {
  const { url, path, database } = parseInfluxUrl(influx);
  const { env } = process;
  const token = env.INFLUX_TOKEN ?? secrets.influx?.token;
  const username = env.INFLUX_USERNAME ?? secrets.influx?.username;
  const password = env.INFLUX_PASSWORD ?? secrets.influx?.password ?? '';
  const authority = env.INFLUX_CA ?? secrets.influx?.ca;
  const credentials = token
    ? `${JSON_WEB_TOKEN.test(token) ? 'Bearer' : 'Token'} ${token}`
    : username && `Basic ${Buffer.from(`${username}:${password}`).toString('base64')}`;
  const isSecure = url.protocol === 'https:';

  const options = {
    headers: credentials ? { Authorization: credentials } : {},
    ca: authority && readTextFile(authority),
  };
  const host = {
    host: url.hostname,
    port: Number(url.port) || (isSecure ? 443 : 80),
    path,
    protocol: isSecure ? 'https' : 'http',
    options,
  } as const;

  const request = async (send: (client: InfluxDB) => Promise<unknown>): Promise<void> => {
    // A client disables its host after a failure, on a timer of its own; a new one for each request leaves retries to us.
    const pool = { maxRetries: 0, requestTimeout: REQUEST_MILLISECONDS, backoff: NO_BACKOFF };
    try {
      await send(new InfluxDB({ database, hosts: [host], pool, username: null as never, password: null as never }));
    } catch (error) {
      const status = (error as { res?: { statusCode?: number } }).res?.statusCode;
      const text = [token, password].reduce<string>(
        (message, secret) => (secret ? message.replaceAll(secret, '…') : message),
        messageOf(error),
      );
      throw new InfluxRefusal(text.trim().slice(0, 400) || 'no answer', status);
    }
  };
  return {
    label: url.origin + url.pathname,
    write: (points) => request((client) => client.writePoints(points, { precision: 'n' })),
    createDatabase: () => request((client) => client.createDatabase(database)),
    execute: (statement, placeholders) => request((client) => client.query(statement, { placeholders })),
  };
}

const NO_BACKOFF = { getDelay: () => 0, next: () => NO_BACKOFF, reset: () => NO_BACKOFF };
