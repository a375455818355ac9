import type { Changes } from '../../dashboards/views/changes.js';
import { isCheckedDirectly, type Requirement } from '../../detectors/common/verdict/coverage.js';
import { differingSettings } from '../../detectors/common/settings/settings.js';
import { type Circumstances, type Counted, Standings } from '../../detectors/common/verdict/standing.js';
import type { Verdict, VerdictSource } from '../../detectors/common/verdict/verdict.js';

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

  constructor(
    verdicts: Iterable<Stated>,
    circumstances: Circumstances,
    private readonly basis: { requirements?: readonly Requirement[]; settings?: Record<string, string> } = {},
  ) {
    this.standings = new Standings(this.noting(verdicts), circumstances);
  }

  get hasDecided(): boolean {
    return this.standings.all.some(({ pass, fail }) => pass + fail > 0);
  }

  /** The ids that stand for another requirement than they did. */
  redefinedSince(old: RunOutcomes): string[] {
    const [before, now] = [old, this].map(({ basis }) => basis.requirements?.filter(isCheckedDirectly) ?? []);
    const differs = (one: Requirement, other: Requirement): boolean =>
      one.definition && other.definition ? one.definition !== other.definition : one.text !== other.text;
    return now.flatMap((one) => (before.some((other) => other.id === one.id && differs(one, other)) ? one.id : []));
  }

  settingsChangedSince({ basis }: RunOutcomes): string[] {
    return basis.settings && this.basis.settings ? differingSettings(basis.settings, this.basis.settings) : [];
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
