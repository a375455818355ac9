import type { VNode } from 'preact';
import type { Verdict } from '../../../detectors/verdict/verdict.js';
import { Evidence } from '../../views/evidence.js';
import { clockTime } from '../../views/format.js';
import { Badge, Card, Empty, Table, WORST_FIRST } from '../../views/parts.js';
import { Coverage, Doubts, Grid, Headline, Provenance, Suspects } from '../../views/summary.js';
import type { Overview, VerdictPage } from '../../views/views.js';
import { useResource } from '../api.js';
import { Waiting } from '../notice.js';
import { addressOf } from '../router.js';

export interface PageProps {
  overview: Overview;
  query: URLSearchParams;
}

const PAGE_SIZE = 100;

export function OverviewPage({ overview }: PageProps): VNode {
  const { data: fails = [] } = useResource<Verdict[]>('/api/verdicts?verdict=fail&limit=10');
  const advice = overview.isLive
    ? 'No J-message has been heard yet. Check the interface or the --listen address; verdicts appear here as traffic comes.'
    : 'This run holds no J-message. Check that the capture is of the network that carries SIMPLE or DIS.';
  return (
    <>
      <Headline overview={overview} />
      <Doubts overview={overview} />
      <Card title="Units and tests">
        {overview.units.length + overview.cells.length === 0 ? (
          <Empty>{advice}</Empty>
        ) : (
          <Grid overview={overview} linkOf={({ worst }) => `/verdicts/${worst}`} />
        )}
        {overview.messages > 0 && overview.cells.length === 0 && (
          <Empty>
            No episode has ended. <a href="/survey">The survey</a> says what the traffic holds, and whether it needs
            your layouts with <code>--dictionary</code>.
          </Empty>
        )}
        {overview.cells.length > 0 && (
          <p class="faint">
            A cell opens its latest worst verdict. <a href="/verdicts">List all verdicts</a>
          </p>
        )}
      </Card>
      <Suspects overview={overview} />
      {fails.length > 0 && (
        <Card title="Latest fails">
          <VerdictTable verdicts={fails} />
        </Card>
      )}
      <Coverage overview={overview} />
      <Provenance overview={overview} />
    </>
  );
}

export function VerdictsPage({ query }: PageProps): VNode {
  const filter = Object.fromEntries(['unit', 'test', 'source', 'verdict'].map((name) => [name, query.get(name)]));
  const { data, error } = useResource<Verdict[]>(
    addressOf('/api/verdicts', { ...filter, before: query.get('before'), limit: PAGE_SIZE }),
  );
  if (!data) return <Waiting error={error} />;
  return (
    <Card
      title={['Verdicts', filter.unit && `of unit ${filter.unit}`, filter.test && `in ${filter.test}`]
        .filter(Boolean)
        .join(' ')}
    >
      <div class="tools">
        {[null, ...WORST_FIRST].map((verdict) =>
          verdict === filter.verdict ? (
            <strong>{verdict ?? 'all'}</strong>
          ) : (
            <a href={addressOf('/verdicts', { ...filter, verdict })}>{verdict ?? 'all'}</a>
          ),
        )}
      </div>
      {data.length > 0 ? <VerdictTable verdicts={data} /> : <Empty>There is no such verdict.</Empty>}
      {data.length === PAGE_SIZE && (
        <a href={addressOf('/verdicts', { ...filter, before: data[PAGE_SIZE - 1].id })}>Older verdicts</a>
      )}
    </Card>
  );
}

export function EvidencePage({ id }: { id: string }): VNode {
  const { data: page, error } = useResource<VerdictPage>(`/api/verdicts/${id}`);
  if (!page) return <Waiting error={error} />;
  const { verdict } = page;
  const actions = (
    <div class="tools">
      {verdict.tracks.length > 0 && (
        <a
          class="button"
          href={addressOf('/map', { time: page.messages.at(-1)?.time ?? verdict.time, track: verdict.tracks[0] })}
        >
          On the map
        </a>
      )}
      {verdict.tracks.length > 0 && (
        <a class="button" href={addressOf('/messages', { filter: `track in (${verdict.tracks.join(', ')})` })}>
          In the log
        </a>
      )}
      {verdict.frames.length > 0 && (
        <a class="button" href={`/api/verdicts/${verdict.id}/frames.pcapng`} download>
          Download frames
        </a>
      )}
    </div>
  );
  return (
    <>
      <Evidence page={page} linkOf={(message) => `/messages/${message.id}`} actions={actions} />
      <Siblings verdict={verdict} />
    </>
  );
}

function Siblings({ verdict: { id, unit, test, source } }: { verdict: Verdict }): VNode | null {
  const { data = [] } = useResource<Verdict[]>(addressOf('/api/verdicts', { unit, test, source, limit: 11 }));
  const others = data.filter((other) => other.id !== id);
  if (others.length === 0) return null;
  return (
    <Card title={`Other verdicts on unit ${unit} in ${test}`}>
      <VerdictTable verdicts={others} />
      {data.length > 10 && <a href={addressOf('/verdicts', { unit, test, source })}>List them all</a>}
    </Card>
  );
}

export function VerdictTable({ verdicts }: { verdicts: Verdict[] }): VNode {
  const rows = verdicts.map(({ id, verdict, time, unit, test, reason, detail }) => [
    <Badge outcome={verdict} />,
    <span class="mono">{clockTime(time)}</span>,
    <span class="mono">{unit}</span>,
    <a class="nowrap" href={`/verdicts/${id}`}>
      {test}
      {reason && `: ${reason}`}
    </a>,
    detail,
  ]);
  return <Table headings={['Verdict', 'Time', 'Unit', 'Test', 'What happened']} rows={rows} />;
}
