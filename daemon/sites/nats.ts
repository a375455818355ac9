import { readFileSync } from 'node:fs';
import {
  type JetStreamManager,
  jetstreamManager,
  RetentionPolicy,
  StorageType,
  type StreamInfo,
} from '@nats-io/jetstream';
import { connect, credsAuthenticator, type NatsConnection } from '@nats-io/transport-node';
import { InputError, messageOf } from '../../decoders/common/input-error.js';
import { parseDuration, SECOND } from '../../decoders/common/quantity.js';
import { optional } from '../config/config.js';
import type { Config } from '../config/options.js';
import { onFile } from '../files/text-file.js';
import { parseName } from '../links/address.js';

const DEFAULT_RETENTION = 7 * 86400 * SECOND;
const DUPLICATE_WINDOW = 120 * SECOND;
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

/** One exercise on one NATS system: its subjects, its stream, and how to connect. */
export class Exchange {
  readonly exercise: string;
  readonly stream: string;
  /** The servers' URLs, which hold no secret. */
  readonly label: string;
  private readonly retention: number;

  constructor(
    url: string,
    private readonly config: Config,
  ) {
    if (/@/.test(url))
      throw new InputError(
        'credentials in a URL show in the process list; set NATS_TOKEN, NATS_USERNAME and NATS_PASSWORD, or NATS_CREDS',
      );
    if (!url.split(',').every((server) => /^(nats|tls):\/\/[^/\s]+\/?$/i.test(server)))
      throw new InputError(`"${url}" is not nats://HOST:PORT`);
    this.label = url;
    this.exercise = optional(config, 'exercise', parseName) ?? 'default';
    this.stream = `jverdict-${this.exercise}`;
    this.retention = optional(config, 'retention', parseDuration) ?? DEFAULT_RETENTION;
  }

  packets(site: string): string {
    return `jverdict.${this.exercise}.packets.${site}`;
  }

  link(site: string, part: 'control' | 'send' | 'heard'): string {
    return `jverdict.${this.exercise}.link.${site.toLowerCase()}.${part}`;
  }

  /** Rejects with an InputError when trying again would not help. Once connected, it reconnects for ever. */
  async connect(): Promise<NatsConnection> {
    const secret = (name: keyof NonNullable<Config['secrets']['nats']>): string | undefined => {
      return process.env[`NATS_${name.toUpperCase()}`] ?? this.config.secrets.nats?.[name];
    };
    const read = (path: string | undefined): Buffer | undefined =>
      path ? onFile(path, () => readFileSync(path)) : undefined;
    const [ca, cert, key, creds] = (['ca', 'cert', 'key', 'creds'] as const).map((name) => read(secret(name)));
    const isSecure = /^tls:/i.test(this.label) || ca !== undefined || cert !== undefined;
    try {
      return await connect({
        servers: this.label.split(',').map((server) => server.replace(/^\w+:\/\/|\/$/g, '')),
        name: 'jverdict',
        token: secret('token'),
        user: secret('username'),
        pass: secret('password'),
        authenticator: creds && credsAuthenticator(creds),
        tls: isSecure ? { ca: ca?.toString(), cert: cert?.toString(), key: key?.toString() } : undefined,
        timeout: 5000,
        maxReconnectAttempts: -1,
        reconnectTimeWait: 250,
        pingInterval: 2000,
        maxPingOut: 5,
        ignoreAuthErrorAbort: true,
      });
    } catch (error) {
      const text = `NATS at ${this.label}: ${messageOf(error) || 'no answer'}`;
      if (/authoriz|authentic/i.test(text))
        throw new InputError(`${text}; check NATS_TOKEN, NATS_USERNAME and NATS_PASSWORD, or NATS_CREDS`);
      throw /certificate|tls/i.test(text) ? new InputError(`${text}; check NATS_CA`) : new Error(text);
    }
  }

  /** `cause`, with the servers named unless it names them already. */
  explain(cause: string): string {
    return cause.startsWith('NATS') ? cause : `NATS at ${this.label}: ${cause}`;
  }

  manager(connection: NatsConnection): Promise<JetStreamManager> {
    return jetstreamManager(connection, { checkAPI: false, timeout: 3000 });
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
      max_age: this.retention * 1000,
      duplicate_window: Math.min(DUPLICATE_WINDOW, this.retention) * 1000,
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
