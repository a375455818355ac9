import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { count } from '../../views/format.js';
import { Badge, Card, Empty, Table } from '../../views/parts.js';
import type { TrackView } from '../../views/views.js';
import { addressOf } from '../router.js';
import { type Marking, rankOf } from './draw-tracks.js';
import { trackAddress } from '../../views/track-links.js';

const MAX_LISTED = 100;

interface Props {
  /** Undefined until they have come. */
  tracks: TrackView[] | undefined;
  marking: Marking;
  onShow: (track: TrackView) => void;
}

/** The chosen tracks first, then those that a fail names. */
export function TrackList({ tracks, marking, onShow }: Props): VNode {
  const { selected, failed } = marking;
  const [search, setSearch] = useState('');
  const weight = (track: TrackView): number => 2 * rankOf(track, marking) + Number(track.id in failed);
  const matching = (tracks ?? [])
    .filter(({ id, units }) => `${id} ${units.join(' ')}`.includes(search.toUpperCase()))
    .sort((a, b) => weight(b) - weight(a));
  const rows = matching.slice(0, MAX_LISTED).map((track) => [
    <button class="plain mono" aria-pressed={selected.includes(track.id)} onClick={() => onShow(track)}>
      {track.id}
    </button>,
    <span class="mono">{track.units.join(' ')}</span>,
    track.quality ?? '',
    <a href={trackAddress(track.id, track.time)} aria-label={`the life of ${track.id}`}>
      Life
    </a>,
    track.id in failed && (
      <a
        class="cell"
        href={addressOf('/verdicts', { track: track.id, verdict: 'fail' })}
        aria-label={`fails that name ${track.id}`}
      >
        <Badge outcome="fail" />
      </a>
    ),
  ]);
  return (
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
      {selected.length > 0 && (
        <p>
          <a href={addressOf('/messages', { filter: `track in (${selected.join(', ')})` })}>
            Messages about {selected.join(' and ')}
          </a>
        </p>
      )}
      <div class="list">
        {rows.length > 0 && <Table headings={['Track', 'Unit', '#Quality', '', '']} rows={rows} />}
        {matching.length > MAX_LISTED && (
          <Empty>and {count(matching.length - MAX_LISTED)} more; type to find one</Empty>
        )}
        {tracks?.length === 0 && (
          <Empty>
            No track has a position at this time. Move the slider, or check that the dictionary has latitude and
            longitude.
          </Empty>
        )}
      </div>
    </Card>
  );
}
