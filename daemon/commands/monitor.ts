import type { Options } from '../config/options.js';
import { runMonitor } from '../monitor/run-monitor.js';

export async function run(captures: string[], flags: Options): Promise<number> {
  await runMonitor(captures, flags);
  return 0;
}
