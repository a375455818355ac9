import { setFlagsFromString } from 'node:v8';
import type { Counted } from '../../detectors/common/verdict/standing.js';
import type { Verdict } from '../../detectors/common/verdict/verdict.js';

/** Verdicts beyond this many are kept as bytes, which take a quarter of the memory. */
const KEPT_AS_OBJECTS = 10_000;
const PAGE_BYTES = 1 << 20;

type Kind = Counted & { count: number };

/** Gathers verdicts, and gives them in time order. A revised one replaces its earlier self. */
export class VerdictLog implements Iterable<Verdict> {
  /** By id: the verdict, or where its line of JSON starts in the pages. */
  private readonly entries: (Verdict | number | undefined)[] = [];
  private readonly times: number[] = [];
  /** By id, all that a standing needs of it. Those that are alike share one. */
  private readonly kinds: Kind[] = [];
  private readonly kindsByKey = new Map<string, Kind>();
  private readonly idsByCheck = new Map<string, number[]>();
  private readonly pages: Buffer[] = [];
  private used = PAGE_BYTES;
  private kept = 0;

  /** Most verdicts are passes. Where none will be shown, `countsPassesOnly` spares keeping them. */
  constructor(private readonly countsPassesOnly = false) {}

  add(verdict: Verdict): void {
    const key = `${verdict.source}/${verdict.test}`;
    const ids = this.idsByCheck.get(key) ?? [];
    if (!(verdict.id in this.entries) && ids.push(verdict.id) === 1) this.idsByCheck.set(key, ids);
    this.count(verdict, key);
    this.times[verdict.id] = verdict.time;
    if (this.countsPassesOnly && verdict.verdict === 'pass') this.entries[verdict.id] = undefined;
    else this.entries[verdict.id] = ++this.kept > KEPT_AS_OBJECTS ? this.pack(verdict) : verdict;
  }

  [Symbol.iterator](): Iterator<Verdict> {
    return this.inOrder(this.ids);
  }

  /** How many there are of each kind, in the order of their first. */
  get counts(): Counted[] {
    return [...new Set(this.idsInOrder(this.ids).map((id) => this.kinds[id]))];
  }

  get withoutPasses(): Iterable<Verdict> {
    return this.inOrder(this.ids.filter((id) => this.kinds[id].verdict !== 'pass'));
  }

  of(check: Pick<Verdict, 'test' | 'source'>): Iterable<Verdict> {
    return this.inOrder(this.idsByCheck.get(`${check.source}/${check.test}`) ?? []);
  }

  private get ids(): number[] {
    return [...this.idsByCheck.values()].flat();
  }

  private count({ id, unit, test, source, verdict, reason, alleged, accepted }: Verdict, check: string): void {
    const key = `${unit} ${verdict} ${reason} ${alleged} ${accepted !== undefined} ${check}`;
    const kind = this.kindsByKey.get(key) ?? { unit, test, source, verdict, reason, alleged, accepted, count: 0 };
    if (kind.count++ === 0) this.kindsByKey.set(key, kind);
    if (id in this.kinds) this.kinds[id].count -= 1;
    this.kinds[id] = kind;
  }

  private idsInOrder(ids: number[]): number[] {
    const { times } = this;
    return ids.toSorted((a, b) => times[a] - times[b] || a - b);
  }

  private *inOrder(ids: number[]): Generator<Verdict> {
    const { entries } = this;
    for (const id of this.idsInOrder(ids)) {
      const entry = entries[id];
      if (entry === undefined) throw new Error('the passes were only counted');
      yield typeof entry === 'number' ? this.unpack(entry) : entry;
    }
  }

  private pack(verdict: Verdict): Verdict | number {
    // Such a run makes much garbage, which V8 would let grow to several times the live heap.
    if (this.pages.length === 0) setFlagsFromString('--heap-growing-percent=60');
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
