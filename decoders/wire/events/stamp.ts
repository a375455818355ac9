/** When and where something was captured. */
export interface Stamp {
  /** Whole microseconds since 1970, UTC. */
  time: number;
  /** Nanoseconds beyond `time`, 0 to 999. */
  nanos: number;
  /** The frame's number as Wireshark shows it. */
  frame: number;
  /** The sites or named links that heard it; empty on a single wire. */
  sites: readonly string[];
}

export const NO_SITES: readonly string[] = [];

/** The store keeps a transport as its place in this list. */
export const TRANSPORTS = ['simple', 'dis', 'hla'] as const;

export type Transport = (typeof TRANSPORTS)[number];

export function stampOf({ time, nanos, frame, sites }: Stamp): Stamp {
  return { time, nanos, frame, sites };
}
