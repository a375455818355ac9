import { basename } from 'node:path';
import { InputError, unknownName } from '../../../decoders/common/input-error.js';
import { stemOf } from '../../../decoders/common/file-name.js';
import type { Dictionary } from '../../../decoders/text/dictionary/dictionary.js';
import type { PlanSource } from '../../../detectors/drive/suite/plan-source.js';
import { isCheckedDirectly, mergeRequirements, type Requirement } from '../../../detectors/common/verdict/coverage.js';
import type { Test } from '../../../detectors/drive/steps/test.js';
import type { StoredRequirements } from '../../../detectors/watch/requirements/schema.js';
import type { Verdict } from '../../../detectors/common/verdict/verdict.js';
import type { TextFile } from '../../base/text-file.js';
import type { Selection } from '../../jobs/selection.js';
import type { RecordedRun } from '../../parts/store/recorded-run.js';
import type { Driven } from '../../parts/store/run-description.js';
import { recordedRuns } from './lab-setup.js';
import { load } from './on-demand.js';
import type { Config } from './options.js';
import { auditSelection, isDetector } from './selection.js';
import { parametersOf } from './values.js';
import type { StoredRuleSet } from '../../../detectors/watch/rule-sets/stored.js';

/** What was checked and driven while some run folders were recorded: all that any had, if no name means two things. */
export class RecordedChecks {
  private readonly driven: Driven[];
  private readonly given: Record<string, string>;

  static async read(paths: readonly string[], config: Config): Promise<RecordedChecks> {
    return new RecordedChecks(await recordedRuns(paths), config);
  }

  private constructor(
    private readonly folders: RecordedRun[],
    private readonly config: Config,
  ) {
    this.driven = folders.flatMap(({ description }) => description.driven ?? []);
    this.given = parametersOf(config);
  }

  get drivers(): number[] {
    return this.driven.flatMap(({ driver }) => driver ?? []);
  }

  get requirements(): StoredRequirements[] {
    const known = new Definitions('requirement', 'name the ones to check with --requirements');
    return this.folders.flatMap(({ path, description }) =>
      (description.requirementFiles ?? []).flatMap((file) => {
        const values = { ...file.parameters, ...this.given };
        const fill = (text: string | string[] = ''): string =>
          String(text).replace(/\$(\w+)/g, (word, name: string) => values[name.toLowerCase()] ?? word);
        const requirements = file.requirements.filter(({ id, ...keys }) => {
          const parts = Object.entries(keys).map(([key, text]) => [key, fill(text)] as const);
          const rows = Object.entries(file.tables ?? {})
            .filter(([name]) => parts.some(([, text]) => text.toLowerCase().includes(`${name}(`)))
            .flatMap(([name, table]) =>
              table.rows.map(({ cells }) => [`${name}(${cells[0]})`, cells.join(', ')] as const),
            );
          return known.isNew(id, path, Object.fromEntries([...parts, ...rows]));
        });
        return requirements.length > 0 ? { ...file, requirements } : [];
      }),
    );
  }

  get grammars(): TextFile[] {
    const known = new Definitions('flow', 'name the ones to check with --flow');
    return this.folders.flatMap(({ path, description }) =>
      (description.grammars ?? []).filter(({ file, text }) => known.isNew(stemOf(file), path, linesOf(text))),
    );
  }

  get ruleSets(): StoredRuleSet[] {
    const known = new Definitions('rule set', 'name the ones to judge by with --rules');
    return this.folders.flatMap(({ path, description }) =>
      (description.ruleSets ?? []).filter(({ file, text }) => known.isNew(stemOf(file), path, linesOf(text))),
    );
  }

  get parameters(): Record<string, string> {
    const known = new Definitions('parameter', 'choose its value with --param');
    const all = this.folders.flatMap(({ path, description }) =>
      (description.driven ?? []).flatMap(({ source }) =>
        Object.entries(source.parameters).map(([name, value]) => {
          known.isNew(name, path, { value: this.given[name] ?? value });
          return [name, value] as const;
        }),
      ),
    );
    return Object.fromEntries(all);
  }

