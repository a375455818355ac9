import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { count, dateTime } from '../../views/format.js';
import { Card } from '../../views/parts.js';
import type { PictureView, TrackView } from '../../views/views.js';
import { useResource } from '../api.js';
import { Alert } from '../notice.js';
import type { PageProps } from '../pages/verdicts.js';
import { addressOf, navigate } from '../router.js';
import { stretchIn } from '../stretch.js';
import { type Marking, RECENT_MINUTES } from './draw-tracks.js';
import { colourOf, positionOf, type View } from './draw.js';
import { MapCanvas, zoomed } from './map-canvas.js';
import { TimeSlider } from './time-slider.js';
import { TrackList } from './track-list.js';

const NO_TRACKS: TrackView[] = [];
const NO_FAILS = {};

export function MapPage({ overview, query }: PageProps): VNode {
  const stretch = stretchIn(query, overview);
  const time = query.get('time') ?? (query.has('to') ? String(stretch.to) : null);
  const selected = query.get('track')?.split(',') ?? [];
  const [aircraft, exercise] = [query.get('aircraft'), query.get('exercise')];
  const { data, error } = useResource<PictureView>(addressOf('/api/tracks', { time, exercise }), {
    follows: time === null,
  });
  const { data: failed = NO_FAILS } = useResource<Marking['failed']>(
    addressOf('/api/failed-tracks', { near: time ?? overview.lastTime }),
  );
  const [view, setView] = useState<View>();
  const [focus, setFocus] = useState([...selected, aircraft ?? '']);
  const [isByUnit, setByUnit] = useState(false);
  const tracks = data?.tracks.filter(({ kind }) => kind === 'track');
  const shown = Number(time ?? data?.time ?? stretch.to);
  const marking = {
    selected,
    failed,
    time: data?.time ?? shown,
    units: isByUnit ? overview.units.map(({ unit }) => unit) : undefined,
  };
  const set = (changes: { time?: number | null; track?: string; exercise?: string }): void =>
    navigate(
      addressOf('/map', { time: query.get('time'), track: selected.join(), aircraft, exercise, ...changes }),
      true,
    );
  const look = (next: View | undefined): void => {
    setFocus([]);
    setView(next);
  };
  const show = (track: TrackView): void => {
    set({ track: track.id });
    if (view) look({ ...view, centre: positionOf(track) });
  };
  return (
    <div class="picture">
      <Card
        title={
          tracks ? `${count(tracks.length)} tracks${shown > 0 ? ` at ${dateTime(shown)}` : ''}` : 'Loading the tracks…'
        }
      >
        <Alert text={error} />
        <MapCanvas
          tracks={data?.tracks ?? NO_TRACKS}
          aircraft={data?.aircraft}
          chosenAircraft={aircraft}
          marking={marking}
          focus={focus}
          view={view}
          onView={look}
          onPick={(track) => set({ track })}
        />
        <Legend units={marking.units} hasTruth={data?.aircraft !== undefined} />
        <div class="tools">
          <TimeSlider
            stretch={stretch}
            time={time === null ? stretch.to : shown}
            isShown={data?.time === shown}
            onTime={(next) => set({ time: next })}
          />
          <button disabled={!query.has('time')} onClick={() => set({ time: null })}>
            {overview.isLive && !query.has('to') ? 'Go live' : 'To the end'}
          </button>
          {data?.exercises && (
            <select
              aria-label="DIS exercise"
              value={data.exercise}
              onChange={(event) => set({ exercise: event.currentTarget.value })}
            >
              {data.exercises.map((id) => (
                <option value={id}>DIS exercise {id}</option>
              ))}
            </select>
          )}
          <label class="grow">
            <input type="checkbox" checked={isByUnit} onChange={() => setByUnit(!isByUnit)} /> Colour by unit
          </label>
          <button aria-label="Zoom in" onClick={() => view && look(zoomed(view, 1.5))}>
            +
          </button>
          <button aria-label="Zoom out" onClick={() => view && look(zoomed(view, 1 / 1.5))}>
            −
          </button>
          <button onClick={() => look(undefined)}>Show all</button>
        </div>
      </Card>
      <TrackList tracks={tracks} marking={marking} onShow={show} />
    </div>
  );
}

function Legend({ units, hasTruth }: Pick<Marking, 'units'> & { hasTruth: boolean }): VNode {
  const keys = units?.map((unit) => ['▲', colourOf(unit, units), `reported by ${unit}`]) ?? [
    ['▲', 'var(--fail)', `in a fail within ${RECENT_MINUTES} min`],
    ['▴', 'var(--fail)', 'at another time'],
    ['▴', 'var(--faint)', 'other tracks'],
  ];
  if (hasTruth) keys.push(['◇', 'var(--pass)', 'ground truth']);
  return (
    <p class="legend faint">
      {[...keys, ['■', 'var(--ink)', 'a unit'], ['◯', 'var(--ink)', 'chosen']].map(([sign, color, meaning]) => (
        <span>
          <span style={{ color }} aria-hidden="true">
            {sign}
          </span>{' '}
          {meaning}
        </span>
      ))}
    </p>
  );
}
