import { escape } from 'influx';
import { request as httpRequest, type IncomingMessage } from 'node:http';
import { request as httpsRequest } from 'node:https';
import { printable } from '../../../decoders/common/encoding.js';

const REQUEST_MILLISECONDS = 20_000;
const LONGEST_RETRY_AFTER_MILLISECONDS = 300_000;
const MAX_ANSWER_LENGTH = 64 << 10;
/** What InfluxDB 1 calls a token. Any other is an API token of InfluxDB 2 or 3. */
const JSON_WEB_TOKEN = /^eyJ[\w-]*\.[\w-]+\.[\w-]+$/;

/** InfluxDB's answer to a request that it did not carry out. `status` is undefined when it could not be reached. */
export class InfluxRefusal extends Error {
  constructor(
    message: string,
    readonly status: number | undefined,
    /** How long it has asked to be left alone, in milliseconds. */
    readonly retryAfter = 0,
  ) {
    super(message);
  }
}

export interface InfluxTarget {
  /** The URL, with no secret in it. */
  readonly label: string;
  /** Takes lines of the line protocol. */
  write(lines: Buffer): Promise<void>;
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
  const refusal = (text: string, answer?: IncomingMessage): InfluxRefusal => {
    const plain = [token, password].reduce<string>(
      (rest, secret) => (secret ? rest.replaceAll(secret, '…') : rest),
      text,
    );
    return new InfluxRefusal(
      printable(plain.trim().slice(0, 400)) || 'no answer',
      answer?.statusCode,
      retryAfter(answer),
    );
  };
  const post = (
    route: string,
    query: Record<string, string>,
    body: Buffer | string = '',
  ): Promise<{ answer: IncomingMessage; text: string }> =>
    new Promise((resolve, reject) => {
      const options = {
        method: 'POST',
        ca,
        headers: credentials ? { Authorization: credentials } : {},
        timeout: REQUEST_MILLISECONDS,
      };
      const fail = (error: Error): void => reject(refusal(error.message));
      const send = url.protocol === 'https:' ? httpsRequest : httpRequest;
      const request = send(
        `${url.origin}${path}/${route}?${new URLSearchParams(query).toString()}`,
        options,
        (answer) => {
          let text = '';
          answer.setEncoding('utf8').on('data', (more: string) => (text = (text + more).slice(0, MAX_ANSWER_LENGTH)));
          answer.on('error', fail).on('end', () => resolve({ answer, text }));
        },
      );
      request
        .on('timeout', () => request.destroy(new Error('no answer in time')))
        .on('error', fail)
        .end(body);
    });
  const explained = (answer: IncomingMessage, text: string): InfluxRefusal =>
    (answer.statusCode ?? 0) < 300
      ? refusal(
          `the answer (${answer.statusCode}, ${answer.headers['content-type'] ?? 'untyped'}) is not InfluxDB's; check the path in the URL`,
          answer,
        )
      : refusal(`${answer.statusCode} ${answer.statusMessage}: ${text}`, answer);
  const execute: InfluxTarget['execute'] = async (statement, values) => {
    const { answer, text } = await post('query', { db: database, q: statement, params: JSON.stringify(values) });
    if (answer.statusCode !== 200 || !/^\s*\{\s*"results"/.test(text)) throw explained(answer, text);
    if (/"error"\s*:/.test(text)) throw refusal(text, answer);
  };
  return {
    label: url.origin + url.pathname,
    async write(lines) {
      const { answer, text } = await post('write', { db: database, precision: 'ns' }, lines);
      if (answer.statusCode !== 204) throw explained(answer, text);
    },
    createDatabase: () => execute(`CREATE DATABASE ${escape.quoted(database)}`, {}),
    execute,
  };
}

/** The header holds seconds or a date. */
function retryAfter(answer: IncomingMessage | undefined): number {
  const text = answer?.headers['retry-after'] ?? '';
  const milliseconds = /^\d+$/.test(text) ? Number(text) * 1000 : Date.parse(text) - Date.now();
  return milliseconds > 0 ? Math.min(milliseconds, LONGEST_RETRY_AFTER_MILLISECONDS) : 0;
}
