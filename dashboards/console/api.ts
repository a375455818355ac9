import { createContext } from 'preact';
import { useContext, useEffect, useRef, useState } from 'preact/hooks';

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

interface Resource<T> {
  data?: T;
  error?: string;
}

/**
 * The JSON at `path`, fetched again at each change. One request runs at a time, so a slow browser asks less often
 * rather than piling requests up.
 */
export function useResource<T>(path: string, { follows = true } = {}): Resource<T> {
  const revision = useContext(Revision);
  const [resource, setResource] = useState<Resource<T>>({});
  const queue = useRef({ isBusy: false, wanted: undefined as string | undefined }).current;
  useEffect(() => {
    queue.wanted = path;
    if (queue.isBusy) return;
    queue.isBusy = true;
    void (async () => {
      for (let next = queue.wanted; next !== undefined; next = queue.wanted) {
        queue.wanted = undefined;
        await request<T>(next).then(
          (data) => setResource({ data }),
          (error: unknown) => setResource((before) => ({ ...before, error: complaintOf(error) })),
        );
      }
      queue.isBusy = false;
    })();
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
