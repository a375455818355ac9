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

export function projectionOf({ centre, scale }: View, { width, height }: Size): GeoProjection {
  return geoOrthographic()
    .rotate([-centre[0], -centre[1]])
    .scale(scale)
    .translate([width / 2, height / 2])
    .clipExtent([
      [-2, -2],
      [width + 2, height + 2],
    ]);
}

/** Shows at least `leastMetres` around their middle. */
export function fit(coordinates: [number, number][], { width, height }: Size, leastMetres: number): View {
  const middle = geoCentroid({ type: 'MultiPoint', coordinates });
  const centre: View['centre'] = Number.isNaN(middle[0]) ? [0, 30] : middle;
  const reach = coordinates.reduce(
    (most, point) => Math.max(most, geoDistance(centre, point)),
    coordinates.length > 0 ? leastMetres / EARTH_RADIUS : 2,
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
