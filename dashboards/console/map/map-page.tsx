import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { count, dateTime } from '../../views/format.js';
import { Card, Empty, Table } from '../../views/parts.js';
import type { PictureView, TrackView } from '../../views/views.js';
import { useResource } from '../api.js';
import { Alert } from '../notice.js';
import type { PageProps } from '../pages/verdicts.js';
import { addressOf, navigate } from '../router.js';
import { colourOf, positionOf, type View } from './draw.js';
import { MapCanvas, zoomed } from './map-canvas.js';

const MAX_LISTED = 100;
const NO_TRACKS: TrackView[] = [];

export function MapPage({ overview, query }: PageProps): VNode {
  const [time, selected] = [query.get('time'), query.get('track')];
  const { data, error } = useResource<PictureView>(addressOf('/api/tracks', { time }), { follows: time === null });
  const [view, setView] = useState<View>();
  const [search, setSearch] = useState('');
  const { firstTime, lastTime, isLive } = overview;
  const all = data?.tracks ?? NO_TRACKS;
  const tracks = all.filter(({ kind }) => kind === 'track');
  const units = overview.units.map(({ unit }) => unit);
  const set = (changes: { time?: number | null; track?: string }): void =>
    navigate(addressOf('/map', { time, track: selected, ...changes }), true);
  const show = (track: TrackView): void => {
    set({ track: track.id });
    if (view) setView({ ...view, centre: positionOf(track) });
  };
  const matching = tracks.filter(({ id, units: reporters }) =>
    `${id} ${reporters.join(' ')}`.includes(search.toUpperCase()),
  );
  const rows = matching.slice(0, MAX_LISTED).map((track) => [
    <button class="plain mono" aria-pressed={track.id === selected} onClick={() => show(track)}>
      {track.id}
    </button>,
    <span class="mono">
      <span style={{ color: colourOf(track.units[0], units) }} aria-hidden="true">
        ■
      </span>{' '}
      {track.units.join(' ')}
    </span>,
    track.quality ?? '',
  ]);
  const shown = Number(time ?? data?.time ?? lastTime);
  return (
    <div class="picture">
      <Card title={`${count(tracks.length)} tracks${shown > 0 ? ` at ${dateTime(shown)}` : ''}`}>
        <Alert text={error} />
        <MapCanvas
          tracks={all}
          units={units}
          selected={selected}
          view={view}
          onView={setView}
          onPick={(track) => set({ track })}
        />
        <div class="tools">
          <input
            class="grow"
            type="range"
            aria-label="Time"
            aria-valuetext={dateTime(shown)}
            max={Math.max(1, Math.ceil((lastTime - firstTime) / 1e6))}
            value={Math.ceil((shown - firstTime) / 1e6)}
            onInput={(event) => set({ time: Math.min(lastTime, firstTime + event.currentTarget.valueAsNumber * 1e6) })}
          />
          <button disabled={time === null} onClick={() => set({ time: null })}>
            {isLive ? 'Go live' : 'To the end'}
          </button>
          <button aria-label="Zoom in" onClick={() => view && setView(zoomed(view, 1.5))}>
            +
          </button>
          <button aria-label="Zoom out" onClick={() => view && setView(zoomed(view, 1 / 1.5))}>
            −
          </button>
          <button onClick={() => setView(undefined)}>Show all</button>
        </div>
      </Card>
      <Card title="Who reports what">
        <div class="tools">
          <input
            class="grow"
            type="search"
            aria-label="Find a track or unit"
            placeholder="Find a track or unit"
            onInput={(event) => setSearch(event.currentTarget.value.trim())}
          />
        </div>
        {selected && (
          <p>
            <a href={addressOf('/messages', { filter: `track == ${selected}` })}>Messages about {selected}</a>
          </p>
        )}
        <div class="list">
          {rows.length > 0 && <Table headings={['Track', 'Reported by', '#Quality']} rows={rows} />}
          {matching.length > MAX_LISTED && (
            <Empty>and {count(matching.length - MAX_LISTED)} more; type to find one</Empty>
          )}
          {data && tracks.length === 0 && (
            <Empty>
              No track has a position at this time. Move the slider, or check that the dictionary has latitude and
              longitude.
            </Empty>
          )}
        </div>
      </Card>
    </div>
  );
}
