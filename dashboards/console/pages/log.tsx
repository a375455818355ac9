import type { VNode } from 'preact';
import { useLayoutEffect, useState } from 'preact/hooks';
import { count } from '../../views/format.js';
import { MessageTable } from '../../views/message-table.js';
import { Card, Empty } from '../../views/parts.js';
import { Alert } from '../notice.js';
import { addressOf, navigate } from '../router.js';
import { useSearch } from './log-search.js';
import type { PageProps } from './verdicts.js';

const EXAMPLE = 'type == J3.2 and tn == 03000';

export function LogPage({ overview, query }: PageProps): VNode {
  const [filter, before] = [query.get('filter') ?? '', query.get('before')];
  const [draft, setDraft] = useState(filter);
  // A plain effect runs after the first paint, and would wipe what was typed by then.
  useLayoutEffect(() => setDraft(filter), [filter]);
  const { messages, older, newest, isDone, error } = useSearch(filter, before);
  const go = (from: number | null): void => navigate(addressOf('/messages', { filter, before: from }));
  const apply = (event: Event): void => {
    event.preventDefault();
    navigate(addressOf('/messages', { filter: draft.trim() }));
  };
  const nothing = filter
    ? 'No message matches. Change or clear the filter.'
    : 'No message has been heard. Check the interface or the --listen address.';
  return (
    <Card title={`Messages (${count(overview.messages)} in all, newest first)`} class="log">
      <form class="tools" onSubmit={apply}>
        <input
          class="grow mono"
          type="search"
          aria-label="Filter"
          placeholder={`Filter, such as: ${EXAMPLE}`}
          value={draft}
          onInput={(event) => setDraft(event.currentTarget.value)}
        />
        <button class="primary">Filter</button>
        {overview.isLive && (
          <button type="button" onClick={() => go(before === null ? newest + 1 : null)}>
            {before === null ? 'Pause' : 'Resume'}
          </button>
        )}
        {!overview.isLive && (
          <button type="button" disabled={before === null} onClick={() => go(null)}>
            Newest
          </button>
        )}
        <button type="button" disabled={!isDone || older === null} onClick={() => go(older)}>
          Older
        </button>
        <a class="button" href={addressOf('/api/messages.csv', { filter })} download>
          Export CSV
        </a>
      </form>
      <Alert text={error} />
      {messages.length > 0 && (
        <MessageTable messages={messages} mayHaveColumns linkOf={({ id }) => `/messages/${id}`} />
      )}
      {!isDone && <Empty>Searching{older !== null && `, ${count(older)} messages to go`}…</Empty>}
      {isDone && !error && messages.length === 0 && <Empty>{nothing}</Empty>}
    </Card>
  );
}
