import { useContext, useEffect, useMemo, useState } from 'preact/hooks';
import type { MessagePage } from '../../views/views.js';
import { complaintOf, oneAtATime, request, Revision } from '../api.js';
import { addressOf } from '../router.js';

const PAGE_SIZE = 100;

interface Found extends MessagePage {
  isDone: boolean;
  error?: string;
}

const NOTHING_YET: Found = { messages: [], older: null, newest: 0, isDone: false };

/** The search for one page of one filter. It keeps its own results: those of a render may be the last filter's. */
class Search {
  private found?: Found;
  private isCancelled = false;

  constructor(
    private readonly filter: string,
    private readonly before: number | null,
    private readonly onFound: (found: Found) => void,
  ) {}

  /** Finds the page. After that, if it is the newest page, adds what has come since. */
  readonly update = oneAtATime(async () => {
    try {
      if (!this.found) await this.scan(undefined, (found) => this.show(found));
      else if (this.before === null && !this.found.error) await this.addNewer(this.found);
    } catch (error) {
      this.show({ ...(this.found ?? NOTHING_YET), isDone: true, error: complaintOf(error) });
    }
  });

  cancel(): void {
    this.isCancelled = true;
  }

  private async addNewer(known: Found): Promise<void> {
    const newer = await this.scan(known.newest);
    const messages = [...newer.messages, ...known.messages].slice(0, PAGE_SIZE);
    this.show({ ...newer, messages, older: messages.at(PAGE_SIZE - 1)?.id ?? null });
  }

  /** The server searches a bounded stretch for each request, so this asks again until it has a page. */
  private async scan(after?: number, onProgress?: (found: Found) => void): Promise<Found> {
    let found: Found = { ...NOTHING_YET, older: this.before };
    while (!found.isDone && !this.isCancelled) {
      const query = { filter: this.filter, limit: PAGE_SIZE - found.messages.length, before: found.older, after };
      const page = await request<MessagePage>(addressOf('/api/messages', query));
      const messages = [...found.messages, ...page.messages];
      const isDone = page.older === null || messages.length === PAGE_SIZE;
      found = { messages, older: page.older, newest: found.newest || page.newest, isDone };
      onProgress?.(found);
    }
    return found;
  }

  private show(found: Found): void {
    this.found = found;
    if (!this.isCancelled) this.onFound(found);
  }
}

export function useSearch(filter: string, before: string | null): Found {
  const revision = useContext(Revision);
  const [found, setFound] = useState(NOTHING_YET);
  const search = useMemo(
    () => new Search(filter, before === null ? null : Number(before), setFound),
    [addressOf('', { filter, before })],
  );
  useEffect(() => () => search.cancel(), [search]);
  useEffect(() => void search.update(), [search, revision]);
  return found;
}
