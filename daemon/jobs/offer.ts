import type { Endpoint } from '../../decoders/wire/net/packet-builder.js';
import { formatEndpoint, resolveEndpoint } from '../base/address.js';
import { interruption } from '../base/signals.js';
import { say } from '../base/terminal.js';
import { type Offer, offerModel } from '../parts/simulators/offered-model.js';

/** Lets other coordinators run a model of ours, until it is interrupted. */
export async function offerUntilInterrupted(endpoint: Endpoint, offer: Offer, what: string): Promise<void> {
  const interrupted = interruption();
  const server = await offerModel(await resolveEndpoint(endpoint), offer);
  say(`ready: ${what} as a model at devs://${formatEndpoint({ ...endpoint, port: server.port })}`);
  await interrupted;
  server.close();
}
