import type { ComponentChildren, VNode } from 'preact';
import { clockTime, count, dateTime, span } from './format.js';
import { WORST_FIRST } from './parts.js';
import type { Lane, Stretch, TimelineView } from './views.js';

const TICK_SECONDS = [1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 21_600, 43_200, 86_400];
const MOST_TICKS = 5;
/** From the top of a lane: verdicts, traffic, losses. Worse verdicts are taller, so that colour is not all. */
const LANE = { height: 34, verdicts: 12, traffic: 15, losses: 3 };
const HEIGHTS = { fail: 12, inconclusive: 6, pass: 2 };

/** A lane for each unit. `children` are laid over the lanes. */
export function Timeline({ timeline, children }: { timeline: TimelineView; children?: ComponentChildren }): VNode {
  const { lanes, step, from, to } = timeline;
  const most = (key: 'messages' | 'losses'): number => Math.max(1, ...lanes.map((lane) => Math.max(...lane[key])));
  const scale = { messages: most('messages'), losses: most('losses') };
  return (
    <>
      <div class="timeline">
        <div>
          {lanes.map(({ unit }) => (
            <div class={unit ? 'lane mono' : 'lane faint'}>{unit ?? 'anyone'}</div>
          ))}
        </div>
        <div class="lanes">
          {lanes.map((lane) => (
            <LaneChart lane={lane} scale={scale} />
          ))}
          <div class="axis faint">
            {ticksOf(timeline).map((time) => (
              <span style={{ left: `${(100 * (time - from)) / (to - from)}%` }}>
                {to - from > 2 * 86_400e6 ? dateTime(time).slice(5, 16) : clockTime(time).slice(0, 8)}
              </span>
            ))}
          </div>
          {children}
        </div>
      </div>
      <p class="legend faint">
        {WORST_FIRST.map((outcome) => (
          <span>
            <i class={`key ${outcome}`} /> {outcome}
          </span>
        ))}
        <span>
          <i class="key traffic" /> messages, up to {count(scale.messages)} in {span(step)}
        </span>
        <span>
          <i class="key loss" /> lost packets
        </span>
      </p>
    </>
  );
}

function LaneChart({ lane, scale }: { lane: Lane; scale: Record<'messages' | 'losses', number> }): VNode {
  const { messages, losses } = lane;
  const floor = LANE.height - LANE.losses - 2;
  const outline = messages.map(
    (number, at) => `V${(floor - (LANE.traffic * number) / scale.messages).toFixed(1)}H${at + 1}`,
  );
  const worst = messages.map((_, at) => WORST_FIRST.find((outcome) => lane[outcome][at] > 0));
  const bar = (at: number, bottom: number, height: number): string => `M${at + 0.1} ${bottom}h.8v${-height}h-.8z`;
  const totals = (['messages', 'losses', ...WORST_FIRST] as const).map(
    (key) => `${count(lane[key].reduce((sum, number) => sum + number, 0))} ${key === 'losses' ? 'lost' : key}`,
  );
  return (
    <svg class="lane" viewBox={`0 0 ${messages.length} ${LANE.height}`} preserveAspectRatio="none" role="img">
      <title>{`${lane.unit ? `Unit ${lane.unit}` : 'Any unit'}: ${totals.join(', ')}`}</title>
      <path class="traffic" d={`M0 ${floor}${outline.join('')}V${floor}z`} />
      {losses.map(
        (number, at) =>
          number > 0 && (
            <path
              class="loss"
              opacity={(0.3 + (0.7 * number) / scale.losses).toFixed(1)}
              d={bar(at, floor + LANE.losses, LANE.losses)}
            />
          ),
      )}
      {WORST_FIRST.map((outcome) => (
        <path
          class={`verdicts ${outcome}`}
          d={worst.map((one, at) => (one === outcome ? bar(at, LANE.verdicts + 2, HEIGHTS[outcome]) : '')).join('')}
        />
      ))}
    </svg>
  );
}

/** Round times, none so near an end that its label would be cut. */
function ticksOf({ from, to }: Stretch): number[] {
  const least = (to - from) / 1e6 / MOST_TICKS;
  const step = 1e6 * (TICK_SECONDS.find((seconds) => seconds >= least) ?? Math.ceil(least / 86_400) * 86_400);
  const margin = (to - from) / 12;
  const first = Math.ceil((from + margin) / step) * step;
  return Array.from(
    { length: Math.max(0, Math.floor((to - margin - first) / step) + 1) },
    (_, at) => first + at * step,
  );
}
