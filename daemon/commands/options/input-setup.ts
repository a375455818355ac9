import type { LabSetup } from '../../base/lab-setup.js';
import { runFoldersAmong } from '../../parts/sources/inputs.js';
import { excerptAmong } from './excerpt.js';
import { loadLabSetup } from './lab-setup.js';
import type { Config } from './options.js';

/** The dictionary and settings with which to read these inputs. */
export async function loadSetupFor(paths: readonly string[], config: Config): Promise<LabSetup> {
  return loadLabSetup(config, runFoldersAmong(paths), await excerptAmong(paths));
}
