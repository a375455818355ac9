import { readU16 } from '../capture/record.js';
import { type IpPacket, PROTOCOL } from '../net/ip.js';

const MAX_KINDS = 4096;
const KINDS_SHOWN = 6;
const NAMES: Record<string, string | undefined> = {
  'EtherType 0x0806': 'ARP',
  'EtherType 0x88e5': 'MACsec',
  'IP protocol 1': 'ICMP',
  'IP protocol 2': 'IGMP',
  'IP protocol 47': 'GRE',
  'IP protocol 50': 'IPsec',
  'IP protocol 58': 'ICMPv6',
};

/** Says what the traffic is that holds no J-message, so that a wrapper which is not read does not pass for silence. */
export class OtherTraffic {
  private readonly counts = new Map<string, number>();

  countFrame(etherType: number): void {
    this.count(etherType < 0 ? 'unreadable frames' : `EtherType 0x${etherType.toString(16).padStart(4, '0')}`);
  }

  countPacket({ protocol, bytes, start, end, isFragment }: IpPacket): void {
    const name = protocol === PROTOCOL.udp ? 'UDP' : protocol === PROTOCOL.tcp ? 'TCP' : undefined;
    if (!name || isFragment || start + 4 > end) return this.count(`IP protocol ${protocol}`);
    const [source, destination] = [readU16(bytes, start, false), readU16(bytes, start + 2, false)];
    // A reply goes to a passing port, and is counted with its service.
    this.count(`${name} port ${destination >= 32768 && source < 32768 ? source : destination}`);
  }

  /** The busiest kinds first. */
  get kinds(): [kind: string, packets: number][] {
    return [...this.counts]
      .sort((a, b) => b[1] - a[1])
      .map(([kind, count]) => [NAMES[kind] ? `${kind}, ${NAMES[kind]}` : kind, count]);
  }

  toString(): string {
    const { kinds } = this;
    const shown = kinds.slice(0, KINDS_SHOWN).map(([kind, count]) => `${kind} (${count})`);
    return shown.join('; ') + (kinds.length > KINDS_SHOWN ? '; and more' : '');
  }

  count(kind: string): void {
    if (this.counts.size < MAX_KINDS || this.counts.has(kind)) this.counts.set(kind, (this.counts.get(kind) ?? 0) + 1);
  }
}
