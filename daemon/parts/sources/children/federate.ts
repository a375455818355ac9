import { NO_SITES } from '../../../../decoders/wire/events/stamp.js';
import { now } from '../../../base/clock.js';
import type { FederationPlan } from '../../../base/federation.js';
import { openHlaLink } from '../../hla/hla-link.js';
import type { LogicalTime } from '../../links/link.js';
import { abort, notice, runChild } from './child.js';

const plan = JSON.parse(process.argv[2]) as FederationPlan;
let logicalTime: LogicalTime | undefined;

// A federate that only subscribes.
await runChild(
  async (record) => {
    const link = await openHlaLink(plan, { sites: NO_SITES, record, notice }, true);
    let isOpen = true;
    const keepUp = async (): Promise<void> => {
      while (isOpen && logicalTime) await logicalTime.advance(Infinity);
    };
    ({ logicalTime } = link);
    keepUp().catch((error: unknown) => isOpen && abort(error));
    return () => {
      isOpen = false;
      return link.close();
    };
  },
  plan.isOnLogicalTime ? () => logicalTime?.time ?? now() : undefined,
);
