import type { GeoPermissibleObjects } from 'd3-geo';
import type { VNode } from 'preact';
import { useEffect, useMemo, useRef, useState } from 'preact/hooks';
import { feature } from 'topojson-client';
import type { PictureView, TrackView } from '../../views/views.js';
import { useResource } from '../api.js';
import { drawAircraft } from './draw-aircraft.js';
import { drawTracks, type Marking } from './draw-tracks.js';
import { drawGlobe, fit, positionOf, type Size, themeColour, type View } from './draw.js';

type Topology = Parameters<typeof feature>[0];

const EPISODE_METRES = 5000;
const PICTURE_METRES = 75_000;
const KEY_PIXELS = 60;
const SETTLE_MILLISECONDS = 200;

interface Props {
  tracks: readonly TrackView[];
  aircraft: PictureView['aircraft'];
  chosenAircraft: string | null;
  marking: Marking;
  /** What an undefined `view` is fitted to, if any of them is there. Otherwise it is all the tracks. */
  focus: readonly string[];
  view: View | undefined;
  onView: (view: View | undefined) => void;
  onPick: (track: string) => void;
}

function useLand(name: string): GeoPermissibleObjects | undefined {
  const { data } = useResource<Topology>(`/assets/${name}.json`, { follows: false });
  return useMemo(() => data && feature(data, data.objects.land), [data]);
}

export function zoomed(view: View, factor: number): View {
  return { ...view, scale: Math.min(5e6, Math.max(150, view.scale * factor)) };
}

function panned({ centre: [longitude, latitude], scale }: View, right: number, down: number): View {
  const degrees = 180 / Math.PI / scale;
  const east = (right * degrees) / Math.max(0.1, Math.cos((latitude * Math.PI) / 180));
  return {
    scale,
    centre: [((longitude + east + 540) % 360) - 180, Math.max(-90, Math.min(90, latitude - down * degrees))],
  };
}

export function MapCanvas({
  tracks,
  aircraft,
  chosenAircraft,
  marking,
  focus,
  view: chosen,
  onView,
  onPick,
}: Props): VNode {
  const canvas = useRef<HTMLCanvasElement>(null);
  const [size, setSize] = useState<Size>({ width: 800, height: 500 });
  const [isMoving, setMoving] = useState(false);
  const [rough, fine] = [useLand('land-110m'), useLand('land-50m')];
  const drawn = useRef<ReturnType<typeof drawTracks>>([]);
  const drag = useRef({ distance: 0 }).current;
  const focused = [
    ...tracks.filter(({ kind, id }) => kind === 'track' && focus.includes(id)).map(positionOf),
    ...(aircraft ?? []).filter(({ id }) => id === chosenAircraft && focus.includes(id)).map(({ position }) => position),
  ];
  const view =
    chosen ??
    (focused.length > 0 ? fit(focused, size, EPISODE_METRES) : fit(tracks.map(positionOf), size, PICTURE_METRES));

  useEffect(() => {
    const measure = (): void =>
      setSize({ width: canvas.current?.clientWidth ?? 1, height: canvas.current?.clientHeight ?? 1 });
    const scheme = matchMedia('(prefers-color-scheme: dark)');
    const listening = new AbortController();
    measure();
    addEventListener('resize', measure, listening);
    scheme.addEventListener('change', measure, listening);
    return () => listening.abort();
  }, []);
  // Once there is something to fit, the view stays put while the tracks move.
  useEffect(() => void (!chosen && tracks.length > 0 && onView(view)), [chosen, tracks.length > 0]);
  useEffect(() => {
    const timer = setTimeout(() => setMoving(false), SETTLE_MILLISECONDS);
    return () => clearTimeout(timer);
  }, [chosen]);

  // The fine coastline takes too long to draw while the map moves, or for each change of the tracks.
  const land = isMoving ? rough : (fine ?? rough);
  const globe = useMemo(() => {
    const layer = new OffscreenCanvas(
      Math.max(1, size.width * devicePixelRatio),
      Math.max(1, size.height * devicePixelRatio),
    );
    const context = layer.getContext('2d') as unknown as CanvasRenderingContext2D;
    context.scale(devicePixelRatio, devicePixelRatio);
    drawGlobe(context, view, size, land);
    return layer;
  }, [...view.centre, view.scale, size, land, themeColour('sea')]);
  useEffect(() => {
    const context = canvas.current?.getContext('2d');
    if (!context) return;
    Object.assign(context.canvas, { width: globe.width, height: globe.height });
    context.drawImage(globe, 0, 0);
    context.scale(devicePixelRatio, devicePixelRatio);
    if (aircraft) drawAircraft(context, view, size, aircraft, chosenAircraft);
    drawn.current = drawTracks(context, view, size, tracks, marking);
  }, [globe, tracks, chosenAircraft, marking.failed, marking.selected.join(), marking.units?.join()]);

  const move = (next: View | undefined): void => {
    setMoving(true);
    onView(next);
  };
  const onKeyDown = (event: KeyboardEvent): void => {
    const pan = (right: number, down: number): View => panned(view, right * KEY_PIXELS, down * KEY_PIXELS);
    const moves = {
      ArrowLeft: pan(-1, 0),
      ArrowRight: pan(1, 0),
      ArrowUp: pan(0, -1),
      ArrowDown: pan(0, 1),
      '+': zoomed(view, 1.5),
      '=': zoomed(view, 1.5),
      '-': zoomed(view, 1 / 1.5),
      '0': undefined,
    };
    if (!Object.hasOwn(moves, event.key)) return;
    event.preventDefault();
    move(moves[event.key as keyof typeof moves]);
  };
  const onClick = ({ offsetX, offsetY }: MouseEvent): void => {
    const near = drawn.current.find(
      ({ track, x, y }) => track.kind === 'track' && Math.hypot(x - offsetX, y - offsetY) < 12,
    );
    if (near && drag.distance < 4) onPick(near.track.id);
  };
  return (
    <canvas
      ref={canvas}
      tabIndex={0}
      role="application"
      aria-label="Map of the tracks. Arrow keys pan, plus and minus zoom, and 0 shows all."
      onKeyDown={onKeyDown}
      onClick={onClick}
      onPointerDown={(event) => {
        drag.distance = 0;
        event.currentTarget.setPointerCapture(event.pointerId);
      }}
      onPointerMove={({ buttons, movementX, movementY }) => {
        drag.distance += Math.hypot(movementX, movementY);
        if (buttons === 1) move(panned(view, -movementX, -movementY));
      }}
      onWheel={(event) => {
        event.preventDefault();
        const factor = Math.exp(-event.deltaY / 400);
        // What is under the pointer stays there.
        const [right, down] = [event.offsetX - size.width / 2, event.offsetY - size.height / 2];
        move(zoomed(panned(view, right * (1 - 1 / factor), down * (1 - 1 / factor)), factor));
      }}
    />
  );
}
