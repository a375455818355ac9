import type { VNode } from 'preact';
import { useContext, useEffect, useLayoutEffect, useRef, useState } from 'preact/hooks';
import { count } from '../../views/format.js';
import { MessageTable } from '../../views/message-table.js';
import { Card, Empty } from '../../views/parts.js';
import type { MessagePage } from '../../views/views.js';
import { complaintOf, request, Revision } from '../api.js';
import { Alert } from '../notice.js';
import { addressOf, navigate } from '../router.js';
import type { PageProps } from './verdicts.js';

const PAGE_SIZE = 100;
const EXAMPLE = 'type == J3.2 and tn == 03000';

interface Search extends MessagePage {
  isDone: boolean;
  error?: string;
}

/** The server searches a bounded stretch for each request, so this asks again until it has a page. */
function useSearch(filter: string, before: string | null): Search {
  const revision = useContext(Revision);
  const [search, setSearch] = useState<Search>({ messages: [], older: null, newest: 0, isDone: false });
  const current = useRef({ isBusy: false, isCancelled: false });

  const run = async (known: Search | undefined): Promise<void> => {
    const job = current.current;
    let found: Search = { messages: [], older: before === null ? null : Number(before), newest: 0, isDone: false };
    job.isBusy = true;
    try {
      while (!found.isDone && !job.isCancelled) {
        const limit = PAGE_SIZE - found.messages.length;
        const page = await request<MessagePage>(
          addressOf('/api/messages', { filter, limit, before: found.older, after: known?.newest }),
        );
        const messages = [...found.messages, ...page.messages];
        found = {
          messages,
          older: page.older,
          newest: found.newest || page.newest,
          isDone: page.older === null || messages.length === PAGE_SIZE,
        };
        if (!known && !job.isCancelled) setSearch(found);
      }
      const messages = [...found.messages, ...(known?.messages ?? [])];
      const older = messages.length >= PAGE_SIZE ? messages[PAGE_SIZE - 1].id : null;
      if (known && !job.isCancelled) setSearch({ ...found, messages: messages.slice(0, PAGE_SIZE), older });
    } catch (error) {
      if (!job.isCancelled) setSearch({ ...(known ?? found), isDone: true, error: complaintOf(error) });
    }
    job.isBusy = false;
  };
  useEffect(() => {
    current.current = { isBusy: false, isCancelled: false };
    const job = current.current;
    void run(undefined);
    return () => void (job.isCancelled = true);
  }, [addressOf('', { filter, before })]);
  useEffect(() => {
    if (before === null && search.isDone && !search.error && !current.current.isBusy) void run(search);
  }, [revision, search.isDone]);
  return search;
}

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
