import { createContext } from 'preact';
import { useContext, useEffect, useMemo, useRef, useState } from 'preact/hooks';

/** Counts the changes that the server has told of. */
export const Revision = createContext(0);

export async function request<T>(path: string, body?: object): Promise<T> {
  const response = await fetch(
    path,
    body && { method: 'POST', headers: { 'content-type': 'application/json' }, body: JSON.stringify(body) },
  );
  const json = (await response.json()) as T & { error?: string };
  if (!response.ok) throw new Error(json.error ?? response.statusText);
  return json;
}

/** A failure to connect has a banner of its own, so it is no error of any one view. */
export function complaintOf(error: unknown): string | undefined {
  return error instanceof TypeError ? undefined : String((error as Error).message);
}

/** Starts `job`. Calls that come while it runs make it run once more afterwards, so a slow browser asks less often. */
export function oneAtATime(job: () => Promise<void>): () => Promise<void> {
  let isBusy = false;
  let isWanted = false;
  return async () => {
    isWanted = true;
    if (isBusy) return;
    isBusy = true;
    while (isWanted) {
      isWanted = false;
      await job();
    }
    isBusy = false;
  };
}

interface Resource<T> {
  data?: T;
  error?: string;
}

/** The JSON at `path`, fetched again at each change. */
export function useResource<T>(path: string, { follows = true } = {}): Resource<T> {
  const revision = useContext(Revision);
  const [resource, setResource] = useState<Resource<T>>({});
  const wanted = useRef(path);
  const load = (): Promise<void> =>
    request<T>(wanted.current).then(
      (data) => setResource({ data }),
      (error: unknown) => setResource((before) => ({ ...before, error: complaintOf(error) })),
    );
  const update = useMemo(() => oneAtATime(load), []);
  useEffect(() => {
    wanted.current = path;
    void update();
  }, [path, follows && revision]);
  return resource;
}

export function useServerEvents(): { revision: number; isConnected: boolean } {
  const [state, setState] = useState({ revision: 0, isConnected: true });
  useEffect(() => {
    const events = new EventSource('/api/events');
    events.addEventListener('change', () =>
      setState(({ revision }) => ({ revision: revision + 1, isConnected: true })),
    );
    events.addEventListener('error', () => setState(({ revision }) => ({ revision, isConnected: false })));
    return () => events.close();
  }, []);
  return state;
}
