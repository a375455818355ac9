import type { Builder, Dataquery } from '@grafana/grafana-foundation-sdk/cog';

export const DATASOURCE = { type: 'influxdb', uid: 'jverdict' };

/** The Foundation SDK has no query type for InfluxDB. This is a raw InfluxQL target as Grafana's data source reads it. */
interface InfluxTarget extends Dataquery {
  refId: string;
  datasource: typeof DATASOURCE;
  query: string;
  rawQuery: true;
  resultFormat: 'time_series' | 'table';
  alias?: string;
  /** For an annotation. */
  fromAnnotations?: true;
  textColumn?: string;
  tagsColumn?: string;
}

/** Grafana reads only a query's first statement. */
export function influxQuery(query: string, options: Partial<InfluxTarget> = {}): Builder<InfluxTarget> {
  const target = {
    refId: 'A',
    datasource: DATASOURCE,
    query,
    rawQuery: true,
    resultFormat: 'time_series',
    ...options,
  } as const;
  return { build: () => ({ ...target, _implementsDataqueryVariant: () => undefined }) };
}

/** A multi-value variable becomes `(a|b)`, so each is matched as a regular expression. */
export function where(...variables: string[]): string {
  return `WHERE ${variables.map((name) => `"${name}" =~ /^$${name}$/`).join(' AND ')} AND $timeFilter`;
}
