import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { grafanaFiles } from '../../dashboards/grafana/provisioning.js';
import { print } from '../base/terminal.js';
import { onFile, readTextFile, shippedPath } from '../base/text-file.js';
import { parseInfluxUrl } from './options/influx.js';
import type { Options } from './options/options.js';
import { required } from './options/values.js';

/** InfluxDB as Grafana reaches it within the compose file. */
const COMPOSED_INFLUX = 'http://influxdb:8086/jverdict';

export async function run(_: string[], flags: Options): Promise<number> {
  const folder = required(flags, 'out', String);
  const { url, path, database } = parseInfluxUrl(flags.influx ?? COMPOSED_INFLUX);
  const files = grafanaFiles({ url: url.origin + path, database });
  for (const name of ['compose.yaml', 'jverdict.service'])
    files.set(name, readTextFile(shippedPath(`daemon/deploy/${name}`)));
  for (const [name, text] of files) {
    const file = join(folder, name);
    onFile(file, () => {
      mkdirSync(dirname(file), { recursive: true });
      writeFileSync(file, text);
    });
    await print(`${file}\n`);
  }
  return 0;
}
