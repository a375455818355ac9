import { exportRun } from '../parts/influx/export.js';
import { RunReader } from '../parts/store/run-reader.js';
import { loadConfig } from './options/config.js';
import { influxOptions } from './options/influx.js';
import type { Options } from './options/options.js';
import { missingOption } from './options/values.js';

export async function run([folder]: string[], flags: Options): Promise<number> {
  const config = await loadConfig(flags);
  const influx = influxOptions(config);
  if (!influx) throw missingOption('influx');
  const reader = new RunReader(folder);
  try {
    await exportRun(reader, influx);
  } finally {
    reader.close();
  }
  return 0;
}
