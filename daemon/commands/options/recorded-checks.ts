import type { Dictionary } from '../../../decoders/text/dictionary/dictionary.js';
import type { StoredRequirements } from '../../../detectors/requirements/schema.js';
import type { Verdict } from '../../../detectors/verdict/verdict.js';
import type { Selection } from '../../jobs/selection.js';
import type { Driven, RunDescription } from '../../parts/store/run-description.js';
import { load } from './on-demand.js';
import type { Config } from './options.js';
import { auditSelection } from './selection.js';
import { parametersOf } from './values.js';

interface Folder {
  path: string;
  description: RunDescription;
  verdicts: Verdict[];
}

/** The tests that were driven, and the requirements that were checked, while some run folders were recorded. */
export class DrivenTests {
  private readonly driven: Driven[];

  static async read(paths: readonly string[]): Promise<DrivenTests> {
    return new DrivenTests(await Promise.all(paths.map(readFolder)));
  }

  private constructor(private readonly folders: Folder[]) {
    this.driven = this.folders.flatMap(({ description }) => description.driven ?? []);
  }

  get drivers(): number[] {
    return this.driven.flatMap(({ driver }) => driver ?? []);
  }

  /** Those of the first folder that has any. */
  get requirements(): StoredRequirements[] | undefined {
    return this.folders.find(({ description }) => description.requirementFiles)?.description.requirementFiles;
  }

  get parameters(): Record<string, string> {
    return Object.fromEntries(this.driven.flatMap(({ source }) => Object.entries(source.parameters)));
  }

  /**
   * Adds the tests to `selection`, and returns the verdicts to carry over. The driver's own verdicts stand, since it
   * knew of runs that stopped before they sent anything. With other settings or among other inputs, the runs are audited.
   */
  async addTo(selection: Selection, config: Config, dictionary: Dictionary, isOnlyInput: boolean): Promise<Verdict[]> {
    const isAsDriven =
      isOnlyInput &&
      config.dictionary === undefined &&
      Object.keys(config.settings).length === 0 &&
      !config.param?.length;
    const carried = this.folders.filter(({ description }) => isAsDriven || !description.driven);
    for (const { path, description, verdicts } of carried) {
      selection.columns.push(...description.columns.filter(isOfDrive));
      if (verdicts.length > 0) selection.requirements ??= description.requirements;
      if (verdicts.length > 0 && !isAsDriven)
        selection.warnings.push(
          `${path} does not hold its driven tests, so their verdicts are as they were given; name the tests with --test to judge them afresh`,
        );
    }
    if (!isAsDriven && this.driven.length > 0) {
      const { recompilePlan } = await load.planSource();
      const plans = this.driven.map(({ source }) => recompilePlan(source, parametersOf(config), dictionary));
      const tests = new Map(plans.flatMap((plan) => plan.tests).map((test) => [test.name, test]));
      const audit = await auditSelection([...tests.values()], () => false);
      selection.detectors.push(audit.detector);
      selection.audited.push(
        ...this.driven.map(({ source }) => ({
          ...source,
          parameters: { ...source.parameters, ...parametersOf(config) },
        })),
      );
      selection.columns.push(...audit.columns);
      selection.requirements ??= plans.findLast(({ requirements }) => requirements)?.requirements;
    }
    // Merged inputs have their frames numbered afresh.
    return carried
      .flatMap(({ verdicts }) => verdicts)
      .map((verdict) => (isOnlyInput ? verdict : { ...verdict, frames: [] }));
  }
}

function isOfDrive({ source }: Pick<Verdict, 'source'>): boolean {
  return source === 'drive' || source === 'stand-in';
}

async function readFolder(path: string): Promise<Folder> {
  const reader = new (await load.runReader()).RunReader(path);
  try {
    const stored = reader.verdicts("WHERE source IN ('drive', 'stand-in') ORDER BY id");
    return {
      path,
      description: reader.description,
      verdicts: stored.map((verdict) => ({ ...verdict, row: undefined, accepted: undefined })),
    };
  } finally {
    reader.close();
  }
}
