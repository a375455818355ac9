import { geoDistance } from 'd3-geo';
import type { TrackView } from '../../views/views.js';
import { colourOf, positionOf, projectionOf, type Size, themeColour, type View } from './draw.js';

/** With more in sight than this, only those that stand out get a label and a trail. */
const FEW_TRACKS = 120;
export const RECENT_MINUTES = 1;
const MOST_LABELS = 60;
const ARROW = new Path2D('M0 -8L5.5 6L0 3L-5.5 6z');
const DOT = new Path2D('M-4 0a4 4 0 1 0 8 0a4 4 0 1 0 -8 0');
const RING = new Path2D('M-13 0a13 13 0 1 0 26 0a13 13 0 1 0 -26 0');

/** What tells the tracks apart. */
export interface Marking {
  /** With these, a track has the colour of its unit. Otherwise those that a fail names stand out. */
  units: readonly string[] | undefined;
  /** By track, the times of the fails that name it. */
  failed: Readonly<Record<string, number[]>>;
  time: number;
  selected: readonly string[];
}

interface Drawn {
  track: TrackView;
  x: number;
  y: number;
  /** The higher, the later it is drawn and the sooner it is labelled. */
  rank: number;
}

const RANK = { muted: 0, failed: 1, unit: 2, selected: 3 };

/** Returns where each track was drawn, the topmost first. */
export function drawTracks(
  context: CanvasRenderingContext2D,
  view: View,
  size: Size,
  tracks: readonly TrackView[],
  marking: Marking,
): Drawn[] {
  const project = projectionOf(view, size);
  const at = (point: [number, number]): [number, number] => project(point) ?? [NaN, NaN];
  const drawn = tracks
    .filter((track) => geoDistance(view.centre, positionOf(track)) < Math.PI / 2)
    .map((track) => ({ track, x: at(positionOf(track))[0], y: at(positionOf(track))[1], rank: rankOf(track, marking) }))
    .filter(({ x, y }) => x > -20 && y > -20 && x < size.width + 20 && y < size.height + 20)
    .sort((a, b) => a.rank - b.rank);
  const isCrowded = drawn.length > FEW_TRACKS;
  const [ink, faint, fail] = ['ink', 'faint', 'fail'].map(themeColour);
  context.lineWidth = 1.5;
  for (const { track, x, y, rank } of drawn) {
    const hasFailed = track.kind === 'track' && track.id in marking.failed;
    const isMuted = rank === RANK.muted && (isCrowded || !hasFailed);
    const plain = hasFailed ? fail : isMuted ? faint : ink;
    context.fillStyle = context.strokeStyle = marking.units ? colourOf(track.units[0], marking.units) : plain;
    context.globalAlpha = isMuted ? 0.3 : 0.55;
    context.beginPath();
    if (!isCrowded || rank === RANK.selected) for (const point of track.trail) context.lineTo(...at(point));
    context.stroke();
    context.globalAlpha = isMuted && !marking.units ? 0.5 : 1;
    context.save();
    context.translate(x, y);
    if (rank === RANK.selected) context.stroke(RING);
    const growth = rank > RANK.failed ? 1 : (isCrowded ? 0.6 : 1) * (rank === RANK.failed ? 1.3 : 0.85);
    context.scale(growth, growth);
    // Away from the middle of a globe, north is not up.
    const [longitude, latitude] = positionOf(track);
    const [northX, northY] = at([longitude, Math.min(90, latitude + 0.001)]);
    if (track.kind === 'unit') context.fillRect(-5, -5, 10, 10);
    else {
      context.rotate(Math.atan2(northX - x, y - northY) + ((track.course ?? 0) * Math.PI) / 180);
      context.fill(track.course === null ? DOT : ARROW);
    }
    context.restore();
  }
  context.globalAlpha = 1;
  drawn.reverse();
  const least = !isCrowded
    ? RANK.muted
    : drawn.filter(({ rank }) => rank >= RANK.failed).length > MOST_LABELS
      ? RANK.unit
      : RANK.failed;
  drawLabels(
    context,
    drawn.filter(({ rank }) => rank >= least),
  );
  return drawn;
}

/** Numbers are reused, so a fail of another time may be another track's, and does not stand out. */
export function rankOf({ kind, id }: TrackView, { selected, failed, time }: Marking): number {
  if (kind === 'unit') return RANK.unit;
  const hasFailed = id in failed && failed[id].some((when) => Math.abs(when - time) <= RECENT_MINUTES * 60e6);
  return selected.includes(id) ? RANK.selected : hasFailed ? RANK.failed : RANK.muted;
}

/** A label that would cover another is left out, but a unit's or a chosen track's moves down. */
function drawLabels(context: CanvasRenderingContext2D, drawn: readonly Drawn[]): void {
  const taken: { x: number; y: number }[] = [];
  const [ink, faint] = ['ink', 'faint'].map(themeColour);
  Object.assign(context, { strokeStyle: themeColour('sea'), lineWidth: 3, lineJoin: 'round' });
  for (const { track, x, y, rank } of drawn) {
    const place = { x: x + (rank === RANK.selected ? 17 : 10), y: y + 4 };
    const isTaken = (): boolean =>
      taken.some((other) => Math.abs(other.x - place.x) < 56 && Math.abs(other.y - place.y) < 13);
    while (rank >= RANK.unit && isTaken()) place.y += 7;
    if (isTaken()) continue;
    taken.push(place);
    const text =
      track.kind === 'unit'
        ? `unit ${track.id}`
        : rank === RANK.selected
          ? `${track.id} (unit ${track.units[0]})`
          : track.id;
    context.font = `${rank >= RANK.unit ? 'bold 12' : '11'}px sans-serif`;
    context.fillStyle = rank === RANK.muted ? faint : ink;
    context.strokeText(text, place.x, place.y);
    context.fillText(text, place.x, place.y);
  }
}
