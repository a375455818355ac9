import { type Observable, Subject } from 'rxjs';
import { InputError, rethrowUnless } from '../../../decoders/common/input-error.js';
import type { HlaValues } from '../../../decoders/text/fom/codec.js';
import type { Fom } from '../../../decoders/text/fom/fom.js';
import { parseFom } from '../../../decoders/text/fom/modules.js';
import { type Callback, type Handle, type Plain, TIMESTAMP_ORDER } from '../../../decoders/wire/hla/schema.js';
import { parseHlaUrl } from '../../base/federation.js';
import { readTextFile } from '../../base/text-file.js';
import { Callbacks } from './callbacks.js';
import { ClassHandles, keyOf } from './class-handles.js';
import { dialler } from './connection.js';
import type { HlaEvent, OwnObject } from './events.js';
import { Membership, tolerating } from './membership.js';
import { Session } from './session.js';
import { TimeManagement } from './time-management.js';

const NO_TAG = Buffer.alloc(0);

export interface FederateOptions {
  /** The files of FOM modules. They give the datatypes, and create the federation if it is missing. */
  fom: readonly string[];
  name?: string;
  /** The points that wait for `synchronise`. Any other is achieved as soon as it is announced. */
  syncPoints?: readonly string[];
  /** @internal The classes and datatypes to go by, in place of those of the modules. */
  model?: Fom;
}

interface Instance {
  of: ClassHandles;
  name: string;
  values: HlaValues;
}

export function loadFom(files: readonly string[]): Fom {
  return parseFom(files.map((file) => ({ file, text: readTextFile(file) })));
}

/** A federate on any FOM. A class is named by its whole name, or by as much of the end as tells it from others. */
export class Federate {
  private readonly subject = new Subject<HlaEvent>();
  /** What we have subscribed to. It completes when we resign, and fails if the session is lost. */
  readonly events: Observable<HlaEvent> = this.subject.asObservable();
  private readonly callbacks: Callbacks;
  private readonly membership: Membership;
  private readonly timing: TimeManagement;
  private readonly classes = new Map<string, ClassHandles>();
  /** By kind and handle, since an object class and an interaction class may have the same. */
  private readonly subscribed = new Map<string, ClassHandles>();
  private readonly instances = new Map<string, Instance>();
  private readonly own = new Map<string, { values: Map<string, Plain<'HandleValue'>>; tag?: Uint8Array }>();
  private readonly held: Set<string>;
  private readonly announced = new Set<string>();
  private readonly passed = new Set<string>();

  private constructor(
    /** @internal */
    readonly session: Session,
    private readonly fom: Fom,
    federation: string,
    { name, syncPoints }: FederateOptions,
  ) {
    this.held = new Set(syncPoints);
    this.callbacks = new Callbacks(session);
    this.membership = new Membership(session, federation, name);
    this.timing = new TimeManagement(session, this.callbacks, () => this.membership.timeType);
    this.callbacks.all.subscribe({ next: (callback) => this.take(callback), error: () => undefined });
    void session.ended.then((cause) => (cause ? this.subject.error(cause) : this.subject.complete()));
  }

  /** `url` is `hla://HOST[:PORT]/FEDERATION`, or `hlas://` for TLS. */
  static async join(url: string, options: FederateOptions): Promise<Federate> {
    const address = parseHlaUrl(url);
    const fom = options.model ?? loadFom(options.fom);
    let federate: Federate | undefined;
    try {
      federate = new Federate(await Session.open(dialler(address)), fom, address.federation, options);
      await federate.membership.join(options.fom);
      return federate;
    } catch (error) {
      await federate?.membership.leave();
      if (error instanceof InputError) error.message = `${url}: ${error.message}`;
      throw error;
    }
  }

  get name(): string {
    return this.membership.name;
  }

  /** Our logical time in seconds, once it is managed. */
  get time(): number | undefined {
    return this.timing.granted;
  }

