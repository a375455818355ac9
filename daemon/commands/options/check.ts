import type { CheckOptions } from '../../jobs/check.js';
import { runFoldersAmong } from '../../parts/sources/inputs.js';
import { isRunFolder } from '../../parts/store/run-folder.js';
import { acceptancesOf } from './accept.js';
import { excerptAmong } from './excerpt.js';
import { loadLabSetup } from './lab-setup.js';
import { load } from './on-demand.js';
import type { Config, Options } from './options.js';
import { RecordedChecks } from './recorded-checks.js';
import { recorderOf } from './recording.js';
import { select } from './selection.js';
import { sutsOf } from './values.js';

export async function checkOptions(paths: string[], config: Config): Promise<CheckOptions> {
  const runFolders = runFoldersAmong(paths);
  const excerpt = await excerptAmong(paths);
  const setup = await loadLabSetup(config, runFolders, excerpt);
  const recorder = await recorderOf(config, setup);
  if (
    excerpt &&
    ![config.test, config.flow, config.rules, config.requirements, config.param].some((names) => names?.length)
  ) {
    const selection = (await load.basis()).selectionOfBasis(excerpt, setup.dictionary, sutsOf(config.sut));
    selection.acceptances = await acceptancesOf(config);
    return { paths, setup, selection, drivers: excerpt.drivers, carried: [], recorder };
  }
  const recorded = await RecordedChecks.read(runFolders, config);
  const selection = await select(config, setup.dictionary, { recorded });
  const carried = config.test?.length ? [] : await recorded.addTestsTo(selection, setup.dictionary, paths.length === 1);
  return { paths, setup, selection, drivers: excerpt?.drivers ?? recorded.drivers, carried, recorder };
}

/** A run folder stands with the verdicts that it holds, unless the flags ask for others. */
export function isAsRecorded(path: string, asked: Options & Partial<Pick<Config, 'settings'>>): boolean {
  const { test, flow, rules, requirements, set, disExercise, sut, dictionary, param, accept, truth } = asked;
  const choices = [test, flow, rules, requirements, set, disExercise, sut, dictionary, param, accept, truth];
  return isRunFolder(path) && [...choices, Object.keys(asked.settings ?? {})].flat().every((one) => one === undefined);
}
