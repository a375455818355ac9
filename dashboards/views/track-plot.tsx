import type { VNode } from 'preact';
import { distance } from './format.js';
import type { PlotView } from './views.js';

const SIZE = 300;
const CENTRE = SIZE / 2;
const LEGEND_ROW = 18;
const MAX_POINTS = 8;

/** Where each report lay against the unit's own track, with the window around that track and the margin around each report. North is up. */
export function TrackPlot({ plot: { centre, rings, points: all } }: { plot: PlotView }): VNode {
  const points = all.slice(-MAX_POINTS);
  const widest = Math.max(...rings.map(({ radius }) => radius));
  // A report far outside is drawn at the edge, or the window would shrink to nothing.
  const reach = Math.min(
    4 * widest,
    Math.max(widest, ...points.map(({ east, north, margin = 0 }) => Math.hypot(east, north) + margin)),
  );
  const scale = (CENTRE - 26) / reach;
  const marks = points.map((point, index) => {
    const range = Math.hypot(point.east, point.north);
    const factor = scale * Math.min(1, reach / range || 1);
    return {
      ...point,
      range,
      letter: String.fromCharCode(97 + index),
      x: CENTRE + point.east * factor,
      y: CENTRE - point.north * factor,
    };
  });
  const beside = (mark: (typeof marks)[number]): typeof marks =>
    marks.filter(({ x, y }) => Math.hypot(x - mark.x, y - mark.y) < 12);
  return (
    <svg
      class="plot"
      viewBox={`0 0 ${SIZE} ${SIZE + (marks.length + 1) * LEGEND_ROW + 6}`}
      role="img"
      aria-label={`Reports around track ${centre.track}`}
    >
      <text class="faint" x={SIZE - 6} y="14" text-anchor="end">
        N ↑
      </text>
      {rings.map(({ radius, label }, index) => (
        <g class={index === 0 ? 'ring window' : 'ring'}>
          <circle cx={CENTRE} cy={CENTRE} r={radius * scale} />
          <text
            x={CENTRE}
            y={CENTRE + radius * scale + (index === 0 && rings.length > 1 ? -8 : 14)}
            text-anchor="middle"
          >
            {index === 0 && rings.length > 1 ? '' : `${label} `}
            {distance(radius)}
          </text>
        </g>
      ))}
      <path
        class="own"
        d="M0 -13L9 10L0 5L-9 10z"
        transform={`translate(${CENTRE} ${CENTRE}) rotate(${centre.course ?? 0})`}
      />
      {marks.map((mark) => (
        <g class="report">
          {mark.margin !== undefined && (
            <circle class="margin" cx={mark.x} cy={mark.y} r={Math.min(mark.margin, reach) * scale} />
          )}
          <circle cx={mark.x} cy={mark.y} r="4.5" />
          {beside(mark)[0] === mark && (
            <text
              x={mark.x + (mark.x > SIZE * 0.75 ? -10 : 12)}
              y={mark.y - 8}
              text-anchor={mark.x > SIZE * 0.75 ? 'end' : 'start'}
            >
              {beside(mark)
                .map(({ letter }) => letter)
                .join(', ')}
            </text>
          )}
        </g>
      ))}
      <text x="4" y={SIZE + 10}>
        <tspan class="strong own">▲</tspan> {centre.track} of unit {centre.unit}
        {marks.some(({ margin }) => margin !== undefined) ? ', at each report' : ', dead-reckoned'}
      </text>
      {marks.map(({ letter, track, frame, range, margin }, index) => (
        <text x="4" y={SIZE + 10 + (index + 1) * LEGEND_ROW}>
          <tspan class="strong">{letter}</tspan> {track}, frame {frame}: {distance(range)}
          {margin === undefined ? ' away' : ` ± ${distance(margin)}`}
        </text>
      ))}
    </svg>
  );
}
