import { geoDistance } from 'd3-geo';
import type { PictureView } from '../../views/views.js';
import { projectionOf, type Size, themeColour, type View } from './draw.js';

const MOST_LABELS = 30;

/** The ground truth, as diamonds. It is drawn first, so that it lies under the tracks. */
export function drawAircraft(
  context: CanvasRenderingContext2D,
  view: View,
  size: Size,
  aircraft: NonNullable<PictureView['aircraft']>,
  chosen: string | null,
): void {
  const project = projectionOf(view, size);
  const drawn = aircraft
    .filter(({ position }) => geoDistance(view.centre, position) < Math.PI / 2)
    .map(({ id, position }) => ({ id, at: project(position) ?? [NaN, NaN] }))
    .filter(({ at: [x, y] }) => x > 0 && y > 0 && x < size.width && y < size.height);
  const isCrowded = drawn.length > MOST_LABELS;
  context.save();
  Object.assign(context, {
    strokeStyle: themeColour('pass'),
    fillStyle: themeColour('pass'),
    font: '11px sans-serif',
    textAlign: 'right',
  });
  for (const { id, at } of drawn) {
    const [x, y] = at;
    const radius = id === chosen ? 11 : isCrowded ? 4 : 7;
    context.lineWidth = id === chosen ? 2 : 1;
    context.stroke(new Path2D(`M${x} ${y - radius}l${radius} ${radius}l${-radius} ${radius}l${-radius} ${-radius}z`));
    if (id === chosen || !isCrowded) context.fillText(id, x - radius - 3, y + 4);
  }
  context.restore();
}
