import type { JMessage } from '../../../decoders/wire/events/message.js';
import type { Court, Detector, Watcher } from '../../common/judge/detector.js';
import { flowCoverage, type FlowCoverage } from './coverage.js';
import type { Grammar, Terminal } from './symbols.js';
import { type Sequel, Trace } from './trace.js';

export const MAX_TRACES = 40_000;

/** Holds each track's or unit's messages to a grammar, and counts which of its rules the traffic uses. */
export class FlowDetector implements Detector {
  readonly name: string;
  readonly rule: string;
  readonly needs = [];
  private readonly counts = new Map<number, number>();
  /** Of every exercise. */
  private readonly traces = new Set<Trace>();
  private closedCount = 0;

  constructor(readonly grammar: Grammar) {
    this.name = grammar.name;
    this.rule = `The messages of each ${grammar.per} follow the grammar ${grammar.name}.`;
  }

  /** Of the traces that have ended, and of those still open as far as they have come. */
  coverage(): FlowCoverage {
    const counts = new Map(this.counts);
    for (const trace of this.traces) addUsage(counts, trace);
    return flowCoverage(this.grammar, this.closedCount + this.traces.size, counts);
  }

  watch(court: Court): Watcher {
    const { grammar, traces } = this;
    const open = new Map<number, Trace>();
    const { dictionary } = court.vocabulary;
    const byType = new Map<number, Terminal[]>();
    for (const terminal of grammar.terminals)
      byType.set(terminal.type, [...(byType.get(terminal.type) ?? []), terminal]);
    /** A trace that has had its verdict stays spent until it falls silent. By key, when it was last heard. */
    const spent = new Map<number, number>();

    const begin = (key: number, track: number | undefined, resumed?: Sequel): Trace => {
      if (open.size + spent.size >= MAX_TRACES && !resumed) this.makeRoom(court, open, spent);
      const trace = new Trace(grammar, track, court, resumed);
      open.set(key, trace);
      if (!resumed) traces.add(trace);
      return court.open(trace, () => {
        open.delete(key);
        if (traces.delete(trace)) {
          this.closedCount += 1;
          addUsage(this.counts, trace);
        }
        if (trace.sequel) begin(key, track, trace.sequel);
        else spent.set(key, trace.lastTime);
      });
    };
    const offer = (message: JMessage, candidates: Terminal[], track: number | undefined): void => {
      const terminals = candidates.filter(({ where }) => where?.({ message, track }) ?? true);
      const key = track ?? message.unit;
      if (terminals.length === 0) return;
      const lastHeard = open.has(key) ? undefined : spent.get(key);
      if (lastHeard !== undefined && court.now - lastHeard <= court.settings.track_timeout)
        return void spent.set(key, court.now);
      if (lastHeard !== undefined) spent.delete(key);
      court.tell((open.get(key) ?? begin(key, track)).in, { message, terminals });
    };
    return {
      message(message) {
        const candidates = byType.get(message.type);
        if (!candidates) return;
        if (grammar.per === 'unit') offer(message, candidates, undefined);
        else for (const track of new Set(dictionary.tracksOf(message))) offer(message, candidates, track);
      },
    };
  }

  private makeRoom(court: Court, open: Map<number, Trace>, spent: Map<number, number>): void {
    for (const [key, lastHeard] of spent) if (court.now - lastHeard > court.settings.track_timeout) spent.delete(key);
    if (open.size + spent.size < MAX_TRACES * 0.9) return;
    // The rest of a forgotten trace will look like a trace that begins wrongly; as a loss, this excuses that.
    court.overflow({
      name: 'limit.traces',
      detail: `over ${MAX_TRACES} traces of ${this.name}; the oldest were forgotten`,
    });
    for (const trace of [...open.values()].slice(0, MAX_TRACES / 5)) court.cutShort(trace, 'limit');
    spent.clear();
  }
}

function addUsage(counts: Map<number, number>, trace: Trace): void {
  for (const [key, count] of trace.recogniser.usage()) counts.set(key, (counts.get(key) ?? 0) + count);
}
