import { doubled } from '../../common/doubled.js';
import { SECOND } from '../../common/quantity.js';
import type { Packet } from '../capture/record.js';
import type { IpPacket } from '../net/ip.js';
import type { Route } from './route.js';

/** How far apart two taps may stamp one packet. */
const TAP_SPAN = 2.1 * SECOND;
/** The table grows only as the rate calls for it, since a small one stays in the processor's cache. */
const FIRST_SIZE = 1 << 10;
const LARGEST_SIZE = 1 << 17;
/** An IP id comes round again after 65,536 packets, and a fast sender's sequence number may do so with it. */
const HALF_THE_IDS = 1 << 15;
const MAX_COMPARED = 64;

/** One capture of a datagram. */
export interface Capture {
  route: Route;
  /** The tap above the lowest byte, and in that the hops that it had left. */
  way: number;
  time: number;
}

/** Whether `again`, which has the payload and IP id of the `earlier` captures, is of the same datagram. */
type IsSameDatagram = (earlier: readonly Capture[], again: Capture, hasIds: boolean) => boolean;

/** The datagrams of the last moments, by their payload and IP id. */
export class RecentDatagrams {
  /** Recent datagrams in a ring, each chained to the one before it that has the same bucket. Nothing points into a buffer. */
  private buckets = new Int32Array(FIRST_SIZE);
  private earlier = new Int32Array(FIRST_SIZE);
  private hashes = new Int32Array(FIRST_SIZE * 2);
  private times = new Float64Array(FIRST_SIZE);
  /** The tap and the hop count that each came with. */
  private ways = new Int32Array(FIRST_SIZE);
  /** Each one's place among those of its route. */
  private ordinals = new Int32Array(FIRST_SIZE);
  private readonly routes: Route[] = [];
  /** By slot, for the few that have been copied: every way that they came. */
  private readonly copied = new Map<number, Capture[]>();
  private count = 0;

  constructor(private readonly isSame: IsSameDatagram) {}

  /** The route of the datagram that this one is a copy of. Without one, it is remembered. */
  originalOf(
    ip: IpPacket,
    start: number,
    end: number,
    route: Route,
    { time, sites, tap = 0 }: Packet,
  ): Route | undefined {
    const { bytes } = ip;
    let first = end - start;
    let second = sites.length > 0 ? hashOf(sites[0]) : 0;
    for (let at = start; at < end; at += 4) {
      const four = readUpToFour(bytes, at, end);
      first = Math.imul(((first << 13) | (first >>> 19)) ^ four, 0x85ebca6b);
      second = Math.imul((second << 5) | (second >>> 27), 0x9e3779b1) ^ four;
    }
    if (route.lastId >= 0 && first !== route.lastHash) route.hasIds = ip.id !== route.lastId;
    route.lastId = ip.id;
    route.lastHash = first;
    second ^= Math.imul(ip.id, 0x85ebca6b);
    const way = (tap << 8) | ip.hopsLeft;
    const isOldestNeeded = this.count < this.routes.length && Math.abs(time - this.times[this.count]) <= TAP_SPAN;
    if (isOldestNeeded && this.times.length < LARGEST_SIZE) this.grow();
    const bucket = this.bucketOf(first, second);
    // Tools that make up captures give every packet the id 0 or 1.
    const hasIds = route.hasIds ?? (ip.addressBytes === 8 && ip.id > 1);

    for (let entry = this.buckets[bucket], left = MAX_COMPARED; entry > 0 && left > 0; left--) {
      const slot = entry - 1;
      const age = Math.abs(time - this.times[slot]);
      if (age > TAP_SPAN) break;
      const isAlike = this.hashes[2 * slot] === first && this.hashes[2 * slot + 1] === second;
      if (isAlike && this.takeAsCopy(slot, { route, way, time }, hasIds)) return this.routes[slot];
      entry = this.earlier[slot];
    }
    const slot = this.count;
    this.count = (slot + 1) & (this.times.length - 1);
    if (this.copied.size > 0) this.copied.delete(slot);
    this.earlier[slot] = this.buckets[bucket];
    this.buckets[bucket] = slot + 1;
    this.hashes[2 * slot] = first;
    this.hashes[2 * slot + 1] = second;
    this.times[slot] = time;
    this.ways[slot] = way;
    this.routes[slot] = route;
    this.ordinals[slot] = route.count = (route.count + 1) | 0;
    return undefined;
  }

  private bucketOf(first: number, second: number): number {
    return ((first ^ second) >>> 15) & (this.buckets.length - 1);
  }

  /** The entries keep their slots, and are chained again from the oldest. */
  private grow(): void {
    const size = this.times.length;
    // A ring that has grown before is no longer in order.
    const oldestFirst = [...this.times.keys()].sort((a, b) => this.times[a] - this.times[b]);
    this.hashes = doubled(this.hashes);
    this.times = doubled(this.times);
    this.ways = doubled(this.ways);
    this.ordinals = doubled(this.ordinals);
    [this.buckets, this.earlier] = [new Int32Array(size * 2), new Int32Array(size * 2)];
    for (const slot of oldestFirst) {
      const bucket = this.bucketOf(this.hashes[2 * slot], this.hashes[2 * slot + 1]);
      this.earlier[slot] = this.buckets[bucket];
      this.buckets[bucket] = slot + 1;
    }
    this.count = size;
  }

  private takeAsCopy(slot: number, again: Capture, hasIds: boolean): boolean {
    const original = this.routes[slot];
    if (((original.count - this.ordinals[slot]) | 0) >= HALF_THE_IDS) return false;
    const earlier = this.copied.get(slot) ?? [{ route: original, way: this.ways[slot], time: this.times[slot] }];
    if (!this.isSame(earlier, again, hasIds)) return false;
    if (earlier.length < MAX_COMPARED) this.copied.set(slot, [...earlier, again]);
    return true;
  }
}

function hashOf(text: string): number {
  let hash = 1;
  for (let index = 0; index < text.length; index++) hash = Math.imul(hash ^ text.charCodeAt(index), 0x01000193);
  return hash;
}

function readUpToFour(bytes: Buffer, at: number, end: number): number {
  if (at + 4 <= end) return bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24);
  let value = 0;
  for (let index = at; index < end; index++) value = (value << 8) | bytes[index];
  return value;
}