  /** Resolves with the names of the attributes or parameters that the federation has. */
  async publish(className: string): Promise<string[]> {
    const found = await this.handlesOf(className);
    if (found.declared.kind === 'object') await this.session.call('publishObjectClassAttributes', found.attributes);
    else await this.session.call('publishInteractionClass', { interactionClass: found.handle });
    return found.names;
  }

  /** Objects that are there already are asked for their attributes. Resolves as `publish` does. */
  async subscribe(className: string): Promise<string[]> {
    const { session } = this;
    const found = await this.handlesOf(className);
    this.subscribed.set(found.declared.kind + keyOf(found.handle), found);
    if (found.declared.kind === 'object') {
      await session.call('subscribeObjectClassAttributes', found.attributes);
      await session.call('requestClassAttributeValueUpdate', found.attributes);
    } else await session.call('subscribeInteractionClass', { interactionClass: found.handle });
    return found.names;
  }

  /** Interactions go in the order of these calls, which need not wait for one another. */
  async send(className: string, values: HlaValues, tag?: Uint8Array): Promise<void> {
    const found = this.published(className);
    const interaction = { interactionClass: found.handle, values: { entries: found.encode(values) }, tag };
    const time = this.timing.stamp;
    await (time
      ? this.session.call('sendInteractionWithTime', { ...interaction, time })
      : this.session.call('sendInteraction', interaction));
  }

  /** Whoever asks for its attributes later is given the latest. */
  async register(className: string, name?: string): Promise<OwnObject> {
    const { session } = this;
    const found = this.published(className);
    if (name !== undefined) await this.reserve(name);
    const instance = await (name === undefined
      ? session.call('registerObjectInstance', { objectClass: found.handle })
      : session.call('registerObjectInstanceWithName', { objectClass: found.handle, name }));
    const latest = { values: new Map<string, Plain<'HandleValue'>>(), tag: undefined as Uint8Array | undefined };
    this.own.set(keyOf(instance), latest);
    return {
      update: async (values, tag) => {
        const entries = found.encode(values);
        for (const entry of entries) latest.values.set(keyOf(entry.handle), entry);
        await this.update(instance, entries, (latest.tag = tag));
      },
      delete: async (tag) => {
        this.own.delete(keyOf(instance));
        await session.call('deleteObjectInstance', { instance, tag });
      },
    };
  }

  /** Achieves a point once it is announced, and resolves when the federation has passed it. */
  async synchronise(label: string, { register = false } = {}): Promise<void> {
    const reach = async (): Promise<void> => {
      if (this.held.delete(label) && this.announced.has(label)) this.achieve(label);
      if (register && !this.announced.has(label))
        await this.session.call('registerFederationSynchronizationPoint', { label });
    };
    if (register || !this.passed.has(label))
      await this.callbacks.after(reach, ['federationSynchronized'], (passed) => passed.label === label);
  }

  /** Becomes time-regulating and time-constrained. What is sent from then on is stamped `lookahead` seconds ahead. */
  manageTime(lookahead: number): Promise<number> {
    return this.timing.enable(lookahead);
  }

  /** Resolves with the time that is granted: `time`, or with `toNextMessage` that of any message before it. */
  advance(time: number, { toNextMessage = false } = {}): Promise<number> {
    return this.timing.advance(toNextMessage ? 'nextMessageRequest' : 'timeAdvanceRequest', time);
  }

  /** @internal Has an interaction delivered in the order of its time, whatever the FOM prefers. */
  async orderByTime(className: string): Promise<void> {
    const interactionClass = this.published(className).handle;
    await this.session.call('changeInteractionOrderType', { interactionClass, order: TIMESTAMP_ORDER });
  }

  /** Deletes our objects and leaves. A federation that we created is destroyed, unless others are still in it. */
  async resign(): Promise<void> {
    const trouble = await this.membership.leave();
    if (trouble) throw new InputError(trouble);
  }

  private async handlesOf(className: string): Promise<ClassHandles> {
    const declared = this.fom.find(className);
    const found = this.classes.get(declared.name) ?? (await ClassHandles.fetch(this.session, this.fom, declared));
    this.classes.set(declared.name, found).set(className, found);
    return found;
  }

