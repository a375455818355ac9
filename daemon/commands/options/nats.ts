import { InputError } from '../../../decoders/common/input-error.js';
import { parseDuration, SECOND } from '../../../decoders/common/quantity.js';
import { parseName } from '../../base/address.js';
import type { IntakeOptions } from '../../parts/nats/intake.js';
import type { NatsOptions } from '../../parts/nats/nats.js';
import type { Config } from './options.js';
import { listed, optional } from './values.js';

const DEFAULT_RETENTION = 7 * 86400 * SECOND;
const DEFAULT_HOLD = 10 * SECOND;
const SECRETS = ['token', 'username', 'password', 'creds', 'ca', 'cert', 'key'] as const;

export function natsOptions(url: string, config: Config): NatsOptions {
  if (/@/.test(url))
    throw new InputError(
      'credentials in a URL show in the process list; set NATS_TOKEN, NATS_USERNAME and NATS_PASSWORD, or NATS_CREDS',
    );
  if (!url.split(',').every((server) => /^(nats|tls):\/\/[^/\s]+\/?$/i.test(server)))
    throw new InputError(`"${url}" is not nats://HOST:PORT`);
  const secrets = SECRETS.map(
    (name) => [name, process.env[`NATS_${name.toUpperCase()}`] ?? config.secrets.nats?.[name]] as const,
  );
  return {
    url,
    exercise: optional(config, 'exercise', parseName) ?? 'default',
    retention: optional(config, 'retention', parseDuration) ?? DEFAULT_RETENTION,
    secrets: Object.fromEntries(secrets),
  };
}

export function intakeOptions(config: Config): IntakeOptions | undefined {
  const nats = optional(config, 'from', (url) => natsOptions(url, config));
  return (
    nats && {
      nats,
      hold: optional(config, 'hold', parseDuration) ?? DEFAULT_HOLD,
      sites: listed(config.sites).map(parseName),
    }
  );
}
