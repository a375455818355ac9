import { setTimeout as sleep } from 'node:timers/promises';
import { InputError } from '../../../decoders/common/input-error.js';
import type { HlaValues } from '../../../decoders/text/fom/codec.js';
import { APPEARANCE, type EntityState } from '../../../decoders/wire/events/entity-state.js';
import type { FederationPlan } from '../../base/federation.js';
import { attributesOf } from './aircraft.js';
import type { HlaEvent, OwnObject } from './events.js';
import { Federate, loadFom } from './federate.js';
import { link16Fom } from './link16-fom.js';
import { tolerating } from './membership.js';
import { tagAt } from './signals.js';
import { formatDuration } from '../../../decoders/common/quantity.js';
import { now } from '../../base/clock.js';
import { wasInterrupted } from '../../base/signals.js';
import { PATIENCE } from './session.js';

/** In seconds. An answer on logical time comes this long after its cause. */
const LOOKAHEAD = 0.001;
const POLL_MILLISECONDS = 50;

/** A federate that has subscribed to Link 16 and to aircraft, and that sends them. */
export class Link16Federate {
  /** Settles when each aircraft that has been given has been registered and updated. */
  flown: Promise<unknown> = Promise.resolve();
  private parameters: string[] = [];
  private aircraftClass: string | undefined;
  private attributes: Promise<string[]> | undefined;
  private readonly own = new Map<string, Promise<OwnObject>>();

  private constructor(
    readonly federate: Federate,
    private readonly signalClass: string,
  ) {}

  static async join(
    plan: FederationPlan,
    isPassive: boolean,
    onEvent: (event: HlaEvent) => void,
  ): Promise<Link16Federate> {
    const { model, signalClass, aircraftClasses } = link16Fom(loadFom(plan.fom));
    const syncPoints = plan.syncPoint === undefined ? [] : [plan.syncPoint];
    const federate = await Federate.join(plan.url, { fom: plan.fom, name: plan.federate, model, syncPoints });
    const joined = new Link16Federate(federate, signalClass);
    // The link learns of the end from the session.
    federate.events.subscribe({ next: onEvent, error: () => undefined });
    try {
      if (plan.isOnLogicalTime) await withPatience(federate.manageTime(LOOKAHEAD));
      await joined.declare(aircraftClasses, isPassive);
      return joined;
    } catch (error) {
      const trouble = await joined.leave();
      if (error instanceof InputError) error.message = `${plan.url}: ${error.message}${trouble ? `; ${trouble}` : ''}`;
      throw error;
    }
  }

  orderByTime(): Promise<void> {
    return this.federate.orderByTime(this.signalClass);
  }

  send(signal: HlaValues, time: number): Promise<void> {
    return this.federate.send(this.signalClass, only(this.parameters, signal), tagAt(time));
  }

  fly(state: EntityState, time: number): Promise<void> {
    const flying = this.reflect(state, time);
    this.flown = Promise.allSettled([this.flown, flying]).then(() => undefined);
    return flying;
  }

  /** Returns what went wrong, if anything did. */
  async leave(): Promise<string | undefined> {
    try {
      return void (await this.federate.resign());
    } catch (error) {
      if (error instanceof InputError) return error.message;
      throw error;
    }
  }

  private async declare(aircraftClasses: string[], isPassive: boolean): Promise<void> {
    const { federate, signalClass } = this;
    this.parameters = (await federate.subscribe(signalClass).catch(tolerating('NameNotFound'))) ?? [];
    if (!this.parameters.includes('JTIDSHeader') || !this.parameters.includes('TADILJMessage'))
      throw new InputError(
        "the federation's FOM has no Link 16 class, JTIDSMessageRadioSignal with JTIDSHeader and TADILJMessage; give SISO's Link 16 module, and those that it needs, with --fom",
      );
    if (!isPassive) await federate.publish(signalClass);
    for (const name of aircraftClasses)
      this.aircraftClass ??= (await federate.subscribe(name).catch(tolerating('NameNotFound'))) && name;
  }

  private async reflect({ description, ...state }: EntityState, time: number): Promise<void> {
    const { federate, aircraftClass, own } = this;
    if (!aircraftClass) throw new InputError("the federation's FOM has no class for aircraft");
    const key = `${state.site}:${state.application}:${state.entity}`;
    const attributes = (this.attributes ??= federate.publish(aircraftClass));
    const registered = own.get(key) ?? attributes.then(() => federate.register(aircraftClass));
    const isGone = (state.appearance & APPEARANCE.deactivated) !== 0;
    if (isGone) own.delete(key);
    else own.set(key, registered);
    const [object, names] = await Promise.all([registered, attributes]);
    if (isGone) await object.delete(tagAt(time));
    else if (description) await object.update(only(names, attributesOf({ ...state, description })), tagAt(time));
  }
}

/** An RTI may withhold our time until the others have advanced, and meanwhile we hold theirs up. */
async function withPatience(enabling: Promise<unknown>): Promise<void> {
  const end = now() + PATIENCE.silence;
  const settled = Promise.allSettled([enabling]);
  while (!(await Promise.race([settled, sleep(POLL_MILLISECONDS, false)]))) {
    if (wasInterrupted()) throw new InputError('interrupted while waiting for the RTI to grant us a time');
    if (now() > end)
      throw new InputError(
        `the RTI granted us no time within ${formatDuration(PATIENCE.silence)}; do the other federates advance?`,
      );
  }
  await enabling;
}

function only(names: readonly string[], values: HlaValues): HlaValues {
  return Object.fromEntries(Object.entries(values).filter(([name]) => names.includes(name)));
}
