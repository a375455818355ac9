import { setTimeout as sleep } from 'node:timers/promises';
import { InputError, rethrowUnless } from '../../../decoders/common/input-error.js';
import { encodeEntity } from '../../../decoders/wire/dis/entity.js';
import type { Fault } from '../../../decoders/wire/events/anomalies.js';
import { PacketBuilder } from '../../../decoders/wire/net/packet-builder.js';
import { contentsOf } from '../../../decoders/wire/traffic/payload.js';
import { resolveEndpoint } from '../../base/address.js';
import { now } from '../../base/clock.js';
import { type FederationPlan, parseHlaUrl } from '../../base/federation.js';
import type { Link, LinkTap } from '../links/link.js';
import { hasUnknownMotion, ReflectedAircraft } from './aircraft.js';
import type { HlaEvent } from './events.js';
import { Link16Federate } from './link16-federate.js';
import { LogicalClock } from './logical-clock.js';
import { readSignal, signalOf } from './signals.js';

/** Where Wireshark looks for DIS. */
const DIS_PORT = 3000;
const OUR_END = { address: '0.0.0.0', port: DIS_PORT };
const WATCH_MILLISECONDS = 50;
const REJOIN_MILLISECONDS = 1000;

export async function openHlaLink(plan: FederationPlan, tap: LinkTap, isPassive = false): Promise<Link> {
  const { address } = await resolveEndpoint(parseHlaUrl(plan.url));
  const link = new HlaLink(plan, tap, isPassive, address);
  await link.open();
  return link;
}

/** A federation as a link. Its Link 16 interactions and its aircraft are recorded as the DIS PDUs that say the same. */
class HlaLink implements Link {
  connected = Promise.resolve();
  awaited: string | undefined;
  undelivered = 0;
  logicalTime: LogicalClock | undefined;
  private member: Link16Federate | undefined;
  private aircraft = this.noAircraft();
  private readonly inbound: PacketBuilder;
  private readonly outbound: PacketBuilder;
  /** Why messages may be missed, or may come late, and since when. `isTold` is set once it has been counted. */
  private outage: { detail: string; since: number; isTold: boolean } | undefined;
  /** What came while we were joining, and what was to be sent while logical time was moving. */
  private readonly early: HlaEvent[] = [];
  private readonly unsent: Buffer[] = [];
  private readonly lastHeard = new Map<number, number>();
  private readonly told = new Set<string>();
  private timer: NodeJS.Timeout | undefined;
  private rejoining = Promise.resolve();
  private onPassed = (): void => undefined;
  private isClosed = false;

  constructor(
    private readonly plan: FederationPlan,
    private readonly tap: LinkTap,
    private readonly isPassive: boolean,
    rti: string,
  ) {
    this.inbound = new PacketBuilder({ address: rti, port: DIS_PORT }, OUR_END, tap.sites);
    this.outbound = new PacketBuilder(OUR_END, { address: rti, port: DIS_PORT }, tap.sites);
    this.outage = { detail: 'the federation had not been joined yet', since: now(), isTold: true };
  }

  private get time(): number {
    return this.logicalTime?.time ?? now();
  }

  async open(): Promise<void> {
    const { syncPoint } = this.plan;
    if (syncPoint !== undefined) {
      this.awaited = `the federation has not passed the synchronisation point "${syncPoint}"`;
      this.connected = new Promise((resolve) => (this.onPassed = resolve));
    }
    await this.join();
    this.timer = setInterval(() => this.watch(), WATCH_MILLISECONDS);
    if (!this.awaited) return;
    this.mark({ name: 'capture.interrupted', detail: this.awaited });
    this.tap.notice(`waiting, since ${this.awaited}`);
  }

  send(payload: Buffer): void {
    const { member, time } = this;
    if (this.logicalTime?.isAdvancing && !this.isClosed) return void this.unsent.push(payload);
    const { messages, states } = contentsOf(payload);
    if (!member) this.undelivered += messages.length + states.length;
    if (!member) return this.markOutage();
    for (const message of messages) {
      const values = signalOf(message, member.federate.name);
      member.send(values, time).catch((error: unknown) => this.noteRefusal(error, time));
      const { pdu } = readSignal({ values, unreadable: {} }, time);
      if (pdu) this.tap.record(this.outbound.udp(time, pdu));
    }
    for (const state of states) {
      member.fly(state, time).catch((error: unknown) => this.noteRefusal(error, time));
      this.tap.record(this.outbound.udp(time, encodeEntity({ ...state, time })));
    }
  }

  async close(): Promise<void> {
    this.watch();
    this.isClosed = true;
    clearInterval(this.timer);
    await this.rejoining;
    for (const payload of this.unsent.splice(0)) this.send(payload);
    const { member } = this;
    if (member?.federate.session.behindSince === undefined)
      await Promise.race([member?.flown, sleep(REJOIN_MILLISECONDS, undefined, { ref: false })]);
    const trouble = await member?.leave();
    if (trouble) this.tap.notice(trouble);
  }

