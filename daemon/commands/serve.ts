import { serve } from '../jobs/serve.js';
import { judgedFolder } from './judged-folder.js';
import { loadConfig } from './options/config.js';
import { serverOptions } from './options/http.js';
import type { Options } from './options/options.js';

const DEFAULT_ADDRESS = '127.0.0.1:8602';

export async function run(paths: string[], flags: Options): Promise<number> {
  const config = await loadConfig(flags);
  const server = serverOptions({ ...config, http: config.http ?? DEFAULT_ADDRESS });
  await serve(await judgedFolder(paths, config, flags), server);
  return 0;
}
