import {
  type JetStreamManager,
  jetstreamManager,
  RetentionPolicy,
  StorageType,
  type StreamInfo,
} from '@nats-io/jetstream';
import { connect, credsAuthenticator, errors, type NatsConnection } from '@nats-io/transport-node';
import { readFileSync } from 'node:fs';
import { InputError, messageOf } from '../../../decoders/common/input-error.js';
import { SECOND } from '../../../decoders/common/quantity.js';
import { onFile } from '../../base/text-file.js';

const DUPLICATE_WINDOW = 120 * SECOND;
/** On a slow link, a request waits behind a batch. */
const REQUEST_MILLISECONDS = 10_000;
/** The greeting takes three crossings of the WAN. */
const CONNECT_MILLISECONDS = 20_000;
const STREAM_NOT_FOUND = 10059;

/** The headers of a batch of packets. Its body is a pcapng section. */
export const HEADER = {
  /** The id of the sensor's run folder. */
  spool: 'Jverdict-Spool',
  /** How many records of that folder come before this batch. */
  first: 'Jverdict-First',
  /** When it was published, by the sensor's clock. */
  sent: 'Jverdict-Sent',
  session: 'Jverdict-Session',
} as const;

export interface NatsOptions {
  /** One or more servers, separated by commas. */
  url: string;
  exercise: string;
  /** How long a new stream keeps packets. */
  retention: number;
  /** The last four are paths, read anew at each attempt to connect. */
  secrets: Partial<Record<'token' | 'username' | 'password' | 'creds' | 'ca' | 'cert' | 'key', string>>;
}

/** One exercise on one NATS system: its subjects, its stream, and how to connect. */
export class Exchange {
  readonly exercise: string;
  readonly stream: string;
  /** The servers' URLs, which hold no secret. */
  readonly label: string;

  constructor(private readonly options: NatsOptions) {
    this.label = options.url;
    this.exercise = options.exercise;
    this.stream = `jverdict-${this.exercise}`;
  }

  packets(site: string): string {
    return `jverdict.${this.exercise}.packets.${site}`;
  }

  link(site: string, part: 'control' | 'send' | 'heard' | 'tests'): string {
    return `jverdict.${this.exercise}.link.${site.toLowerCase()}.${part}`;
  }

  /** Rejects with an InputError when trying again would not help. Once connected, it reconnects for ever. */
  async connect(): Promise<NatsConnection> {
    const { secrets } = this.options;
    const read = (path: string | undefined): Buffer | undefined =>
      path ? onFile(path, () => readFileSync(path)) : undefined;
    const [ca, cert, key, creds] = (['ca', 'cert', 'key', 'creds'] as const).map((name) => read(secrets[name]));
    const isSecure = /^tls:/i.test(this.label) || ca !== undefined || cert !== undefined;
    try {
      const connection = await connect({
        servers: this.label.split(',').map((server) => server.replace(/^\w+:\/\/|\/$/g, '')),
        name: 'jverdict',
        token: secrets.token,
        user: secrets.username,
        pass: secrets.password,
        authenticator: creds && credsAuthenticator(creds),
        tls: isSecure ? { ca: ca?.toString(), cert: cert?.toString(), key: key?.toString() } : undefined,
        timeout: CONNECT_MILLISECONDS,
        maxReconnectAttempts: -1,
        reconnectTimeWait: 250,
        pingInterval: 2000,
        maxPingOut: 10,
        ignoreAuthErrorAbort: true,
      });
      return failingFast(connection);
    } catch (error) {
      const text = `NATS at ${this.label}: ${messageOf(error) || 'no answer'}`;
      if (/authoriz|authentic/i.test(messageOf(error)))
        throw new InputError(`${text}; check NATS_TOKEN, NATS_USERNAME and NATS_PASSWORD, or NATS_CREDS`);
      const isAway =
        /ECONN|ETIMEDOUT|EHOSTUNREACH|ENETUNREACH|ENOTFOUND|EAI_AGAIN|refused|timeout|disconnected before/i.test(
          messageOf(error),
        );
      throw !isAway && /certificate|tls/i.test(messageOf(error))
        ? new InputError(`${text}; check NATS_CA`)
        : new Error(text);
    }
  }

  /** `cause`, with the servers named unless it names them already. */
  explain(cause: string): string {
    return cause.startsWith('NATS') ? cause : `NATS at ${this.label}: ${cause}`;
  }

  manager(connection: NatsConnection): Promise<JetStreamManager> {
    return jetstreamManager(connection, { checkAPI: false, timeout: REQUEST_MILLISECONDS });
  }

  /** A stream that exists is left as its administrator set it. */
  async ensureStream(manager: JetStreamManager): Promise<StreamInfo> {
    try {
      return await manager.streams.info(this.stream, { subjects_filter: this.packets('*') });
    } catch (error) {
      if ((error as { code?: unknown }).code !== STREAM_NOT_FOUND) throw error;
    }
    return manager.streams.add({
      name: this.stream,
      subjects: [this.packets('*')],
      storage: StorageType.File,
      retention: RetentionPolicy.Limits,
      max_age: this.options.retention * 1000,
      duplicate_window: Math.min(DUPLICATE_WINDOW, this.options.retention) * 1000,
    });
  }
}

/** Tells `onChange` each time the connection is lost or regained. */
export function watchConnection(connection: NatsConnection, onChange: (isConnected: boolean) => void): void {
  void (async () => {
    for await (const { type } of connection.status())
      if (type === 'disconnect' || type === 'reconnect') onChange(type === 'reconnect');
  })();
}

/**
 * The client throws away a request that is under way when the connection is lost, or is made before it is back, and lets
 * it time out. Our time-outs are set for slow lines, so such a request fails at once. JetStream's go this way too.
 */
function failingFast(connection: NatsConnection): NatsConnection {
  const request = connection.request.bind(connection);
  const waiting = new Set<(error: Error) => void>();
  const lost = (): Error => new errors.ConnectionError('the connection is lost');
  let isUp = true;
  watchConnection(connection, (isConnected) => {
    isUp = isConnected;
    for (const reject of waiting) reject(lost());
  });
  connection.request = (...given) =>
    new Promise((resolve, reject) => {
      if (!isUp) return reject(lost());
      waiting.add(reject);
      void request(...given)
        .then(resolve, reject)
        .finally(() => waiting.delete(reject));
    });
  return connection;
}

const OUTAGES = [
  errors.ClosedConnectionError,
  errors.ConnectionError,
  errors.DrainingConnectionError,
  errors.NoRespondersError,
  errors.RequestError,
  errors.TimeoutError,
];

/** Whether the server or the peer is away, which is waited out. */
export function isOutage(error: unknown): boolean {
  return OUTAGES.some((kind) => error instanceof kind);
}

/** For a `catch`. */
export function unlessOutage(error: unknown): undefined {
  if (!isOutage(error)) throw error;
}
