import { temporaryFolder } from '../base/temporary-folder.js';
import { warn } from '../base/terminal.js';
import { check } from '../jobs/check.js';
import { checkOptions, isAsRecorded } from './options/check.js';
import type { Config, Options } from './options/options.js';

/** A run folder with the verdicts on `paths`: the input itself if it stands as recorded, or else a temporary one. */
export async function judgedFolder(paths: string[], config: Config, flags: Options): Promise<string> {
  if (paths.length === 1 && isAsRecorded(paths[0], flags)) return paths[0];
  const run = temporaryFolder(paths[0]);
  const { save, hints } = await check(
    await checkOptions(paths, { ...config, run, influx: undefined, keep: undefined }),
  );
  await save();
  hints.forEach(warn);
  return run;
}