  /**
   * Adds the tests to `selection`, and returns the verdicts to carry over. The driver's own verdicts stand, since it
   * knew of runs that stopped before they sent anything. With other settings or among other inputs, the runs are audited.
   */
  async addTestsTo(selection: Selection, dictionary: Dictionary, isOnlyInput: boolean): Promise<Verdict[]> {
    const { config } = this;
    const isAsDriven =
      isOnlyInput &&
      this.folders.every(({ verdicts }) => verdicts) &&
      config.dictionary === undefined &&
      Object.keys(config.settings).length === 0 &&
      !config.param?.length;
    const carried = this.folders.filter(({ description }) => isAsDriven || !description.driven);
    for (const { path, description, verdicts = [] } of carried) {
      const columns = description.columns.filter(isOfDrive);
      selection.columns.push(...columns);
      selection.named.push(...columns.map(({ test }) => test));
      if (verdicts.length > 0) addRequirements(selection, description.requirements);
      if (verdicts.length > 0 && !isAsDriven)
        selection.warnings.push(
          `${path} does not hold its driven tests, so their verdicts are as they were given; name the tests with --test to judge them afresh`,
        );
    }
    await this.addAudit(selection, dictionary, isAsDriven);
    const unknown = Object.keys(this.given).find((name) => !selection.parameters.includes(name));
    if (unknown && selection.parameters.length > 0) throw unknownName('parameter', unknown, selection.parameters);
    if (unknown)
      selection.warnings.push(`--param ${unknown} has no effect, since nothing that is checked has parameters`);
    // Merged inputs have their frames numbered afresh.
    return carried
      .flatMap(({ verdicts = [] }) => verdicts)
      .map((verdict) => (isOnlyInput ? verdict : { ...verdict, frames: [] }));
  }

  private async addAudit(selection: Selection, dictionary: Dictionary, isAsDriven: boolean): Promise<void> {
    const sources = this.folders.flatMap(({ path, description: { audited = [], driven = [] } }) => [
      ...audited.filter(({ names }) => names.length > 0).map((source) => ({ path, source, wasDriven: false })),
      ...(isAsDriven ? [] : driven.map(({ source }) => ({ path, source, wasDriven: true }))),
    ]);
    if (sources.length === 0) return;
    const { recompilePlan } = await load.planSource();
    const known = new Definitions('test', 'name the ones to audit with --test');
    const tests = new Map<string, Test>();
    const incidental = new Set<Test>();
    for (const { path, source, wasDriven } of sources) {
      const parameterNames = recompilePlan(source, {}, dictionary).tests.flatMap((test) => test.parameterNames);
      selection.parameters.push(...parameterNames);
      const given = Object.fromEntries(Object.entries(this.given).filter(([name]) => parameterNames.includes(name)));
      const plan = recompilePlan(source, given, dictionary);
      const parameters = { ...source.parameters, ...given };
      for (const test of plan.tests) {
        known.isNew(test.name, path, definitionOf(test, { ...source, parameters }), 'as far as both say');
        tests.set(test.name, test);
        if (!wasDriven && isDetector(test.name) && source.names.includes(test.name)) incidental.add(test);
      }
      selection.audited.push({ ...source, parameters });
      addRequirements(selection, plan.requirements);
    }
    const audit = await auditSelection([...tests.values()], (test) => incidental.has(test));
    selection.detectors.push(audit.detector);
    selection.columns.push(...audit.columns);
    selection.named.push(...tests.keys());
  }
}

/** What each name means in the folders so far. A folder's own later meaning replaces its earlier one. */
class Definitions {
  private readonly byName = new Map<string, { path: string; parts: Record<string, string> }>();

  constructor(
    private readonly kind: string,
    private readonly advice: string,
  ) {}

  /** Refuses a name that another folder defines otherwise. */
  isNew(name: string, path: string, parts: Record<string, string>, extent?: 'as far as both say'): boolean {
    const key = name.trim().toLowerCase();
    const other = this.byName.get(key);
    this.byName.set(key, { path, parts });
    if (!other || other.path === path) return !other;
    const keys = Object.keys({ ...other.parts, ...parts }).filter(
      (part) => !extent || (part in other.parts && part in parts),
    );
    const part = keys.find((one) => (parts[one] ?? '').trim() !== (other.parts[one] ?? '').trim());
    if (part === undefined) return false;
    const shown = (text = ''): string => (text.trim() === '' ? 'not given' : `"${text.trim()}"`);
    throw new InputError(
      `the ${this.kind} ${name} differs between the runs: ${part} is ${shown(other.parts[part])} in ${other.path}, and ${shown(parts[part])} in ${path}. Check them apart, or ${this.advice}`,
    );
  }
}

function definitionOf({ parameterNames }: Test, { files, parameters }: PlanSource): Record<string, string> {
  const texts = Object.values(files).flatMap(({ file, text }) =>
    Object.entries(linesOf(text, ` of ${basename(file)}`)),
  );
  return Object.fromEntries([...parameterNames.map((name) => [`$${name}`, parameters[name] ?? ''] as const), ...texts]);
}

/** With an empty line after the last, so that a longer text differs. */
function linesOf(text: string, of = ''): Record<string, string> {
  const lines = [...text.trimEnd().split(/\r?\n/), ''];
  return Object.fromEntries(lines.map((line, index) => [`line ${index + 1}${of}`, line]));
}

function addRequirements(selection: Selection, more: readonly Requirement[] | undefined): void {
  const ofTests = more?.filter((requirement) => !isCheckedDirectly(requirement));
  if (ofTests) selection.requirements = mergeRequirements([...ofTests, ...(selection.requirements ?? [])]);
}

function isOfDrive({ source }: Pick<Verdict, 'source'>): boolean {
  return source === 'drive' || source === 'stand-in';
}
