import { stringify } from 'yaml';
import { buildDashboards } from './dashboards.js';
import { DATASOURCE } from './influx-query.js';

const DASHBOARDS_IN_GRAFANA = '/var/lib/grafana/dashboards/jverdict';

/** The dashboards and Grafana's provisioning files, by path. `url` is InfluxDB as Grafana reaches it. */
export function grafanaFiles({ url, database }: { url: string; database: string }): Map<string, string> {
  const datasource = {
    name: 'jverdict',
    ...DATASOURCE,
    access: 'proxy',
    url,
    database,
    jsonData: { dbName: database, httpMode: 'POST' },
  };
  const provider = { name: 'jverdict', folder: 'jverdict', type: 'file', options: { path: DASHBOARDS_IN_GRAFANA } };
  return new Map([
    ...buildDashboards().map((dashboard): [string, string] => [
      `dashboards/${dashboard.uid}.json`,
      `${JSON.stringify(dashboard, null, 2)}\n`,
    ]),
    ['provisioning/datasources/jverdict.yaml', stringify({ apiVersion: 1, datasources: [datasource] })],
    ['provisioning/dashboards/jverdict.yaml', stringify({ apiVersion: 1, providers: [provider] })],
  ]);
}
