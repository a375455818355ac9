import { InfluxDB, type IPoint } from 'influx';
import { messageOf } from '../../../decoders/common/input-error.js';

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

/** Plain data, so that it can be given to a thread. */
export interface InfluxOptions {
  url: string;
  /** What comes before the database in the URL's path. */
  path: string;
  database: string;
  token: string | undefined;
  username: string | undefined;
  password: string;
  /** The certificate of its authority, as PEM. */
  ca: string | undefined;
}

export function influxTarget({ path, database, token, username, password, ca, ...given }: InfluxOptions): InfluxTarget {
  const url = new URL(given.url);
  const credentials = token
    ? `${JSON_WEB_TOKEN.test(token) ? 'Bearer' : 'Token'} ${token}`
    : username && `Basic ${Buffer.from(`${username}:${password}`).toString('base64')}`;
  const isSecure = url.protocol === 'https:';

  const options = { headers: credentials ? { Authorization: credentials } : {}, ca };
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
