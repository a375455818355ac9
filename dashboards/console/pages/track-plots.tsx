import type { VNode } from 'preact';
import { clockTime, distance } from '../../views/format.js';
import { Empty } from '../../views/parts.js';
import type { Holding, LifeView } from '../../views/views.js';

const [WIDTH, HEIGHT, MARGIN, GUTTER] = [520, 300, 24, 76];
const METRES_PER_DEGREE = 111_320;
const LEAST_EXTENT_METRES = 500;
const COLOURS = ['#2f7ed8', '#e07b00', '#2a9d5c', '#b44fc4', '#00a0a8', '#a8862a', '#d8508a', '#7a8699'];

type Point = [x: number, y: number];

export function colourOfHolding(index: number): string {
  return COLOURS[index % COLOURS.length];
}

/** North is up, and both ways have one scale. */
export function PathPlot({ holdings }: { holdings: Holding[] }): VNode {
  const origin = holdings.flatMap(({ path }) => path).at(0);
  if (!origin) return <Empty>No report states a position.</Empty>;
  const paths = holdings.map(({ path }) =>
    path.map(([, longitude, latitude]): Point => [
      (((longitude - origin[1] + 540) % 360) - 180) * Math.cos((origin[2] * Math.PI) / 180) * METRES_PER_DEGREE,
      (latitude - origin[2]) * METRES_PER_DEGREE,
    ]),
  );
  const [[west, east], [south, north]] = [0, 1].map((axis) => extentOf(paths.flat().map((point) => point[axis])));
  const metres = Math.max(
    (east - west) / (WIDTH - 2 * MARGIN),
    (north - south) / (HEIGHT - 3 * MARGIN),
    LEAST_EXTENT_METRES / WIDTH,
  );
  const place = ([x, y]: Point): Point => [
    WIDTH / 2 + (x - (west + east) / 2) / metres,
    (HEIGHT - MARGIN) / 2 - (y - (south + north) / 2) / metres,
  ];
  const [startX, startY] = place([0, 0]);
  const bar = 10 ** Math.floor(Math.log10((metres * WIDTH) / 2));
  return (
    <svg viewBox={`0 0 ${WIDTH} ${HEIGHT}`} role="img" aria-label="The path of the aircraft">
      {paths.map((path, index) => (
        <Line points={path.map(place)} index={index} />
      ))}
      <text x={startX} y={startY - 9} text-anchor="middle">
        start
      </text>
      <path d={`M4 ${HEIGHT - 10}v5h${bar / metres}v-5`} fill="none" stroke="var(--faint)" />
      <text class="faint" x={10 + bar / metres} y={HEIGHT - 4}>
        {distance(bar)}
      </text>
      <text class="faint" x={WIDTH} y={HEIGHT - 4} text-anchor="end">
        N ↑ from {origin[2].toFixed(3)}°, {origin[1].toFixed(3)}°
      </text>
    </svg>
  );
}

/** A field that has names gets a level for each. */
export function FieldPlot({ life: { holdings, field, from, to } }: { life: LifeView }): VNode {
  const all = holdings.flatMap(({ values }) => values.map(([, value]) => value));
  if (!field || all.length === 0) return <Empty>No report states it.</Empty>;
  const levels = all.some((value) => typeof value === 'string') ? [...new Set(all.map(String))] : undefined;
  const numberOf = (value: number | string): number => levels?.indexOf(String(value)) ?? Number(value);
  const [least, most] = extentOf(all.map(numberOf));
  const yOf = (value: number): number =>
    MARGIN / 2 + (HEIGHT - 2 * MARGIN) * (most > least ? (most - value) / (most - least) : 0.5);
  const xOf = (time: number): number => GUTTER + ((WIDTH - GUTTER - 4) * (time - from)) / (to - from || 1);
  const ticks = levels?.slice(0, 12).map((_, index) => index) ?? [...new Set([least, (least + most) / 2, most])];
  return (
    <svg viewBox={`0 0 ${WIDTH} ${HEIGHT}`} role="img" aria-label={`${field.name} over time`}>
      {ticks.map((tick) => (
        <>
          <path d={`M${GUTTER} ${yOf(tick)}H${WIDTH}`} stroke="var(--line)" />
          <text class="faint" x={GUTTER - 6} y={yOf(tick) + 4} text-anchor="end">
            {levels?.[tick] ?? `${Number(tick.toPrecision(6))} ${field.unit}`}
          </text>
        </>
      ))}
      {holdings.map(({ values }, index) => (
        <Line points={values.map(([time, value]) => [xOf(time), yOf(numberOf(value))])} index={index} />
      ))}
      <text class="faint" x={GUTTER} y={HEIGHT - 4}>
        {clockTime(from).slice(0, 8)}
      </text>
      <text class="faint" x={WIDTH} y={HEIGHT - 4} text-anchor="end">
        {clockTime(to).slice(0, 8)} UTC
      </text>
    </svg>
  );
}

function Line({ points, index }: { points: Point[]; index: number }): VNode {
  const places = points.map(([x, y]) => `${x.toFixed(1)} ${y.toFixed(1)}`);
  return (
    <g fill="none" stroke={colourOfHolding(index)} stroke-linecap="round">
      <polyline points={places.join(' ')} stroke-width="1.5" />
      <path d={places.map((place) => `M${place}h0`).join('')} stroke-width="5" />
    </g>
  );
}

function extentOf(numbers: number[]): [least: number, most: number] {
  return [numbers.reduce((a, b) => Math.min(a, b)), numbers.reduce((a, b) => Math.max(a, b))];
}
