import type { Outcome, Suspect, Verdict, VerdictSource } from './verdict.js';

/** An episode that these doubts leave open was seen whole: the wire can never tell. Any other doubt may hide a fail. */
const SEEN_WHOLE = ['margin', 'crossed', 'unseen-track', 'lost-track', 'no-statement', 'incomplete'];
/** An episode that is still open then has broken no rule yet. */
const ENDINGS = ['capture-ended', 'reloaded'];

/** So many verdicts that are alike. */
export type Counted = Pick<Verdict, 'unit' | 'test' | 'source' | 'verdict' | 'reason' | 'alleged' | 'accepted'> & {
  count?: number;
};

/** What the verdicts of one unit in one check come to. */
export interface Standing extends Record<Outcome, number> {
  unit: string;
  test: string;
  source: VerdictSource;
  verdict: Outcome;
  /** Among its fails. */
  accepted: number;
}

/** What a run knows beside its verdicts. */
export interface Circumstances {
  suspects?: readonly Pick<Suspect, 'unit' | 'test' | 'reason'>[];
  doubts?: readonly { role?: string; advisory?: boolean }[];
  /** The most messages that the monitor missed. */
  missed?: number;
  /** The input is an excerpt that has been altered, or lacks a fail of its tracks. */
  isPartial?: boolean;
}

interface Entry extends Omit<Standing, 'verdict'> {
  /** Episodes that were still open at the end. */
  open: number;
  /** The inconclusive verdicts that may be fails, by the fail that each alleged, or by '' where it could be any. */
  undecided: Map<string, { count: number; isHidden: boolean }>;
}

/**
 * The one place that turns verdicts into a standing for each unit and check, and those into a result. The exit status,
 * the grid, the matrix, JUnit and `diff` all read it.
 */
export class Standings {
  private readonly entries = new Map<string, Entry>();
  private readonly isDictionaryInDoubt: boolean;
  /** Set by a verdict that keeps the whole run from passing, whatever else has. */
  private isUnfinished: boolean;

  private readonly suspects: NonNullable<Circumstances['suspects']>;
  private readonly missed: number;

  constructor(
    verdicts: Iterable<Counted>,
    { suspects = [], doubts = [], missed = 0, isPartial = false }: Circumstances = {},
  ) {
    this.isUnfinished = isPartial;
    this.suspects = suspects;
    this.missed = missed;
    // A misread field can hide a fault as well as make one up.
    this.isDictionaryInDoubt = doubts.some(({ role, advisory }) => role && !advisory);
    for (const verdict of verdicts) this.add(verdict);
  }

  get all(): Standing[] {
    return [...this.entries.values()].map((entry) => this.standingOf(entry));
  }

  /** A run passes when some unit has earned a pass, or only fails as it is known to, and nothing is left undone. */
  get result(): Outcome {
    const { all } = this;
    if (all.some(({ fail, accepted }) => fail > accepted)) return 'fail';
    return all.some(isClear) && !this.isUnfinished && !this.isDictionaryInDoubt ? 'pass' : 'inconclusive';
  }

  of(unit: string, check: Pick<Standing, 'test' | 'source'>): Standing | undefined {
    const entry = this.entries.get(keyOf({ unit, test: check.test, source: check.source }));
    return entry && this.standingOf(entry);
  }

  /** Whether the run shows that a unit no longer fails for `reason`, as it did in an earlier run so many `times`. */
  clears(unit: string, check: Pick<Standing, 'test' | 'source'>, reason: string, times: number): boolean {
    const entry = this.entries.get(keyOf({ unit, test: check.test, source: check.source }));
    if (!entry || entry.pass + entry.fail === 0 || this.isInDoubt(entry, reason)) return false;
    // A requirement's pass, and a test's, allow for loss. An episode that was lost whole leaves no verdict at all.
    const unseen = entry.open + (hasEpisodes(entry) ? this.missed : 0);
    return countUndecided(entry, reason) + unseen < times;
  }

  private add(counted: Counted): void {
    const { unit, test, source, verdict, reason, alleged = '', accepted, count = 1 } = counted;
    const key = keyOf(counted);
    let entry = this.entries.get(key);
    if (!entry) {
      entry = { unit, test, source, pass: 0, fail: 0, inconclusive: 0, accepted: 0, open: 0, undecided: new Map() };
      this.entries.set(key, entry);
    }
    entry[verdict] += count;
    if (accepted !== undefined) entry.accepted += count;
    if (verdict !== 'inconclusive' || reason === null) return;
    const isTestsUnitGone = reason === 'silent' && (source === 'drive' || source === 'audit');
    const isUnvouchedFail = reason === 'excerpt' && alleged !== '';
    this.isUnfinished ||= isTestsUnitGone || isUnvouchedFail || ['dictionary', 'pace', 'stopped'].includes(reason);
    const isStillOpen = alleged === '' && ENDINGS.includes(reason);
    if (isStillOpen && (hasEpisodes(entry) || source === 'audit')) return void (entry.open += count);
    const earlier = entry.undecided.get(alleged);
    const isHidden = !hasEpisodes(entry) || !SEEN_WHOLE.includes(reason);
    entry.undecided.set(alleged, { count: (earlier?.count ?? 0) + count, isHidden: isHidden || !!earlier?.isHidden });
  }

  private standingOf(entry: Entry): Standing {
    const { unit, test, source, pass, fail, inconclusive, accepted } = entry;
    const isEarned = pass > countUndecided(entry) && !this.isInDoubt(entry);
    const verdict = fail > 0 ? 'fail' : isEarned ? 'pass' : 'inconclusive';
    return { unit, test, source, verdict, pass, fail, inconclusive, accepted };
  }

  /** Whether a fail for `reason`, or for any, may be hidden. The review has held a requirement against the dictionary. */
  private isInDoubt(entry: Entry, reason?: string): boolean {
    const { unit, test, source } = entry;
    const isSuspect = this.suspects.some(
      (suspect) => suspect.unit === unit && suspect.test === test && suspect.reason === (reason ?? suspect.reason),
    );
    return (
      (source === 'detector' && isSuspect) ||
      (source !== 'requirement' && this.isDictionaryInDoubt) ||
      undecidedOf(entry, reason).some(({ isHidden }) => isHidden)
    );
  }
}

/** Whether it needs nobody's attention: a pass, or fails that are all accepted. */
export function isClear({ verdict, fail, accepted }: Standing): boolean {
  return verdict === 'pass' || (verdict === 'fail' && fail === accepted);
}

function keyOf({ unit, test, source }: Pick<Standing, 'unit' | 'test' | 'source'>): string {
  return `${unit}/${source}/${test}`;
}

/** A detector, a flow or a rule set gives a verdict for each of many episodes. */
function hasEpisodes({ source }: Entry): boolean {
  return source === 'detector' || source === 'flow' || source === 'rules';
}

function undecidedOf({ undecided }: Entry, reason?: string): { count: number; isHidden: boolean }[] {
  return [...undecided].flatMap(([alleged, some]) => (alleged === '' || alleged === (reason ?? alleged) ? some : []));
}

function countUndecided(entry: Entry, reason?: string): number {
  return undecidedOf(entry, reason).reduce((sum, { count }) => sum + count, 0);
}
