import type { Changes } from '../../dashboards/views/changes.js';
import { isCheckedDirectly, type Requirement } from '../../detectors/models/requirements.js';
import { type Circumstances, type Counted, Standings } from '../../detectors/verdict/standing.js';
import type { Verdict, VerdictSource } from '../../detectors/verdict/verdict.js';

type Stated = Counted & Pick<Verdict, 'detail'>;

interface Fails {
  first: Stated;
  count: number;
  /** The ways in which they were found. */
  sources: Set<VerdictSource>;
}

/** What a run has shown of each unit in each test, for comparing it with another. */
export class RunOutcomes {
  private readonly fails = new Map<string, Fails>();
  private readonly standings: Standings;

  /** `texts` says what each of the lab's requirements meant, by id, where that is known. */
  constructor(
    verdicts: Iterable<Stated>,
    circumstances: Circumstances,
    private readonly texts: ReadonlyMap<string, string> = new Map(),
  ) {
    this.standings = new Standings(this.noting(verdicts), circumstances);
  }

  get hasDecided(): boolean {
    return this.standings.all.some(({ pass, fail }) => pass + fail > 0);
  }

  /** The ids that stand for another requirement than they did. */
  redefinedSince(old: RunOutcomes): string[] {
    return [...this.texts].flatMap(([id, text]) => (text === (old.texts.get(id) ?? text) ? [] : id));
  }

  changesSince(old: RunOutcomes): Changes {
    const changes: Changes = { new: [], fixed: [], unchanged: [], untested: [] };
    const redefined = this.redefinedSince(old);
    const all = [...new Map([...old.fails, ...this.fails])].sort(([a], [b]) => (a < b ? -1 : 1));
    for (const [key, { first, sources }] of all) {
      const { unit, test, detail } = first;
      const reason = first.reason ?? '';
      const [before, now] = [old, this].map(({ fails }) => fails.get(key)?.count ?? 0);
      const isCleared = (source: VerdictSource): boolean =>
        !(source === 'requirement' && redefined.includes(test)) &&
        this.standings.clears(unit, { test, source }, reason, before);
      const kind = before === 0 ? 'new' : now > 0 ? 'unchanged' : [...sources].every(isCleared) ? 'fixed' : 'untested';
      changes[kind].push({ unit, test, reason, old: before, new: now, detail });
    }
    return changes;
  }

  private *noting(verdicts: Iterable<Stated>): Generator<Counted> {
    for (const verdict of verdicts) {
      // A passive detector's pass says nothing of the driven test that has its name. An audit of that test does.
      const source = verdict.source === 'audit' ? 'drive' : verdict.source;
      yield source === verdict.source ? verdict : { ...verdict, source };
      if (verdict.verdict !== 'fail') continue;
      const key = JSON.stringify([verdict.unit, verdict.test, verdict.reason]);
      const fails = this.fails.get(key) ?? { first: verdict, count: 0, sources: new Set<VerdictSource>() };
      this.fails.set(key, fails);
      fails.count += 1;
      fails.sources.add(source);
    }
  }
}

/** The text of each requirement that is checked on every message, by id. */
export function textsOf(requirements: readonly Requirement[] = []): Map<string, string> {
  return new Map(requirements.filter(isCheckedDirectly).map(({ id, text }) => [id, text]));
}
