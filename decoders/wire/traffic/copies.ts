import { MILLISECOND } from '../../common/quantity.js';
import type { Packet } from '../capture/record.js';
import { anomalyAt, type Emit } from '../events/events.js';
import type { Copy, JMessage } from '../events/message.js';
import { formatUnit } from '../jseries/numbers.js';
import { formatType } from '../jseries/types.js';
import type { IpPacket } from '../net/ip.js';
import { type Capture, RecentDatagrams } from './recent-datagrams.js';
import { type Alike, RecentMessages } from './recent-messages.js';
import type { Route } from './route.js';
import { Twins } from './twins.js';

/** A mirror port's second copy follows the first at once. */
const MIRROR_SPAN = 10 * MILLISECOND;
const MIRRORED_SHARE = 0.25;

const WORDINGS: Record<Copy, string> = {
  relay: 'came again by another path, and is judged once',
  forwarded: 'came again on another link, and is no second report',
  repeat: 'was sent again unchanged, and counts as load',
};

export interface TwinHooks {
  /** A further site has heard a message too. */
  onTwin?(first: JMessage, again: JMessage): void;
  /** Asked about a message from a site whose twin may be too old to be in memory. */
  isStoredTwin?(message: JMessage): boolean;
}

/**
 * The one place that decides what is a copy, and counts each.
 *
 * - A datagram that was captured twice is read once.
 * - A message that two sites have heard is one, which lists both.
 * - Any other message that came before is passed on with its `copy` set, so that it is logged.
 */
export class Copies {
  private readonly datagrams = new RecentDatagrams(isSameDatagram);
  private readonly twins = new Twins();
  /** By unit and DIS exercise. */
  private readonly senders = new Map<number, RecentMessages>();
  private readonly routes = new Map<number, Route>();
  /** SIMPLE belongs with the first DIS exercise that is heard. */
  private firstExercise: number | undefined;

  constructor(private readonly hooks: TwinHooks = {}) {}

  open(route: Route): void {
    this.routes.set(route.flow, route);
  }

  close({ flow }: Route): void {
    this.routes.delete(flow);
  }

  /** The route of the datagram that this one is a second capture of. */
  originalOf(ip: IpPacket, start: number, end: number, route: Route, packet: Packet, emit: Emit): Route | undefined {
    const original = this.datagrams.originalOf(ip, start, end, route, packet);
    if (original)
      emit(anomalyAt(packet, { name: 'capture.duplicate', detail: 'the frame was captured twice, and read once' }));
    return original;
  }

  pass(message: JMessage, emit: Emit): void {
    if (message.sites.length > 0 && this.isTwin(message)) return;
    const recent = this.senderOf(message);
    const alike = recent.alike(message);
    const copy = (alike && this.copyAmong(alike, message)) ?? (message.repeat ? 'repeat' : undefined);
    message.copy = copy;
    if (copy === undefined || copy === 'repeat') recent.add(message, alike);
    emit(message);
    if (copy === undefined) return;
    const detail = `a ${formatType(message.type)} of unit ${formatUnit(message.unit)} ${WORDINGS[copy]}`;
    emit(anomalyAt(message, { name: `copy.${copy}`, detail }));
  }

  private isTwin(message: JMessage): boolean {
    const first = this.twins.match(message);
    if (first) this.hooks.onTwin?.(first, message);
    return first !== undefined || this.hooks.isStoredTwin?.(message) === true;
  }

  /** A path carries each message once, so what it carries again from another socket is the sender's repeat. */
  private copyAmong(alike: Alike, message: JMessage): Copy | undefined {
    const first = alike.takeFor(this.pathOf(message), message.time);
    if (first) return first.sites.at(0) === message.sites.at(0) ? 'relay' : 'forwarded';
    return (alike.originalAt(message.time) ?? message).flow === message.flow ? undefined : 'repeat';
  }

  private senderOf({ unit, exercise }: JMessage): RecentMessages {
    this.firstExercise ??= exercise;
    const key = exercise === undefined || exercise === this.firstExercise ? unit : unit + ((exercise + 1) << 15);
    let recent = this.senders.get(key);
    if (!recent) this.senders.set(key, (recent = new RecentMessages((message) => this.pathOf(message))));
    return recent;
  }

  private pathOf({ flow, sites }: JMessage): string {
    const path = this.routes.get(flow)?.path ?? String(flow);
    return sites.length > 0 ? `${sites[0]} ${path}` : path;
  }
}

/** Where IP ids do not change, only a datagram that came another way, or a mirror port's one copy, is no repeat. */
function isSameDatagram(earlier: readonly Capture[], { route, way, time }: Capture, hasIds: boolean): boolean {
  const [{ route: original, way: firstWay, time: firstTime }] = earlier;
  // A NAT changes one end, or else it is a router and takes a hop. What a peer sends back has neither, and nor has
  // a sender's repeat from another socket.
  const isFromElsewhere = route.destination === original.destination && route.sourceHost !== original.sourceHost;
  const isTranslated = route.source === original.source || isFromElsewhere || (way & 0xff) !== (firstWay & 0xff);
  if (route !== original && (!isTranslated || route.source === original.destination)) return false;
  const thisWay = earlier.filter((other) => other.route === route && other.way === way).length;
  return (
    thisWay === 0 || hasIds || (thisWay === 1 && Math.abs(time - firstTime) <= MIRROR_SPAN && isMirrored(route, time))
  );
}

/** Takes note of a datagram that has come twice at once. A mirror port doubles most, and a flood only its own. */
function isMirrored({ doubled, lastHash, count }: Route, time: number): boolean {
  if (lastHash !== doubled.hash || time - doubled.time > 2 * MIRROR_SPAN) doubled.count += 1;
  doubled.hash = lastHash;
  doubled.time = time;
  return doubled.count >= count * MIRRORED_SHARE;
}
