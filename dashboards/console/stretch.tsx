import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { clockTime, dateTime } from '../views/format.js';
import { Card } from '../views/parts.js';
import { Timeline } from '../views/timeline.js';
import type { Overview, Stretch, TimelineView } from '../views/views.js';
import { useResource } from './api.js';
import { addressOf, navigate } from './router.js';

/** A shorter drag, as a share of the lanes' width, is a click, and chooses this much around it. */
const LEAST_SHARE = 0.02;

export function stretchIn(query: URLSearchParams, { firstTime, lastTime }: Overview): Stretch {
  return {
    from: Math.max(firstTime, Number(query.get('from') ?? 0)),
    to: Math.min(lastTime, Number(query.get('to') ?? Infinity)),
  };
}

function choose(stretch: Partial<Stretch>): void {
  const query = Object.fromEntries(new URLSearchParams(location.search));
  navigate(addressOf(location.pathname, { ...query, before: null, time: null, from: stretch.from, to: stretch.to }));
}

/** Says on every view that it shows only a part of the run. */
export function StretchNotice({ query, overview }: { query: URLSearchParams; overview: Overview }): VNode | null {
  if (!query.has('from') && !query.has('to')) return null;
  const { from, to } = stretchIn(query, overview);
  return (
    <p class="alert neutral tools" role="status">
      <strong class="grow">
        Only {clockTime(from).slice(0, 8)} to {clockTime(to).slice(0, 8)} UTC is shown.
      </strong>
      <button onClick={() => choose({})}>Show the whole run</button>
    </p>
  );
}

export function TimelineCard({ query, overview }: { query: URLSearchParams; overview: Overview }): VNode | null {
  const { data: timeline } = useResource<TimelineView>(addressOf('/api/timeline'));
  const [drag, setDrag] = useState<[start: number, end: number]>();
  if (!timeline || timeline.lanes.length === 0) return null;
  const stretch = stretchIn(query, overview);
  const shareAt = ({ currentTarget, clientX }: PointerEvent): number => {
    const { left, width } = (currentTarget as Element).getBoundingClientRect();
    return Math.min(1, Math.max(0, (clientX - left) / width));
  };
  const finish = (event: PointerEvent): void => {
    if (!drag) return;
    const [start, end] = [drag[0], shareAt(event)].sort((a, b) => a - b);
    const slack = Math.max(0, LEAST_SHARE - (end - start)) / 2;
    const secondAt = (share: number): number => (timeline.from + share * (timeline.to - timeline.from)) / 1e6;
    setDrag(undefined);
    choose({ from: Math.floor(secondAt(start - slack)) * 1e6, to: Math.ceil(secondAt(end + slack)) * 1e6 });
  };
  const field = (end: keyof Stretch, label: string): VNode => (
    <label class="faint">
      {label}{' '}
      <input
        type="datetime-local"
        step={1}
        key={query.get(end)}
        defaultValue={dateTime(stretch[end]).slice(0, 19).replace(' ', 'T')}
        onKeyDown={(event) => event.key === 'Enter' && event.currentTarget.blur()}
        onBlur={({ currentTarget: { valueAsNumber, value, defaultValue } }) =>
          value !== defaultValue && valueAsNumber > 0 && choose({ ...stretch, [end]: valueAsNumber * 1000 })
        }
      />
    </label>
  );
  return (
    <Card title="Timeline">
      <Timeline timeline={timeline}>
        <div
          class="brush"
          onPointerDown={(event) => {
            event.currentTarget.setPointerCapture(event.pointerId);
            setDrag([shareAt(event), shareAt(event)]);
          }}
          onPointerMove={(event) => drag && setDrag([drag[0], shareAt(event)])}
          onPointerUp={finish}
          onPointerCancel={() => setDrag(undefined)}
        >
          {drag && (
            <div style={{ left: `${100 * Math.min(...drag)}%`, width: `${100 * Math.abs(drag[1] - drag[0])}%` }} />
          )}
        </div>
      </Timeline>
      <div class="tools">
        <span class="faint grow">Drag across the lanes to show only that stretch in every view.</span>
        {field('from', 'From')}
        {field('to', 'to')}
        <span class="faint">UTC</span>
      </div>
    </Card>
  );
}
