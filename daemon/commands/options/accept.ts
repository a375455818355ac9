import type { Acceptances } from '../../base/acceptances.js';
import { load } from './on-demand.js';
import type { Options } from './options.js';

export async function acceptancesOf({ accept }: Options): Promise<Acceptances | undefined> {
  return accept === undefined ? undefined : (await load.acceptFile()).readAcceptances(accept);
}
