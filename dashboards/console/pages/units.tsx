import type { VNode } from 'preact';
import { clockTime, count, span } from '../../views/format.js';
import { Card, Empty, Table } from '../../views/parts.js';
import type { AnomalyView, Health } from '../../views/views.js';
import { useResource } from '../api.js';
import { Alert } from '../notice.js';
import { addressOf } from '../router.js';
import type { PageProps } from './verdicts.js';

const STATES = { live: '● live', silent: '✕ silent', stopped: '■ stopped', expected: '… expected' };

export function UnitsPage({ overview }: PageProps): VNode {
  const { data: health } = useResource<Health | null>('/api/health');
  const { data: anomalies = [] } = useResource<AnomalyView[]>(addressOf('/api/anomalies', { limit: 50 }));
  const units = overview.units.map(({ unit, name, messages, messagesPerSecond, lastTime, losses }) => [
    <a class="mono" href={addressOf('/messages', { filter: `unit == ${unit}` })}>
      {unit}
    </a>,
    (name && <span class="nowrap">{name}</span>) || <span class="faint">no status packet</span>,
    count(messages),
    messagesPerSecond.toFixed(1),
    count(losses),
    <>
      <span class="mono">{clockTime(lastTime)}</span>{' '}
      <span class="faint nowrap">
        {span(Math.max(0, overview.lastTime - lastTime))} {overview.isLive ? 'ago' : 'before the end'}
      </span>
    </>,
  ]);
  const rows = anomalies.map(({ time, frame, name, detail }) => [
    <span class="mono">{clockTime(time)}</span>,
    frame || '',
    <span class="nowrap">{name}</span>,
    <span class="prose">{detail}</span>,
  ]);
  return (
    <>
      {health && <Vitals health={health} isLive={overview.isLive} />}
      <Card title="Units">
        {units.length > 0 ? (
          <Table headings={['Unit', 'Name', '#Messages', '#Per second', '#Lost packets', 'Last heard']} rows={units} />
        ) : (
          <Empty>No unit has been heard. Check the interface or the --listen address.</Empty>
        )}
      </Card>
      <Card title="Anomalies">
        <p>
          {Object.entries(overview.anomalies).map(([name, total]) => (
            <span class="chip">
              {name} <strong>{count(total)}</strong>
            </span>
          ))}
        </p>
        {rows.length > 0 ? (
          <Table headings={['Time', '#Frame', 'Anomaly', 'What was seen']} rows={rows} />
        ) : (
          <Empty>None: nothing was seen to be damaged or lost.</Empty>
        )}
      </Card>
    </>
  );
}

function Vitals({ health, isLive }: { health: Health; isLive: boolean }): VNode {
  const tiles = {
    'Packets a second': count(health.packetsPerSecond),
    'Dropped by capture': count(health.drops),
    Lag: `${health.lag.toFixed(2)} s`,
    'InfluxDB backlog': count(health.backlog),
    Tracks: count(health.tracks),
    'Open episodes': count(health.episodes),
    Memory: `${Math.round(health.memoryBytes / 2 ** 20)} MiB`,
  };
  const sites = health.sites.map(({ site, state, lag, clockOffset, packets, latePackets }) => {
    return [
      site,
      <strong>{STATES[state]}</strong>,
      `${lag.toFixed(2)} s`,
      clockOffset === null ? 'unknown' : `${clockOffset.toFixed(3)} s`,
      count(packets),
      count(latePackets),
    ];
  });
  return (
    <Card title={isLive ? 'Monitor health' : 'Monitor health, as last recorded'}>
      <dl class="tiles">
        {Object.entries(tiles).map(([name, value]) => (
          <div>
            <dt>{name}</dt>
            <dd>{value}</dd>
          </div>
        ))}
      </dl>
      {health.problems.map((problem) => (
        <Alert text={problem} />
      ))}
      {sites.length > 0 && (
        <Table headings={['Site', 'State', '#Lag', '#Clock offset', '#Packets', '#Late packets']} rows={sites} />
      )}
    </Card>
  );
}
