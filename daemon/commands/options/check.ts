import type { CheckOptions } from '../../jobs/check.js';
import { runFoldersAmong } from '../../parts/sources/inputs.js';
import { DrivenTests } from './driven-tests.js';
import { loadLabSetup } from './lab-setup.js';
import type { Config } from './options.js';
import { recorderOf } from './recording.js';
import { select } from './selection.js';

export async function checkOptions(paths: string[], config: Config): Promise<CheckOptions> {
  const runFolders = runFoldersAmong(paths);
  const setup = await loadLabSetup(config, runFolders);
  const driven = await DrivenTests.read(runFolders);
  const selection = await select(config, setup.dictionary, {
    parameters: driven.parameters,
    stored: driven.requirements,
  });
  const carried = config.test?.length
    ? []
    : await driven.addTo(selection, config, setup.dictionary, paths.length === 1);
  return { paths, setup, selection, drivers: driven.drivers, carried, recorder: await recorderOf(config, setup) };
}
