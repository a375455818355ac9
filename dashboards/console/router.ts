import { useEffect, useState } from 'preact/hooks';

const CHANGED = 'popstate';

/** Goes to another view of the console. `replace` is for small changes, which Back should not have to undo. */
export function navigate(address: string, replace = false): void {
  history[replace ? 'replaceState' : 'pushState'](null, '', address);
  dispatchEvent(new Event(CHANGED));
}

/** The chosen stretch of the run goes along to every view and request, unless `query` has its own. */
export function addressOf(path: string, query: Record<string, string | number | null | undefined> = {}): string {
  const { from, to } = Object.fromEntries(new URLSearchParams(location.search));
  const given = Object.entries<string | number | null | undefined>({ from, to, ...query }).flatMap(([name, value]) =>
    value === undefined || value === null || value === '' ? [] : [[name, String(value)]],
  );
  return given.length > 0 ? `${path}?${new URLSearchParams(given).toString()}` : path;
}

/** The current URL. Plain links within the console change it without loading the page again. */
export function useLocation(): URL {
  const [url, setUrl] = useState(() => new URL(location.href));
  useEffect(() => {
    const follow = (event: MouseEvent): void => {
      const link = (event.target as Element).closest('a');
      const isPlain = !(event.ctrlKey || event.metaKey || event.shiftKey || event.altKey);
      if (!link || !isPlain || !/^\/(?!api\/|assets\/)/.test(link.getAttribute('href') ?? '')) return;
      event.preventDefault();
      navigate(link.href);
      document.querySelector('main')?.focus({ preventScroll: true });
      scrollTo(0, 0);
    };
    addEventListener(CHANGED, () => setUrl(new URL(location.href)));
    addEventListener('click', follow);
  }, []);
  return url;
}
