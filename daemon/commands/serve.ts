import { temporaryFolder } from '../base/temporary-folder.js';
import { warn } from '../base/terminal.js';
import { check } from '../jobs/check.js';
import { serve } from '../jobs/serve.js';
import { checkOptions, isAsRecorded } from './options/check.js';
import { loadConfig } from './options/config.js';
import { serverOptions } from './options/http.js';
import type { Options } from './options/options.js';

const DEFAULT_ADDRESS = '127.0.0.1:8602';

export async function run(paths: string[], flags: Options): Promise<number> {
  const config = await loadConfig(flags);
  const server = serverOptions({ ...config, http: config.http ?? DEFAULT_ADDRESS });
  const isStored = paths.length === 1 && isAsRecorded(paths[0], flags);
  const folder = isStored ? paths[0] : temporaryFolder(paths[0]);
  if (!isStored) {
    const { save, hints } = await check(
      await checkOptions(paths, { ...config, run: folder, influx: undefined, keep: undefined }),
    );
    await save();
    hints.forEach(warn);
  }
  await serve(folder, server);
  return 0;
}
