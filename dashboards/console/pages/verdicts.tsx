import type { VNode } from 'preact';
import type { Verdict } from '../../../detectors/common/verdict/verdict.js';
import { Evidence } from '../../views/evidence.js';
import { clockTime } from '../../views/format.js';
import { Accepted, Badge, Card, Empty, Table, WORST_FIRST } from '../../views/parts.js';
import type { Overview, VerdictGroup, VerdictPage } from '../../views/views.js';
import { useResource } from '../api.js';
import { Waiting } from '../notice.js';
import { addressOf, navigate } from '../router.js';
import { WithTracks } from '../../views/track-links.js';

export interface PageProps {
  overview: Overview;
  query: URLSearchParams;
}

const PAGE_SIZE = 100;

export function VerdictsPage({ overview, query }: PageProps): VNode {
  const choice = Object.fromEntries(
    ['unit', 'test', 'source', 'verdict', 'reason', 'track'].map((name) => [name, query.get(name)]),
  );
  const { data, error } = useResource<Verdict[]>(
    addressOf('/api/verdicts', { ...choice, before: query.get('before'), limit: PAGE_SIZE }),
  );
  const { data: groups = [] } = useResource<VerdictGroup[]>(addressOf('/api/groups'), { follows: false });
  const set = (name: string, value: string): void =>
    navigate(addressOf('/verdicts', { ...choice, ...(name === 'test' && { source: null }), [name]: value }), true);
  const select = (name: string, label: string, values: (string | null)[]): VNode => (
    <label>
      {label}
      <select aria-label={label} value={choice[name] ?? ''} onChange={(event) => set(name, event.currentTarget.value)}>
        <option value="">any</option>
        {[...new Set([...values, choice[name]])].map((value) => value && <option value={value}>{value}</option>)}
      </select>
    </label>
  );
  return (
    <Card title="Verdicts, newest first">
      <div class="form">
        {select('verdict', 'Verdict', WORST_FIRST)}
        {select('unit', 'Unit', overview.cells.map(({ unit }) => unit).sort())}
        {select(
          'test',
          'Test',
          overview.columns.map(({ test }) => test),
        )}
        {select('reason', 'Reason', groups.map(({ reason }) => reason).sort())}
        <label>
          Track
          <input
            class="mono"
            type="text"
            placeholder="any"
            key={choice.track}
            defaultValue={choice.track ?? ''}
            onChange={(event) => set('track', event.currentTarget.value.trim())}
          />
        </label>
        <a class="button" href={addressOf('/api/verdicts.csv', choice)} download>
          Export CSV
        </a>
      </div>
      {!data || error ? (
        <Waiting error={error} />
      ) : data.length > 0 ? (
        <VerdictTable verdicts={data} />
      ) : (
        <Empty>There is no such verdict.</Empty>
      )}
      {data?.length === PAGE_SIZE && (
        <a href={addressOf('/verdicts', { ...choice, before: data[PAGE_SIZE - 1].id })}>Older verdicts</a>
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
        <a class="button" href={addressOf('/map', { time: lastTogether(page), track: verdict.tracks.join() })}>
          On the map
        </a>
      )}
      {verdict.tracks.length > 0 && (
        <a class="button" href={addressOf('/messages', { filter: `track in (${verdict.tracks.join(', ')})` })}>
          In the log
        </a>
      )}
      <a
        class="button"
        href={`/api/verdicts/${verdict.id}/frames.pcapng`}
        title="A capture on which jverdict check gives this verdict again. It carries the dictionary."
        download
      >
        Download frames
      </a>
    </div>
  );
  return (
    <>
      <Evidence page={page} linkOf={(message) => `/messages/${message.id}`} actions={actions} />
      <Siblings verdict={verdict} />
    </>
  );
}

/** When its tracks were still on the map: before a drop among the evidence. */
function lastTogether({ messages, verdict }: VerdictPage): number {
  const drop = messages.find(({ type }) => type === 'J7.0');
  return drop ? drop.time - 1 : (messages.at(-1)?.time ?? verdict.time);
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
  const rows = verdicts.map(({ id, verdict, time, unit, test, reason, detail, accepted, tracks }) => [
    <>
      <Badge outcome={verdict} /> {accepted !== undefined && <Accepted />}
    </>,
    <span class="mono">{clockTime(time)}</span>,
    <span class="mono">{unit}</span>,
    <a class="nowrap" href={`/verdicts/${id}`}>
      {test}
      {reason && `: ${reason}`}
    </a>,
    <span class="prose">
      <WithTracks text={detail} tracks={tracks} time={time} />
    </span>,
  ]);
  return <Table headings={['Verdict', 'Time (UTC)', 'Unit', 'Test', 'What happened']} rows={rows} />;
}
