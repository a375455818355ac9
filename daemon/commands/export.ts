import { loadConfig, required } from '../config/config.js';
import type { Options } from '../config/options.js';
import { exportRun } from '../influx/export.js';
import { influxTarget } from '../influx/target.js';
import { RunReader } from '../store/run-reader.js';

export async function run([folder]: string[], flags: Options): Promise<number> {
  const config = await loadConfig(flags);
  required(config, 'influx', String);
  const target = influxTarget(config);
  const reader = new RunReader(folder);
  try {
    await exportRun(reader, target);
  } finally {
    reader.close();
  }
  return 0;
}
