import { setFlagsFromString } from 'node:v8';
import type { Outcome, Verdict } from '../../detectors/verdict/verdict.js';

/** Verdicts beyond this many are kept as bytes, which take a quarter of the memory. */
const KEPT_AS_OBJECTS = 10_000;
const PAGE_BYTES = 1 << 20;

/** Gathers verdicts, and gives them in time order. A revised one replaces its earlier self. */
export class VerdictLog implements Iterable<Verdict> {
  /** By id: the verdict, or where its line of JSON starts in the pages. */
  private readonly entries: (Verdict | number)[] = [];
  private readonly times: number[] = [];
  private readonly pages: Buffer[] = [];
  private used = PAGE_BYTES;

  add(verdict: Verdict): void {
    this.times[verdict.id] = verdict.time;
    this.entries[verdict.id] = verdict.id > KEPT_AS_OBJECTS ? this.pack(verdict) : verdict;
  }

  get verdicts(): Verdict[] {
    return [...this];
  }

  *[Symbol.iterator](): Iterator<Verdict> {
    const { entries, times } = this;
    const ids = Uint32Array.from(entries.keys()).filter((id) => id in entries);
    for (const id of ids.sort((a, b) => times[a] - times[b] || a - b)) {
      const entry = entries[id];
      yield typeof entry === 'number' ? this.unpack(entry) : entry;
    }
  }

  private pack(verdict: Verdict): Verdict | number {
    // Such a run makes much garbage, which V8 would let grow to several times the live heap.
    if (this.pages.length === 0) setFlagsFromString('--heap-growing-percent=30');
    const line = `${JSON.stringify(verdict)}\n`;
    const size = Buffer.byteLength(line);
    if (size > PAGE_BYTES) return verdict;
    if (this.used + size > PAGE_BYTES) {
      this.pages.push(Buffer.allocUnsafe(PAGE_BYTES));
      this.used = 0;
    }
    const last = this.pages.length - 1;
    this.used += this.pages[last].write(line, this.used);
    return last * PAGE_BYTES + this.used - size;
  }

  private unpack(place: number): Verdict {
    const [page, start] = [this.pages[Math.floor(place / PAGE_BYTES)], place % PAGE_BYTES];
    return JSON.parse(page.toString('utf8', start, page.indexOf('\n', start))) as Verdict;
  }
}

export function countOutcomes(verdicts: Iterable<Verdict>): Record<Outcome, number> {
  const counts = { pass: 0, fail: 0, inconclusive: 0 };
  for (const { verdict } of verdicts) counts[verdict] += 1;
  return counts;
}

export function countAccepted(verdicts: readonly Verdict[]): number {
  return verdicts.filter(({ accepted }) => accepted !== undefined).length;
}
