import { at, InputError, oneOf } from '../../../decoders/common/input-error.js';
import { parseDuration, parseInteger, SECOND } from '../../../decoders/common/quantity.js';
import { WIRE_FORMATS } from '../../../decoders/wire/traffic/carriers.js';
import { parseEndpoint, parseName, parseSocketUrl } from '../../base/address.js';
import type { LinkSpec } from '../../parts/links/link.js';
import { openSocketLink } from '../../parts/links/socket-link.js';
import { checkFederationFlags, federationPlan } from './federation.js';
import { natsOptions } from './nats.js';
import { load } from './on-demand.js';
import type { Config, LinkEntry } from './options.js';
import { optional, sutsOf } from './values.js';

/** What a simulated terminal may send, by SISO-STD-002. */
const DEFAULT_WORDS_PER_SECOND = 1536;
const DEFAULT_MODEL_TIMEOUT = 10 * SECOND;

/** The links of the flags, or else those of the config file. Nothing is ever sent anywhere else. */
export function linkSpecs(config: Config): LinkSpec[] {
  const flagged = (config.link ?? []).map((text): [string | undefined, LinkEntry] => {
    const [, name, url = text] = /^([^=:]+)=(.*)$/.exec(text) ?? [];
    const known = Object.hasOwn(config.links, text.toLowerCase()) ? config.links[text.toLowerCase()] : undefined;
    return known ? [text, known] : [name, { url, bind: config.bind }];
  });
  const entries = flagged.length > 0 ? flagged : Object.entries(config.links);
  if (config.bind !== undefined && flagged.length > 1)
    throw new InputError('--bind is for one --link; give several links their own "bind" in the config file');
  const specs = entries.map(([given, entry], index) => {
    return at(given === undefined ? '--link' : `link ${given}`, (): LinkSpec => {
      const isRemote = isNatsUrl(entry.url);
      const model = modelOf(entry.url, config);
      const federation = federationPlan(entry.url, config);
      const format = oneOf('transport', entry.transport ?? config.transport ?? 'simple', WIRE_FORMATS);
      if (!isRemote && !model && !federation && parseSocketUrl(entry.url).scheme !== 'udp' && format !== 'simple')
        throw new InputError('DIS goes over UDP only');
      if (entry.bind !== undefined) at('bind', () => parseEndpoint(entry.bind ?? ''));
      const name =
        given ?? (isRemote ? /\/([\w-]+)$/.exec(entry.url)?.[1] : entries.length > 1 ? `link${index + 1}` : undefined);
      const wordsPerSecond = at('rate', () =>
        parseInteger(entry.rate ?? config.rate ?? String(DEFAULT_WORDS_PER_SECOND), 8, 1e8),
      );
      const ttl = optional({ ttl: entry.ttl ?? config.ttl }, 'ttl', (text) => parseInteger(text, 0, 255));
      return {
        name: name && parseName(name).toLowerCase(),
        url: entry.url,
        bind: entry.bind,
        model,
        federation,
        open: isRemote
          ? remoteOpener(entry.url, config)
          : async (tap) => {
              if (model) throw new InputError(`${entry.url} runs in virtual time, so only drive and simulate take it`);
              if (federation) return (await load.hlaLink()).openHlaLink(federation, tap);
              return openSocketLink(entry.url, { bind: entry.bind, ttl }, tap);
            },
        // A federation has no status packets, as DIS has none.
        format: federation ? 'dis-2021' : format,
        wordsPerSecond,
        suts: sutsOf(entry.sut),
      };
    });
  });
  checkFederationFlags(config, [...specs.map(({ url }) => url), ...(config.listen ?? [])]);
  const twice = specs.find(({ name }, index) => specs.findIndex((other) => other.name === name) < index);
  if (twice) throw new InputError(`two links are called ${twice.name}`);
  if (specs.some(({ model }) => model) && specs.some(({ model }) => !model))
    throw new InputError('a model runs in virtual time, so it cannot be mixed with a real link');
  return specs;
}

export function requireLinks(config: Config): LinkSpec[] {
  const specs = linkSpecs(config);
  if (specs.length === 0) throw new InputError('--link is needed: jverdict transmits only where it is told to');
  return specs;
}

function remoteOpener(url: string, config: Config): LinkSpec['open'] {
  const [, server, name] = /^(.*[^/])\/([^/:]+)$/.exec(url) ?? [];
  if (!name) throw new InputError(`"${url.replace(/\/\/.*@/, '//')}" names no site; write nats://HOST:PORT/SITE`);
  const [site, nats] = [parseName(name), natsOptions(server, config)];
  return async (tap) => (await load.remoteLink()).openRemoteLink(nats, site, tap);
}

function modelOf(url: string, config: Config): LinkSpec['model'] {
  const [, scheme, endpoint] = /^(devs(?:-listen)?):\/\/(.*?)\/?$/i.exec(url.trim()) ?? [];
  if (!scheme) return undefined;
  const patience = optional(config, 'modelTimeout', parseDuration) ?? DEFAULT_MODEL_TIMEOUT;
  return { endpoint: parseEndpoint(endpoint), isOffered: scheme.length > 'devs'.length, patience };
}

export function isNatsUrl(url: string): boolean {
  return /^(nats|tls):\/\//i.test(url);
}
