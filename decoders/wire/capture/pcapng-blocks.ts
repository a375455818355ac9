/** The parts of pcapng that its reader and writer share. */

export const BLOCK = {
  section: 0x0a0d0d0a,
  interface: 1,
  obsoletePacket: 2,
  simplePacket: 3,
  statistics: 5,
  packet: 6,
} as const;

export const OPTION = {
  comment: 1,
  interfaceName: 2,
  interfaceDescription: 3,
  timeResolution: 9,
  timeOffset: 14,
  packetDrops: 4,
  packetId: 5,
  interfaceDrops: 5,
  systemDrops: 7,
} as const;

export const BYTE_ORDER_MAGIC = 0x1a2b3c4d;

/** Starts the description of an interface that stands for the listed sites. */
export const SITES_PREFIX = 'jverdict sites: ';

/** Starts the comment of a statistics block that carries a fault as JSON. Wireshark gives such blocks no frame. */
export const FAULT_PREFIX = 'jverdict fault: ';

/** An option holds 64 KiB at most. A longer fault begins in the blocks before, whose comments start with this. */
export const PART_PREFIX = 'jverdict part: ';

/** In the comment of a section that is an excerpt. Released files have it, so it must not change. */
export const EXCERPT_SIGN = ', cut by jverdict.';

/** Starts the name of the interface that has no packets, and whose comments are an excerpt's notes. */
export const NOTES_PREFIX = 'jverdict notes ';

export function padded(length: number): number {
  return (length + 3) & ~3;
}
