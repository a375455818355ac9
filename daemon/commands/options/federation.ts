import { InputError } from '../../../decoders/common/input-error.js';
import { type FederationPlan, isHlaUrl, parseHlaUrl } from '../../base/federation.js';
import { flagOf, type Options } from './options.js';

/** Undefined for a URL that is not a federation's. */
export function federationPlan(url: string, config: Options): FederationPlan | undefined {
  if (!isHlaUrl(url)) return undefined;
  parseHlaUrl(url);
  const { federate, fom = [], syncPoint, hlaTime = false } = config;
  return { url, federate, fom, syncPoint, isOnLogicalTime: hlaTime };
}

/** `urls` are all the links and sources of a command. */
export function checkFederationFlags(config: Options, urls: readonly string[]): void {
  const given = (['federate', 'fom', 'syncPoint', 'hlaTime'] as const).find((name) => config[name]);
  if (given && !urls.some(isHlaUrl)) throw new InputError(`${flagOf(given)} is for hla://HOST/FEDERATION`);
  if (config.hlaTime && urls.length > 1)
    throw new InputError("--hla-time runs on one federation's time, so there can be no other link or source");
}
