import type { VNode } from 'preact';
import { Coverage } from '../../views/coverage.js';
import { count } from '../../views/format.js';
import { Grid } from '../../views/grid.js';
import { Groups } from '../../views/groups.js';
import { Card, Empty } from '../../views/parts.js';
import { Doubts, Headline, KnownFails, Provenance, Suspects } from '../../views/summary.js';
import type { VerdictGroup } from '../../views/views.js';
import { useResource } from '../api.js';
import { addressOf } from '../router.js';
import { TimelineCard } from '../stretch.js';
import type { PageProps } from './verdicts.js';

export function OverviewPage({ overview, query }: PageProps): VNode {
  const { data: fails = [] } = useResource<VerdictGroup[]>(addressOf('/api/groups', { verdict: 'fail' }));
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
        {overview.messages > 0 && overview.cells.length === 0 && !query.has('from') && (
          <Empty>
            No episode has ended. <a href="/survey">The survey</a> says what the traffic holds, and whether it needs
            your layouts with <code>--dictionary</code>.
          </Empty>
        )}
        {overview.cells.length > 0 && (
          <div class="tools">
            <span class="faint grow">A cell opens its latest worst verdict.</span>
            <a class="button" href={addressOf('/verdicts')}>
              List all verdicts
            </a>
            <a class="button" href="/api/matrix.csv" download>
              Matrix as CSV
            </a>
          </div>
        )}
      </Card>
      <TimelineCard overview={overview} query={query} />
      <Suspects overview={overview} />
      {fails.length > 0 && (
        <Card title="Fails">
          <Groups groups={fails} linkOf={({ id }) => `/verdicts/${id}`} more={linkToAll} />
        </Card>
      )}
      <KnownFails overview={overview} />
      <Coverage overview={overview} />
      <Provenance overview={overview} />
    </>
  );
}

function linkToAll({ unit, test, source, verdict, reason, first, count: total }: VerdictGroup): VNode | false {
  return (
    total > first.length && (
      <a href={addressOf('/verdicts', { unit, test, source, verdict, reason })}>List all {count(total)}</a>
    )
  );
}
