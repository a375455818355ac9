import type { Dictionary } from '../../decoders/text/dictionary/dictionary.js';
import { labDictionary } from '../../decoders/text/dictionary/lab.js';
import { HIDES_MESSAGES, isAnomalyName } from '../../decoders/wire/events/anomalies.js';
import type { Anomaly, TrafficEvent } from '../../decoders/wire/events/events.js';

const EXAMPLES_KEPT = 5;

/** Counts what a run has seen. It keeps only the first few of each anomaly. */
export class Tally {
  messages = 0;
  /** Messages whose type has a layout that they do not fit. */
  misfits = 0;
  /** Messages that the dictionary could read. */
  understood = 0;
  readonly anomalies = new Map<string, { count: number; first: Anomaly[] }>();
  readonly units = new Set<number>();

  constructor(private readonly dictionary: Dictionary) {}

  count(event: TrafficEvent): void {
    if (event.kind === 'message') {
      this.messages += 1;
      this.units.add(event.unit);
      const layout = this.dictionary.layout(event.type);
      if (layout?.fits(event)) this.understood += 1;
      else if (layout) this.misfits += 1;
    } else if (event.kind === 'anomaly') {
      const entry = this.anomalies.get(event.name) ?? { count: 0, first: [] };
      this.anomalies.set(event.name, entry);
      if (entry.count++ < EXAMPLES_KEPT) entry.first.push(event);
    }
  }

  get anomalyCounts(): Record<string, number> {
    return Object.fromEntries([...this.anomalies].map(([name, { count }]) => [name, count] as const).sort());
  }

  /** Advice for traffic that the dictionary cannot read, if there was any. */
  get dictionaryHint(): string | undefined {
    const unread = this.understood === 0 ? this.messages : this.misfits;
    if (unread === 0) return undefined;
    const some = `${unread} of ${this.messages} messages fit no layout`;
    return this.dictionary.source === labDictionary().source
      ? `${some} of the built-in lab dictionary, which is jverdict's own invention; give your layouts with --dictionary FILE`
      : `${some} of ${this.dictionary.name}, and were not judged; check the file given with --dictionary`;
  }
}

/** The most messages that a run missed, from what it stored of that. Earlier releases stored only the anomalies. */
export function missedIn(stored: unknown, anomalies: Record<string, number> = {}): number {
  if (stored !== undefined) return typeof stored === 'number' ? stored : Infinity;
  return Object.keys(anomalies).some((name) => isAnomalyName(name) && HIDES_MESSAGES[name]) ? Infinity : 0;
}
