import { at, InputError } from '../../../decoders/common/input-error.js';
import { parseNumber } from '../../../decoders/common/quantity.js';
import { federationTool, interfaceTool, listenTool } from '../../parts/sources/capture-tools.js';
import { planSources, type SourcePlan } from '../../parts/sources/live-sources.js';
import { checkFederationFlags, federationPlan } from './federation.js';
import type { Options } from './options.js';
import { optional } from './values.js';

const NATS_PORT = '4222';

/** Checks the sources that the options name, without starting any. */
export function sourcePlan(config: Options, captures: readonly string[]): SourcePlan {
  const tools = [
    ...(config.interface ?? []).map((name) => interfaceTool(name, filterOf(config), config.capture)),
    ...(config.listen ?? []).map((url) =>
      at('--listen', () => {
        const federation = federationPlan(url, config);
        return federation ? federationTool(federation) : listenTool(url, config.link ? undefined : config.bind);
      }),
    ),
  ];
  const others = [...(config.interface ?? []), ...captures, ...(config.from ? [config.from] : [])];
  if (!config.link) checkFederationFlags(config, [...(config.listen ?? []), ...others]);
  else if (config.hlaTime) checkFederationFlags(config, ['hla:', ...others]);
  return planSources({
    tools,
    captures,
    speed: optional(config, 'speed', parseSpeed) ?? 1,
    hasLink: config.link !== undefined,
  });
}

/** Our own traffic to NATS and to browsers carries captured packets. Capturing it would count them again, without end. */
function filterOf({ bpf, to, from, http }: Options): string {
  const servers = [to, from]
    .flatMap((urls) => urls?.split(',') ?? [])
    .map((url) => /:(\d+)\/?$/.exec(url)?.[1] ?? NATS_PORT);
  const ports = [...servers, /(\d+)\/?$/.exec(http ?? '')?.[1] ?? '0'].filter((port) => port !== '0');
  // Ours come first, since a "vlan" in the user's filter shifts all that follows it.
  return [...ports.map((port) => `not tcp port ${port}`), ...(bpf ? [`(${bpf})`] : [])].join(' and ');
}

export function parseSpeed(text: string): number {
  const speed = /^(max|0)$/i.test(text) ? Infinity : parseNumber(text.replace(/x$/i, ''));
  if (!(speed > 0)) throw new InputError(`"${text}" is not a number above zero, or max`);
  return speed;
}
