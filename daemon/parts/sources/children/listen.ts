import { NO_SITES } from '../../../../decoders/wire/events/stamp.js';
import { parseEndpoint, parseSocketUrl, resolveEndpoint } from '../../../base/address.js';
import type { LinkTap } from '../../links/link.js';
import { openSocketLink } from '../../links/socket-link.js';
import { openUdpLink } from '../../links/udp-link.js';
import { notice, runChild } from './child.js';

// A link that is never sent on.
await runChild(async (record) => {
  const [url, bind] = process.argv.slice(2) as [string, string?];
  const tap: LinkTap = { sites: NO_SITES, record, notice };
  const { scheme, ...named } = parseSocketUrl(url);
  const endpoint = await resolveEndpoint(named);
  const local = bind === undefined ? endpoint : { ...parseEndpoint(bind), port: endpoint.port };
  const link =
    scheme === 'udp'
      ? await openUdpLink(endpoint, local, { isPassive: true }, tap)
      : await openSocketLink(url, { isPassive: true }, tap);
  return () => link.close();
});