  private async join(): Promise<Link16Federate> {
    const syncPoint = this.awaited && this.plan.syncPoint;
    const member = await Link16Federate.join({ ...this.plan, syncPoint }, this.isPassive, (event) =>
      this.receive(event),
    );
    const { federate } = member;
    // The end of the session is a loss like any other, and the next one waits again.
    if (syncPoint !== undefined)
      federate.synchronise(syncPoint).then(
        () => this.pass(syncPoint),
        (error: unknown) => rethrowUnless(error, InputError),
      );
    if (this.plan.isOnLogicalTime) this.keepLogicalTime(member);
    this.markOutage();
    [this.member, this.outage] = [member, undefined];
    this.tap.notice(`joined ${this.plan.url} as ${federate.name}`);
    for (const event of this.early.splice(0)) this.receive(event);
    void federate.session.ended.then((cause) => {
      if (!cause || this.isClosed) return;
      const since = this.logicalTime?.time ?? federate.session.behindSince ?? now();
      this.outage = { detail: `the session with the RTI was lost: ${cause.message}`, since, isTold: false };
      [this.member, this.aircraft] = [undefined, this.noAircraft()];
      this.markOutage();
      // Logical time cannot be taken up where it was left, so that run ends with the cause.
      if (!this.logicalTime) this.rejoining = this.rejoin();
    });
    return member;
  }

  private pass(syncPoint: string): void {
    this.watch();
    this.awaited = undefined;
    this.tap.notice(`the federation has passed "${syncPoint}"`);
    this.onPassed();
  }

  private async rejoin(): Promise<void> {
    while (!this.member && !this.isClosed) {
      await this.join().catch((error: unknown) => {
        if (!(error instanceof InputError)) throw error;
        this.tellOnce(`cannot join again yet: ${error.message}`);
        return sleep(REJOIN_MILLISECONDS);
      });
    }
  }

  private keepLogicalTime(member: Link16Federate): void {
    this.logicalTime = new LogicalClock(member.federate, {
      event: (event, isInOrder) => this.deliver(event, isInOrder),
      leaving: () => member.flown,
      arrived: () => {
        this.watch();
        for (const payload of this.unsent.splice(0)) this.send(payload);
      },
    });
    if (this.isPassive) return;
    member.orderByTime().catch((error: unknown) => {
      if (!(error instanceof InputError)) throw error;
      this.tellOnce(`our messages keep the order that the FOM gives them, since ${error.message}`);
    });
  }

  private receive(event: HlaEvent): void {
    if (!this.member) this.early.push(event);
    else if (this.logicalTime) this.logicalTime.take(event);
    else this.deliver(event, true);
  }

  private deliver(event: HlaEvent, isInOrder: boolean): void {
    const { time } = this;
    this.checkSession();
    if (event.kind !== 'interaction') {
      for (const spoilt of Object.entries(event.kind === 'object' ? event.unreadable : {}))
        this.mark({ name: 'hla.value', detail: `${event.name}: ${spoilt.join(': ')}` });
      if (event.kind === 'object' && hasUnknownMotion(event))
        this.mark({ name: 'hla.value', detail: `${event.name}: Spatial has an unknown dead-reckoning algorithm` });
      return this.aircraft.take(event, time, this.logicalTime !== undefined);
    }
    const { pdu, unit, fault } = readSignal(event, time);
    if (fault) this.mark(fault);
    if (!pdu || unit === undefined) return;
    if (!isInOrder) {
      const detail =
        'a message came with no logical time, or after it; its sender must regulate time, and send in timestamp order';
      this.mark({ name: 'hla.order', detail, units: [unit], lookBack: time - (this.lastHeard.get(unit) ?? time) });
    }
    this.lastHeard.set(unit, time);
    this.tap.record(this.inbound.udp(time, pdu));
  }

  private watch(): void {
    this.checkSession();
    if (!this.outage) this.aircraft.beat(this.time);
    if (this.awaited) this.mark({ name: 'capture.interrupted', detail: this.awaited, continues: true });
  }

  /** What is held up comes with the time of its arrival, so that time is no evidence. Logical time just stands still. */
  private checkSession(): void {
    const since = this.logicalTime ? undefined : this.member?.federate.session.behindSince;
    if (since !== undefined)
      this.outage ??= { detail: 'the connection to the RTI was down or held up', since, isTold: false };
    this.markOutage();
    if (since === undefined && this.member) this.outage = undefined;
  }

  private markOutage(): void {
    const { outage } = this;
    if (!outage) return;
    const { detail, since, isTold } = outage;
    outage.isTold = true;
    this.mark({ name: 'capture.interrupted', detail, lookBack: Math.max(0, this.time - since), continues: isTold });
  }

  private noteRefusal(error: unknown, sentAt: number): void {
    if (!(error instanceof InputError)) throw error;
    this.undelivered += 1;
    const detail = `what we sent did not reach the federation: ${error.message}`;
    const continues = this.told.has(detail);
    this.tellOnce(detail);
    this.mark({ name: 'capture.interrupted', detail, lookBack: this.time - sentAt, continues });
  }

  private noAircraft(): ReflectedAircraft {
    return new ReflectedAircraft((state) => this.tap.record(this.inbound.udp(this.time, encodeEntity(state))));
  }

  private mark(fault: Fault): void {
    this.tap.record({ kind: 'mark', time: this.time, fault });
  }

  private tellOnce(text: string): void {
    if (this.told.size < this.told.add(text).size) this.tap.notice(text);
  }
}
