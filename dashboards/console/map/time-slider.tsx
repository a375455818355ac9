import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { clockTime, dateTime } from '../../views/format.js';
import type { Stretch } from '../../views/views.js';

const FRAME_MILLISECONDS = 250;
const SPEEDS = [1, 10, 60];

interface Props {
  stretch: Stretch;
  time: number;
  /** Whether the map has come to show `time`. Playing waits for that. */
  isShown: boolean;
  onTime: (time: number) => void;
}

export function TimeSlider({ stretch: { from, to }, time, isShown, onTime }: Props): VNode {
  const [isPlaying, setPlaying] = useState(false);
  const [speed, setSpeed] = useState(10);
  useEffect(() => {
    if (!isPlaying || !isShown) return undefined;
    if (time >= to) return setPlaying(false);
    const timer = setTimeout(() => onTime(Math.min(to, time + speed * FRAME_MILLISECONDS * 1000)), FRAME_MILLISECONDS);
    return () => clearTimeout(timer);
  }, [isPlaying, isShown, time, speed]);
  const toggle = (): void => {
    if (!isPlaying && time >= to) onTime(from);
    setPlaying(!isPlaying);
  };
  return (
    <>
      <div class="tools slider">
        <span class="mono faint">{clockTime(from).slice(0, 8)}</span>
        <input
          class="grow"
          type="range"
          aria-label="Time"
          aria-valuetext={dateTime(time)}
          max={Math.max(1, Math.ceil((to - from) / 1e6))}
          value={Math.ceil((time - from) / 1e6)}
          onInput={(event) => onTime(Math.min(to, from + event.currentTarget.valueAsNumber * 1e6))}
        />
        <span class="mono faint">{clockTime(to).slice(0, 8)}</span>
      </div>
      <button class="primary" onClick={toggle}>
        {isPlaying ? 'Pause' : 'Play'}
      </button>
      <select aria-label="Speed" value={speed} onChange={(event) => setSpeed(Number(event.currentTarget.value))}>
        {SPEEDS.map((factor) => (
          <option value={factor}>{factor} ×</option>
        ))}
      </select>
    </>
  );
}
