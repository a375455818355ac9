import { readU32 } from '../capture/record.js';
import type { IpPacket } from './ip.js';

export const MAX_FLOWS = 16384;

interface Entry<T> {
  addresses: Buffer;
  ports: number;
  site: string;
  flow: T;
  next: Entry<T> | undefined;
}

/** State for each direction of each conversation, found by a numeric hash so that no key is built for a packet. */
export class FlowTable<T> {
  private readonly buckets = new Map<number, Entry<T>>();
  private size = 0;

  /** When the table is full, `evict` is asked about the oldest flows; it may spare one by returning false. */
  constructor(private readonly evict: (flow: T, mustGo: boolean) => boolean) {}

  /** The flow of a UDP or TCP packet, whose payload starts with the two ports. */
  find(ip: IpPacket, site = ''): T | undefined {
    const ports = readU32(ip.bytes, ip.start, false) | 0;
    let entry = this.buckets.get(hash(ip, ports));
    while (entry && !(entry.ports === ports && entry.site === site && hasAddresses(entry.addresses, ip)))
      entry = entry.next;
    return entry?.flow;
  }

  add(ip: IpPacket, flow: T, site = ''): T {
    if (this.size >= MAX_FLOWS) this.makeRoom();
    const ports = readU32(ip.bytes, ip.start, false) | 0;
    const key = hash(ip, ports);
    const addresses = Buffer.from(ip.header.subarray(ip.addressAt, ip.addressAt + ip.addressBytes));
    this.buckets.set(key, { addresses, ports, site, flow, next: this.buckets.get(key) });
    this.size += 1;
    return flow;
  }

  *flows(): Generator<T> {
    for (const first of this.buckets.values()) yield* chain(first);
  }

  private makeRoom(): void {
    for (const mustGo of [false, true]) {
      for (const [key, first] of this.buckets) {
        if (this.size <= MAX_FLOWS * 0.75) return;
        const flows = [...chain(first)];
        if (flows.length > 1 && !mustGo) continue;
        if (!flows.every((flow) => this.evict(flow, mustGo))) continue;
        this.buckets.delete(key);
        this.size -= flows.length;
      }
    }
  }
}

function* chain<T>(first: Entry<T>): Generator<T> {
  for (let entry: Entry<T> | undefined = first; entry; entry = entry.next) yield entry.flow;
}

function hash({ header, addressAt, addressBytes }: IpPacket, ports: number): number {
  let value = ports;
  for (let at = addressAt; at < addressAt + addressBytes; at++) value = Math.imul(value ^ header[at], 0x01000193);
  return (value ^ (value >>> 15)) & 0x3fffffff;
}

function hasAddresses(addresses: Buffer, { header, addressAt, addressBytes }: IpPacket): boolean {
  if (addresses.length !== addressBytes) return false;
  for (let index = 0; index < addressBytes; index++) if (addresses[index] !== header[addressAt + index]) return false;
  return true;
}
