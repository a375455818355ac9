import { createContext, type VNode } from 'preact';
import { useContext } from 'preact/hooks';

/** Set in the console, which has a page for each track. A report has none. */
export const HasTrackPages = createContext(false);

export function trackAddress(track: string, time?: number): string {
  return `/tracks/${track}${time === undefined ? '' : `?time=${Math.round(time)}`}`;
}

/** Text in which each of `tracks` leads to its life at `time`. A unit may have the same digits, and does not. */
export function WithTracks({ text, tracks, time }: { text: string; tracks: readonly string[]; time: number }): VNode {
  const parts = useContext(HasTrackPages) && tracks.length > 0 ? text.split(/(?<![Uu]nit |frame )\b(\w{5})\b/) : [text];
  return (
    <>
      {parts.map((part) =>
        parts.length > 1 && tracks.includes(part) ? (
          <a class="track" href={trackAddress(part, time)}>
            {part}
          </a>
        ) : (
          part
        ),
      )}
    </>
  );
}
