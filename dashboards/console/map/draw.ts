import {
  geoCentroid,
  geoDistance,
  geoGraticule,
  geoOrthographic,
  geoPath,
  type GeoPermissibleObjects,
  type GeoProjection,
} from 'd3-geo';
import { distance } from '../../views/format.js';
import type { TrackView } from '../../views/views.js';

const EARTH_RADIUS = 6_371_009;
const MAX_LABELS = 120;
/** Told apart by colour-blind eyes too, on light and on dark. The list beside the map names each track's unit. */
const UNIT_COLOURS = ['#2f7ed8', '#e07b00', '#009e73', '#c4559c', '#8a6fdf', '#3aa6c9', '#a08a00', '#d5512f'];

/** What the map looks at. `scale` is the Earth's radius in pixels. A globe has no seam at the date line or the poles. */
export interface View {
  centre: [number, number];
  scale: number;
}

export interface Size {
  width: number;
  height: number;
}

export function colourOf(unit: string, units: readonly string[]): string {
  return UNIT_COLOURS[Math.max(0, units.indexOf(unit)) % UNIT_COLOURS.length];
}

export function positionOf({ trail }: TrackView): [number, number] {
  return trail[trail.length - 1];
}

function projectionOf({ centre, scale }: View, { width, height }: Size): GeoProjection {
  return geoOrthographic()
    .rotate([-centre[0], -centre[1]])
    .scale(scale)
    .translate([width / 2, height / 2])
    .clipExtent([
      [-2, -2],
      [width + 2, height + 2],
    ]);
}

export function fit(tracks: readonly TrackView[], { width, height }: Size): View {
  const coordinates = tracks.map(positionOf);
  const middle = geoCentroid({ type: 'MultiPoint', coordinates });
  const centre: View['centre'] = Number.isNaN(middle[0]) ? [0, 30] : middle;
  const reach = coordinates.reduce(
    (most, point) => Math.max(most, geoDistance(centre, point)),
    tracks.length > 0 ? 0.012 : 2,
  );
  return { centre, scale: (Math.min(width, height) * 0.42) / Math.sin(Math.min(reach, Math.PI / 2)) };
}

export function themeColour(name: string): string {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);
}

export function drawGlobe(
  context: CanvasRenderingContext2D,
  view: View,
  size: Size,
  land: GeoPermissibleObjects | undefined,
): void {
  const path = geoPath(projectionOf(view, size), context);
  const shape = (object: GeoPermissibleObjects, fill: string | undefined, stroke: string): void => {
    context.beginPath();
    path(object);
    context.fillStyle = themeColour(fill ?? 'sea');
    context.strokeStyle = themeColour(stroke);
    if (fill) context.fill();
    context.stroke();
  };
  context.clearRect(0, 0, size.width, size.height);
  context.lineWidth = 0.8;
  shape({ type: 'Sphere' }, 'sea', 'line');
  const step = view.scale > 5000 ? 2 : 10;
  shape(geoGraticule().step([step, step])(), undefined, 'line');
  if (land) shape(land, 'land', 'coast');

  const metres = 10 ** Math.floor(Math.log10((200 * EARTH_RADIUS) / view.scale));
  context.fillStyle = themeColour('faint');
  context.font = '12px sans-serif';
  context.fillRect(14, size.height - 14, (metres / EARTH_RADIUS) * view.scale, 2);
  context.fillText(distance(metres), 14, size.height - 20);
}

/** Returns where each track was drawn, for picking. */
export function drawTracks(
  context: CanvasRenderingContext2D,
  scene: { view: View; size: Size; tracks: readonly TrackView[]; units: readonly string[]; selected: string | null },
): { track: TrackView; x: number; y: number }[] {
  const { view, size, units, selected } = scene;
  const project = projectionOf(view, size);
  const at = (point: [number, number]): [number, number] => project(point) ?? [NaN, NaN];
  const drawn = scene.tracks
    .filter((track) => geoDistance(view.centre, positionOf(track)) < Math.PI / 2)
    .map((track) => ({ track, x: at(positionOf(track))[0], y: at(positionOf(track))[1] }))
    .filter(({ x, y }) => x > -20 && y > -20 && x < size.width + 20 && y < size.height + 20);
  const ink = themeColour('ink');
  const grow = drawn.length > 500 ? 0.6 : 1;
  context.font = '11px sans-serif';
  context.lineWidth = 1.5;
  for (const { track, x, y } of drawn) {
    context.fillStyle = context.strokeStyle = colourOf(track.units[0], units);
    context.globalAlpha = 0.55;
    context.beginPath();
    for (const point of track.trail) context.lineTo(...at(point));
    context.stroke();
    context.globalAlpha = 1;
    // Away from the middle of a globe, north is not up.
    const [longitude, latitude] = positionOf(track);
    const [northX, northY] = at([longitude, Math.min(90, latitude + 0.001)]);
    context.save();
    context.translate(x, y);
    context.scale(grow, grow);
    if (track.kind === 'unit') context.strokeRect(-5, -5, 10, 10);
    else context.rotate(Math.atan2(northX - x, y - northY) + ((track.course ?? 0) * Math.PI) / 180);
    if (track.kind === 'track') context.fill(track.course === null ? DOT : ARROW);
    context.restore();
  }
  context.fillStyle = context.strokeStyle = ink;
  const labelled: { x: number; y: number }[] = [];
  for (const { track, x, y } of drawn.toSorted(
    (a, b) => Number(b.track.id === selected) - Number(a.track.id === selected),
  )) {
    const isSelected = track.kind === 'track' && track.id === selected;
    if (isSelected) context.stroke(new Path2D(`M${x - 13} ${y}a13 13 0 1 0 26 0a13 13 0 1 0 -26 0`));
    const isCrowded =
      drawn.length > MAX_LABELS || labelled.some((other) => Math.abs(other.x - x) < 42 && Math.abs(other.y - y) < 12);
    if (isCrowded && !isSelected) continue;
    labelled.push({ x, y });
    context.fillText(track.kind === 'unit' ? `unit ${track.id}` : track.id, x + (isSelected ? 17 : 10), y + 4);
  }
  return drawn;
}

const ARROW = new Path2D('M0 -8L5.5 6L0 3L-5.5 6z');
const DOT = new Path2D('M-4 0a4 4 0 1 0 8 0a4 4 0 1 0 -8 0');