  private published(className: string): ClassHandles {
    const found = this.classes.get(className) ?? this.classes.get(this.fom.find(className).name);
    if (!found) throw new InputError(`${className} must be published first`);
    return found;
  }

  private async reserve(name: string): Promise<void> {
    const { kind } = await this.callbacks.after(
      () => this.session.call('reserveObjectInstanceName', { name }),
      ['objectInstanceNameReservationSucceeded', 'objectInstanceNameReservationFailed'],
      (answer) => answer.name === name,
    );
    if (kind === 'objectInstanceNameReservationFailed') throw new InputError(`the object name "${name}" is in use`);
  }

  private update(instance: Handle | undefined, entries: Plain<'HandleValue'>[], tag?: Uint8Array): Promise<unknown> {
    const [update, time] = [{ instance, values: { entries }, tag }, this.timing.stamp];
    return time
      ? this.session.call('updateAttributeValuesWithTime', { ...update, time })
      : this.session.call('updateAttributeValues', update);
  }

  private achieve(label: string): void {
    const call = this.session.call('synchronizationPointAchieved', { label, successfully: true });
    this.unawaited(call.catch(tolerating('SynchronizationPointLabelNotAnnounced', 'FederateNotExecutionMember')));
  }

  /** Nobody waits for our answer to a callback, so a refusal of it ends the session. */
  private unawaited(call: Promise<unknown>): void {
    call.catch(
      (error: unknown) => rethrowUnless(error, InputError) ?? this.session.fail((error as InputError).message),
    );
  }

  private take(callback: Callback): void {
    const time = 'time' in callback ? this.timing.decode(callback.time) : undefined;
    const tag = ('tag' in callback && callback.tag) || NO_TAG;
    const key = 'instance' in callback ? keyOf(callback.instance) : '';
    const instance = this.instances.get(key);
    switch (callback.kind) {
      case 'receiveInteraction':
      case 'receiveInteractionWithTime': {
        const of = this.subscribed.get(`interaction${keyOf(callback.interactionClass)}`);
        return (
          of &&
          this.subject.next({ kind: 'interaction', class: of.declared.name, ...of.decode(callback.values), tag, time })
        );
      }
      case 'discoverObjectInstance': {
        const of = this.subscribed.get(`object${keyOf(callback.objectClass)}`);
        return void (of && this.instances.set(key, { of, name: callback.name ?? '', values: {} }));
      }
      case 'reflectAttributeValues':
      case 'reflectAttributeValuesWithTime': {
        if (!instance) return;
        const { of, name } = instance;
        const { values: news, unreadable } = of.decode(callback.values);
        const [values, updated] = [(instance.values = { ...instance.values, ...news }), Object.keys(news)];
        return this.subject.next({
          kind: 'object',
          class: of.declared.name,
          name,
          values,
          updated,
          unreadable,
          tag,
          time,
        });
      }
      case 'removeObjectInstance':
      case 'removeObjectInstanceWithTime':
        this.instances.delete(key);
        return (
          instance &&
          this.subject.next({ kind: 'removed', class: instance.of.declared.name, name: instance.name, time })
        );
      case 'provideAttributeValueUpdate': {
        const latest = this.own.get(key);
        const entries = (callback.attributes?.handles ?? []).flatMap((one) => latest?.values.get(keyOf(one)) ?? []);
        if (entries.length === 0) return;
        const isLeaving = tolerating('FederateNotExecutionMember', 'NotConnected');
        return this.unawaited(this.update(callback.instance, entries, latest?.tag).catch(isLeaving));
      }
      case 'announceSynchronizationPoint': {
        const { label = '' } = callback;
        this.announced.add(label);
        return this.held.has(label) ? undefined : this.achieve(label);
      }
      case 'federationSynchronized':
        this.announced.delete(callback.label ?? '');
        return void this.passed.add(callback.label ?? '');
    }
  }
}
