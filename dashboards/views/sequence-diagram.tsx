import type { VNode } from 'preact';
import type { MessageView, VerdictPage } from './views.js';

const WIDTH = 720;
const GUTTER = 128;
const TOP = 62;
const ROW = 44;
const MAX_LIFELINES = 5;
const MAX_ARROWS = 40;
const MAX_LABEL = 58;

type Row = { time: number; message?: MessageView };

/** The messages of a verdict in time order, with the deadline that was missed. */
export function SequenceDiagram({ page: { verdict, messages } }: { page: VerdictPage }): VNode {
  const shown = messages.slice(-MAX_ARROWS);
  const others = [...new Set(shown.map(({ unit }) => unit))]
    .filter((unit) => unit !== verdict.unit)
    .slice(0, MAX_LIFELINES - 1);
  // Messages go to everyone; with nobody else in the episode, they are drawn to the link itself.
  const lifelines = [...(others.length > 0 ? others : ['link']), verdict.unit];
  const xOf = (unit: string): number =>
    GUTTER + 56 + (Math.max(0, lifelines.indexOf(unit)) * (WIDTH - GUTTER - 112)) / (lifelines.length - 1);
  const rows: Row[] = [
    ...shown.map((message) => ({ time: message.time, message })),
    ...(verdict.deadline === undefined ? [] : [{ time: verdict.deadline }]),
  ];
  rows.sort((a, b) => a.time - b.time);
  const height = TOP + rows.length * ROW;
  const middle = (xOf(lifelines[0]) + xOf(verdict.unit)) / 2;

  const arrow = (message: MessageView, y: number): VNode => {
    const [from, to] = [xOf(message.unit), xOf(message.unit === verdict.unit ? lifelines[0] : verdict.unit)];
    const back = to > from ? -9 : 9;
    const label = `${message.name}  ${message.brief}`;
    return (
      <g class={message.unit === verdict.unit ? 'arrow judged' : 'arrow'}>
        <line x1={from} x2={to + back} y1={y} y2={y} />
        <circle cx={from} cy={y} r="3.5" />
        <path d={`M${to} ${y}l${back} -4.5v9z`} />
        <text x={(from + to) / 2} y={y - 8} text-anchor="middle">
          <tspan class="strong">{message.type}</tspan>{' '}
          {label.length > MAX_LABEL ? `${label.slice(0, MAX_LABEL)}…` : label}
        </text>
      </g>
    );
  };
  const deadline = (y: number): VNode => (
    <g class={`deadline ${verdict.verdict}`}>
      <line x1={GUTTER + 8} x2={WIDTH - 8} y1={y} y2={y} />
      <text x={middle} y={y - 8} text-anchor="middle">
        {verdict.verdict === 'fail' ? `✕ deadline missed: ${verdict.reason}` : '? deadline'}
      </text>
    </g>
  );
  return (
    <svg
      class="diagram"
      viewBox={`0 0 ${WIDTH} ${height}`}
      role="img"
      aria-label={`Sequence diagram of ${shown.length} messages`}
    >
      {lifelines.map((unit) => (
        <g class={unit === verdict.unit ? 'lifeline judged' : 'lifeline'}>
          <line x1={xOf(unit)} x2={xOf(unit)} y1="32" y2={height - 6} />
          <rect x={xOf(unit) - 50} y="4" width="100" height="28" rx="6" />
          <text x={xOf(unit)} y="23" text-anchor="middle">
            {unit === 'link' ? 'the link' : `unit ${unit}`}
          </text>
        </g>
      ))}
      {rows.map(({ time, message }, index) => {
        const y = TOP + index * ROW + 10;
        return (
          <g>
            <text class="time" x="70" y={y + 4} text-anchor="end">
              +{((time - rows[0].time) / 1e6).toFixed(3)} s
            </text>
            {message && (
              <text class="time faint" x="80" y={y + 4}>
                frame {message.frame}
              </text>
            )}
            {message ? arrow(message, y) : deadline(y)}
          </g>
        );
      })}
    </svg>
  );
}
