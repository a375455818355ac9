/** Every anomaly by name. `true` marks those that may hide a message, and so excuse a unit for its absence. */
export const HIDES_MESSAGES = {
  'capture.cut-file': true,
  'capture.cut-packet': true,
  'capture.damaged': true,
  'capture.drop': true,
  'capture.duplicate': false,
  'capture.excerpt': false,
  'capture.interrupted': true,
  'capture.pace': false,
  'capture.restart': true,
  'capture.time-step': true,
  'capture.version': true,
  'copy.forwarded': false,
  'copy.relay': false,
  'copy.repeat': false,
  'ip.fragment': true,
  'tcp.gap': true,
  'simple.sync': true,
  'simple.length': true,
  'simple.size': true,
  'simple.checksum': true,
  'simple.word-count': true,
  'simple.sequence-gap': true,
  'simple.counting': false,
  'simple.trailer': false,
  'dis.family': false,
  'dis.length': false,
  'dis.data-length': false,
  'dis.word-count': true,
  'hla.message': true,
  'hla.value': false,
  'hla.order': true,
  'jword.orphan': true,
  'jword.length': true,
  'jword.format': true,
  'field.illegal': false,
  'report.stale': false,
  'site.silent': true,
  'site.late': true,
  'site.stopped': true,
  'site.clock': true,
  'operator.prompt': false,
  'operator.done': false,
  'operator.declined': false,
  'limit.flows': true,
  'limit.fragments': true,
  'limit.tracks': true,
  'limit.pairs': true,
  'limit.crowd': false,
  'limit.exercises': false,
  'limit.entities': false,
  'limit.triggers': true,
  'limit.runs': false,
  'limit.episodes': false,
  'limit.traces': true,
  'limit.clients': true,
  'limit.send-queue': true,
} as const;

export type AnomalyName = keyof typeof HIDES_MESSAGES;

export interface Fault {
  name: AnomalyName;
  detail: string;
  /** How far before its own time, in microseconds, the trouble may have begun. */
  lookBack?: number;
  /** The units whose messages it may hide; any unit's when absent. */
  units?: readonly number[];
  /** Set when this only extends trouble that has been reported, and is not to be counted again. */
  continues?: boolean;
  /** For a drop or a sequence gap, how many packets. */
  count?: number;
  /** @internal For a damaged packet, the most messages that it has room for. */
  messages?: number;
  /** @internal Set on the mark that opens an excerpt. */
  excerpt?: Excerpt;
}

/** @internal What a file that was cut from a capture says of itself. Such files hold it as JSON. */
export interface Excerpt {
  /** When it ends. */
  until: number;
  /** The tests that were run on the whole capture too, and the settings that they had. */
  compared: string[];
  settings: Record<string, string>;
  /** The verdicts that it shares with the whole capture. Absent only while it is being made. */
  verdicts?: string[];
  /** Set when it is to show that the dictionary is wrong. Any other would only seem to, for the tracks that it lacks. */
  doubtsDictionary?: boolean;
  /** A tool has dropped all of this, and with it what the whole capture had lost. */
  lacksNotes?: boolean;
  /** It is no longer what was vouched for, so it cannot show that a run is clean. */
  isAltered?: boolean;
  /** How many fails the whole capture has for its tracks, which it does not show. It is no clean run either. */
  unshownFails?: number;
  /** A tool has merged it with another file. */
  isMerged?: boolean;
  /** What it takes to judge it as the whole capture was judged. */
  basis?: unknown;
}

export function isAnomalyName(name: unknown): name is AnomalyName {
  return typeof name === 'string' && Object.hasOwn(HIDES_MESSAGES, name);
}
