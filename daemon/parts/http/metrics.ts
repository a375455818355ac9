import { Counter, Gauge, Registry } from 'prom-client';
import type { MeterReading } from '../../base/health-meter.js';

type Sample = [labels: Record<string, string>, value: number];

/** A monitor's health in Prometheus's text format. */
export async function metricsOf(
  reading: MeterReading,
  refusedClients: number,
): Promise<{ text: string; contentType: string }> {
  const registry = new Registry();
  const { health } = reading;
  const add = (name: string, help: string, given: number | Sample[], label?: string): void => {
    const options = { name: `jverdict_${name}`, help, labelNames: label ? [label] : [], registers: [registry] };
    const metric = name.endsWith('_total') ? new Counter(options) : new Gauge(options);
    for (const [labels, value] of typeof given === 'number' ? [[{}, given] as Sample] : given)
      metric.inc(labels, value);
  };
  const by = (label: string, values: Record<string, number>): [Sample[], string] => [
    Object.entries(values).map(([key, value]) => [{ [label]: key }, value]),
    label,
  ];
  const bySite = (value: (site: (typeof health.sites)[number]) => number) =>
    by('site', Object.fromEntries(health.sites.map((site) => [site.site, value(site)])));

  add('packets_total', 'Packets captured, ours or not.', health.packets);
  add('messages_total', 'J-messages decoded.', health.messages);
  add('dropped_packets_total', 'Packets that the capture reported as dropped.', health.drops);
  add('anomalies_total', 'Anomalies, by name.', ...by('name', reading.anomalies));
  add('verdicts', 'Verdicts so far. A revision can lower a count.', ...by('verdict', reading.verdicts));
  add('suspects', 'Kinds of fail that loss has excused a unit too often.', reading.suspects);
  add('refused_clients_total', 'HTTP connections and event streams refused at their caps.', refusedClients);
  add('lag_seconds', 'How far judgement is behind the present.', health.lag);
  add('influx_backlog_rows', 'Stored rows that InfluxDB does not have yet.', health.backlog);
  add('tracks', 'Tracks in the picture.', health.tracks);
  add('open_episodes', 'Episodes that await their verdict.', health.episodes);
  add('problems', 'Parts that are not working: a source, the store, InfluxDB or NATS.', health.problems.length);
  add('resident_memory_bytes', 'Resident memory of the daemon.', health.memoryBytes);
  add('site_up', 'Whether a site is live.', ...bySite(({ state }) => Number(state === 'live')));
  add('site_lag_seconds', "How far a site's packets are behind the present.", ...bySite(({ lag }) => lag));
  add(
    'site_clock_offset_seconds',
    "How far a site's clock is ahead of the others'.",
    ...bySite(({ clockOffset }) => clockOffset ?? 0),
  );
  return { text: await registry.metrics(), contentType: registry.contentType };
}
