import type { TypedField } from '../dictionary-check/reading.js';
import type { Finding } from '../verdict/verdict.js';
import type { Plea } from './excuses.js';
import { type Doubt, type Trial, withDoubt } from '../verdict/premise.js';

/** How many of the latest verdicts can still be revised, and as many of the findings that wait behind one. */
export const MAX_REVISABLE = 10_000;

/** Gives the verdict and returns its id, if it is one that was asked for; with `id`, replaces that one. */
export type Publish = (finding: Finding, id?: number) => number | undefined;

/** A finding that the review has ruled on. */
export interface Ruling extends Plea, Omit<Trial, 'subjects'> {
  doubt: Doubt | undefined;
  /** Set once its doubt is one that nothing can withdraw. */
  isFinal: boolean;
  restsOn: (field: TypedField) => boolean;
  publish: Publish;
  /** Whether only the cutting of an excerpt has made it. */
  isArtefact: (finding: Finding) => boolean;
}

interface Entry {
  ruling: Ruling;
  outcome: Finding;
  /** The latest end of its absences, or of any before it in its list. */
  reach: number;
  told?: { id: number | undefined };
}

/** Tells each ruling as a verdict unless it would only repeat one, and tells it again when it changes. */
export class Rulings {
  private told: Entry[] = [];
  private waiting: Entry[] = [];

  add(ruling: Ruling): void {
    const entry = { ruling, outcome: outcomeOf(ruling), reach: -Infinity };
    ruling.onSettled?.(entry.outcome);
    const list = this.tell(entry) ? this.told : this.waiting;
    if (!ruling.isFinal) keep(entry, list);
  }

  /**
   * `change` may alter any ruling that is not final. With `since`, those whose absences end before it may be left out.
   * Where a fail is taken back, the next of its series takes its place.
   */
  revise(change: (ruling: Ruling) => void, since = -Infinity): void {
    const recent = (list: Entry[]): Entry[] => list.slice(list.findLastIndex(({ reach }) => reach < since) + 1);
    let hasChanged = false;
    for (const entry of [...recent(this.told), ...recent(this.waiting)]) {
      const { ruling, outcome: before } = entry;
      if (ruling.isFinal) continue;
      const reason = ruling.doubt?.reason;
      change(ruling);
      if (ruling.doubt?.reason === reason) continue;
      hasChanged = true;
      entry.outcome = outcomeOf(ruling);
      ruling.onSettled?.(entry.outcome, before.verdict);
      if (!entry.told) continue;
      if (ruling.series) ruling.series.told[before.verdict] -= 1;
      this.publish(entry);
    }
    if (!hasChanged) return;
    const untold = this.waiting;
    this.waiting = [];
    for (const entry of untold) {
      const isTold = this.tell(entry);
      if (!entry.ruling.isFinal) keep(entry, isTold ? this.told : this.waiting);
    }
  }

  private tell(entry: Entry): boolean {
    const { ruling, outcome } = entry;
    const isOld = ruling.series?.isNews(outcome.verdict) === false || (ruling.isRetrial && outcome.verdict !== 'fail');
    if (isOld || ruling.isArtefact(outcome)) return false;
    this.publish(entry);
    return true;
  }

  private publish(entry: Entry): void {
    const { ruling, outcome, told } = entry;
    if (ruling.series) ruling.series.told[outcome.verdict] += 1;
    entry.told = { id: ruling.publish(outcome, told?.id) };
  }
}

function keep(entry: Entry, list: Entry[]): void {
  entry.reach = entry.ruling.absences.reduce((latest, { to }) => Math.max(latest, to), list.at(-1)?.reach ?? -Infinity);
  if (list.push(entry) > MAX_REVISABLE * 1.25) list.splice(0, list.length - MAX_REVISABLE);
}

function outcomeOf({ finding, doubt }: Ruling): Finding {
  return doubt ? withDoubt(finding, doubt) : finding;
}
